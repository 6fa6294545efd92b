"""A study: which scenarios it holds, in what order, and how they are solved."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from vaxsolve.arrays import Columns, Indices
from vaxsolve.designs.factors import Factor, Labelled
from vaxsolve.designs.one_at_a_time import OneAtATime
from vaxsolve.designs.sensitivity import Morris, Sobol, Uncertainty
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.fitting.draws import PosteriorDraws, solve_on_draws
from vaxsolve.fitting.search import Fitting
from vaxsolve.inputs.parameters import (
    complete,
    find_parameter,
    range_text,
    row_count,
    take,
)
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import (
    DEFAULT_TOLERANCE,
    arrays_among,
    code_of_observing,
    expected_seconds,
)
from vaxsolve.results.identity import Keys, scenario_keys
from vaxsolve.search.calibration import Calibration
from vaxsolve.search.direct import ModelSolver, Solved
from vaxsolve.search.optimisation import Optimisation
from vaxsolve.search.protocol import Search
from vaxsolve.study.comparison import Comparison
from vaxsolve.study.model_key import ModelKey
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    import pyarrow as pa

Design = OneAtATime | Sobol | Morris | Uncertainty | None

# A search remembers up to a few hundred points for each row.
SEARCHED_AT_ONCE = 10_000


@dataclass(frozen=True)
class Rows:
    """`values` has every parameter, NaN where one is yet to be searched for, and any calibration target."""

    values: Columns
    labels: Mapping[str, "pa.Array"]

    def __len__(self) -> int:
        return row_count(self.values)


@dataclass(frozen=True, eq=False)
class Study:
    """Every combination of the rows of `factors`, the last changing fastest, on top of `fixed`."""

    name: str
    model: Model
    fixed: Mapping[str, float] = field(default_factory=dict)
    factors: Sequence[Factor] = ()
    kind: str = "grid"
    design: Design = None  # A sensitivity design. It is the last of the factors.
    search: Search | None = None
    comparison: Comparison | None = None
    tolerance: float = DEFAULT_TOLERANCE
    paths: bool = False
    question: str = ""
    caveat: str = ""  # Shown with every result, such as that the inputs are invented.
    figures: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    # What finds the model from any folder: its built-in name, or its file's full path.
    model_source: str = ""
    recalled_key: ModelKey | None = None
    warnings: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return math.prod(factor.size for factor in self.factors)

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for factor in self.factors for name in factor.varying))

    @property
    def copied(self) -> tuple[str, ...]:
        """The columns of its table that are only labels."""
        tables = [
            factor for factor in self.factors if isinstance(factor, Labelled) and factor.source != "case"
        ]
        return tuple(
            name for table in tables for name in table.label_columns if name not in table.target_headers
        )

    @property
    def outer_factors(self) -> list[Factor]:
        """Those that a sensitivity design is crossed with."""
        return [factor for factor in self.factors if factor is not self.design]

    @property
    def outer_axes(self) -> tuple[str, ...]:
        return tuple(name for factor in self.outer_factors for name in factor.varying)

    @property
    def is_crossed(self) -> bool:
        return self.design is not None and self.size > self.design.size

    @property
    def calibration(self) -> Calibration | None:
        return self.search if isinstance(self.search, Calibration) else None

    @property
    def optimisation(self) -> Optimisation | None:
        return self.search if isinstance(self.search, Optimisation) else None

    @property
    def fit(self) -> Fitting | None:
        return self.search if isinstance(self.search, Fitting) else None

    @property
    def posterior_draws(self) -> PosteriorDraws | None:
        return self.design if isinstance(self.design, PosteriorDraws) else None

    @property
    def unset(self) -> tuple[str, ...]:
        """The parameters that get their values only as a scenario is solved."""
        return (*self.sought, *(self.posterior_draws.source.parameters if self.posterior_draws else ()))

    @property
    def sought(self) -> tuple[str, ...]:
        return self.search.sought if self.search else ()

    @property
    def expected_seconds(self) -> float:
        """The rough cost of one row, with all the solves that a search takes."""
        return expected_seconds(self.model) * (self.search.solves_per_scenario if self.search else 1)

    @lazy
    def model_key(self) -> ModelKey:
        return self.recalled_key or ModelKey.of(self.model)

    @lazy
    def method_digest(self) -> str:
        """All that a row depends on, besides its scenario."""
        parts = [self.model_key.digest, repr(self.tolerance)]
        if self.search:
            packages = [PACKAGE / "search", PACKAGE / "fitting"]
            code = code_digest([Path(inspect.getfile(type(self.search)))], within=packages)
            parts += [repr(self.search), code]
            # A search starts at the default, and keeps within the limits and constraints.
            varied = [find_parameter(self.model, name) for name in self.sought if not self.fit]
            parts += [repr((parameter.default, range_text(parameter))) for parameter in varied]
            parts += sorted(f"{p.name}={p.follows}" for p in self.model.parameters if p.follows)
            parts += [self.model_key.sources.digest] if self.model.constraints else []
            parts += [code_of_observing()] if self.fit else []
        return text_digest(*parts)

    @lazy
    def digest(self) -> str:
        # The first row shows the fixed values and the defaults, except that a SALib sample is slow to draw.
        cheap = [part for factor in self.factors for part in factor.for_checking()]
        first = scenario_keys(self.model, self._values(cheap, np.zeros(1, dtype=np.intp))).tobytes().hex()
        given = {*self.fixed, *(name for factor in self.factors for name in factor.names)}
        followers = sorted(p.name for p in self.model.parameters if p.follows and p.name in given)
        factors = [
            factor.digest
            for factor in self.factors
            if factor.size > 1 or factor.place(0) or arrays_among(self.model.parameters)
        ]
        # The names and labels of arrays are in no scenario's identity, but they are in the tables.
        factors += [f"{a.name}={self.fixed.get(a.name)}" for a in arrays_among(self.model.parameters)]
        described = self.model_key.record.description
        return text_digest(self.method_digest, described, str(self.paths), first, *followers, *factors)

    def rows(self, indices: ArrayLike) -> Rows:
        indices = np.asarray(indices, dtype=np.intp)
        if len(indices) and not 0 <= indices.min() <= indices.max() < self.size:
            raise IndexError(f"{self.name} has {self.size} scenarios.")
        positions = zip(self.factors, _positions(self.factors, indices), strict=True)
        labels = {name: column for factor, at in positions for name, column in factor.labels(at).items()}
        return Rows(self._values(self.factors, indices), labels)

    def positions(self, factor: Factor, indices: Indices) -> Indices:
        """Which row of `factor` each of these scenarios has."""
        return next(
            at for f, at in zip(self.factors, _positions(self.factors, indices), strict=True) if f is factor
        )

    def keys(self, rows: Rows) -> Keys:
        return scenario_keys(self.model, rows.values)

    def solve(
        self, rows: Rows, threads: int = 1, solver_type: type[ModelSolver] = ModelSolver
    ) -> tuple["pa.Table", "pa.Table | None"]:
        import pyarrow as pa

        from vaxsolve.results.rows import result_tables

        solver = solver_type(self.model, self.tolerance, threads, self.paths)
        if not self.search:
            return result_tables(solver, self._solved(solver, rows.values))
        starts = range(0, max(len(rows), 1), SEARCHED_AT_ONCE)
        parts = (take(rows.values, slice(start, start + SEARCHED_AT_ONCE)) for start in starts)
        results, paths = zip(
            *(result_tables(solver, self._solved(solver, part)) for part in parts), strict=True
        )
        return pa.concat_tables(results), pa.concat_tables(paths) if self.paths else None

    def _solved(self, solver: ModelSolver, values: Columns) -> Solved:
        solve = self.search.solve if self.search else _solve_directly
        if self.posterior_draws:
            return solve_on_draws(self.posterior_draws, solve, solver, values, self.sought)
        return solve(solver, values)

    def as_asked(self, results: "pa.Table", rows: Rows) -> "pa.Table":
        """Stored `results` for `rows`, with their labels, and with parameters to the last bit as asked for.

        A stored row may come from a study that spelled a value differently beyond the digits that count.
        """
        from vaxsolve.results.array_columns import with_array_details
        from vaxsolve.results.rows import parameter_column, with_labels

        for parameter in self.model.parameters:
            if not np.isnan(values := rows.values[parameter.name]).any():
                position = results.schema.get_field_index(parameter.name)
                results = results.set_column(position, parameter.name, parameter_column(parameter, values))
        return with_labels(with_array_details(results, self.model, rows.values), rows.labels)

    def _values(self, factors: Sequence[Factor], indices: Indices) -> Columns:
        return self.combine(factors, _positions(factors, indices), len(indices))

    def combine(self, factors: Sequence[Factor], positions: Sequence[Indices], count: int) -> Columns:
        given: dict[str, Any] = dict(self.fixed)
        for factor, at in zip(factors, positions, strict=True):
            given |= factor.applied(self.model, given, at)
        return complete(self.model, given, count, self.unset)


def _solve_directly(solver: ModelSolver, values: Columns) -> Solved:
    return Solved(values, solver.solve(values))


def _positions(factors: Sequence[Factor], indices: Indices) -> list[Indices]:
    positions = []
    for factor in reversed(factors):
        indices, position = np.divmod(indices, factor.size)
        positions.append(position)
    return positions[::-1]
