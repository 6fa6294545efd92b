"""Solves columns of scenarios, of which some may be left out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Columns, Flags, Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.parameters import allowed, breaches, row_count
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import (
    DEFAULT_TOLERANCE,
    LIST_KINDS,
    BatchResult,
    solve_batch,
)

TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-12, 1e-2


def read_tolerance(value: object) -> float:
    tolerance = float(exact_quantity("tolerance", value))
    if not TIGHTEST_TOLERANCE <= tolerance <= LOOSEST_TOLERANCE:
        raise InputError(
            f"tolerance must be from {TIGHTEST_TOLERANCE:g} to {LOOSEST_TOLERANCE:g}, not {quoted(value)}."
        )
    return tolerance


@dataclass
class Solved:
    """The parameters as finally used, their results, and any columns that a search adds."""

    values: Columns
    batch: BatchResult
    extra: dict[str, NDArray | list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class ModelSolver:
    model: Model
    tolerance: float = DEFAULT_TOLERANCE
    threads: int = 1
    paths: bool = False

    def solve(self, values: Columns, wanted: Flags | None = None) -> BatchResult:
        """Rows that are not `wanted` get null outputs; those that break a constraint fail."""
        model, count = self.model, row_count(values)
        wanted = np.ones(count, dtype=bool) if wanted is None else wanted
        rows = np.flatnonzero(wanted & allowed(model, values))
        inputs = {parameter.name: values[parameter.name][rows] for parameter in model.parameters}
        if len(rows):
            part = solve_batch(model, inputs, self.tolerance, self.threads, self.paths)
        else:
            empty = {o.name: np.empty((0, 0) if o.kind in LIST_KINDS else 0) for o in model.outputs}
            part = BatchResult(empty, {}, np.empty(0), np.empty(0))
        if len(rows) == count:
            return part

        def placed(column: Floats, fill: float = np.nan) -> Floats:
            whole = np.full((count, *column.shape[1:]), fill)
            whole[rows] = column
            return whole

        failures = {int(rows[row]): reason for row, reason in part.failures.items()}
        asked = np.flatnonzero(wanted)
        for constraint in model.constraints:
            found = breaches(model, constraint, {name: column[asked] for name, column in values.items()})
            failures |= {int(asked[row]): reason for row, reason in found}
        paths = dict(zip(rows.tolist(), part.paths or [], strict=False))
        return BatchResult(
            {name: placed(column) for name, column in part.outputs.items()},
            failures,
            placed(part.error_estimate),
            placed(part.seconds, 0.0),
            [paths.get(row) for row in range(count)] if self.paths else None,
            {int(rows[row]): note for row, note in part.notes.items()},
        )
