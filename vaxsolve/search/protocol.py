"""What every search does: it proposes values of some parameters, gets outputs, and reports a finding."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.inputs.parameters import allowed, complete, find_parameter, row_count, take, value_text
from vaxsolve.search.direct import ModelSolver, Solved

LARGEST_BATCH = 50_000
FAILED, INFEASIBLE = "failed", "infeasible"
# A value for each parameter that is sought.
Point = Sequence[float] | Floats


class Finding(NamedTuple):
    """A scenario's row is solved at the first of `points`. FAILED or INFEASIBLE fails it, with the note."""

    status: str
    note: str = ""
    points: Sequence[Point] = ()
    details: Any = None  # Whatever else the search's `report` needs.


class Trials:
    """Some outputs of some scenarios, as functions of the parameters `sought`."""

    def __init__(
        self, solver: ModelSolver, scenarios: Columns, sought: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self.solver, self.scenarios = replace(solver, paths=False), scenarios
        self.sought, self.outputs, self.tolerance = sought, outputs, solver.tolerance
        self.rows = np.arange(row_count(scenarios))
        self.seconds = np.zeros(len(self.rows))
        self.failures: dict[int, tuple[Floats, str]] = {}  # By row: where a solve first failed, and why.

    def __call__(self, rows: Indices, points: Floats) -> Floats:
        """The outputs of each row at its point: NaN if undefined, or if the point is refused or fails."""
        found = np.empty((len(rows), len(self.outputs)))
        for start in range(0, len(rows), LARGEST_BATCH):
            part = slice(start, start + LARGEST_BATCH)
            values = self.proposed(rows[part], points[part])
            batch = self.solver.solve(values, wanted=allowed(self.solver.model, values))
            found[part] = np.column_stack([batch.outputs[name] for name in self.outputs])
            np.add.at(self.seconds, rows[part], batch.seconds)
            for at, reason in sorted(batch.failures.items()):
                found[start + at] = np.nan
                self.failures.setdefault(int(rows[start + at]), (points[start + at], reason))
        return np.where(np.isfinite(found), found, np.nan)

    def proposed(self, rows: Indices, points: Floats) -> Columns:
        given = take(self.scenarios, rows) | dict(zip(self.sought, points.T, strict=True))
        return complete(self.solver.model, given, len(rows), self.sought)

    def of_row(self, row: int) -> Callable[[Floats], Floats]:
        """One scenario's outputs as a function of points alone, which solves no point twice."""
        seen: dict[tuple[float, ...], Floats] = {}

        def outputs_at(points: Floats) -> Floats:
            keys = list(map(tuple, points.tolist()))
            if new := sorted(set(keys) - seen.keys()):
                seen.update(zip(new, self(np.full(len(new), row), np.array(new)), strict=True))
            return np.array([seen[key] for key in keys]).reshape(len(keys), len(self.outputs))

        return outputs_at

    def describe(self, point: Point) -> str:
        model = self.solver.model
        return ", ".join(
            f"{name} = {value_text(model, find_parameter(model, name), float(f'{value:.6g}'))}"
            for name, value in zip(self.sought, point, strict=True)
        )

    def failure(self, row: int, opening: str, describe: Callable[[Point], str] | None = None) -> str:
        """A sentence on the row's first failed solve, or nothing if there was none."""
        if row not in self.failures:
            return ""
        point, reason = self.failures[row]
        return f"{opening} the solve at {(describe or self.describe)(point)} failed: {reason}"


@dataclass(frozen=True)
class Search(ABC):
    """Its repr is part of the key of its stored rows, so it must show every setting that affects them."""

    sought: tuple[str, ...]  # The parameters that it sets.
    outputs: tuple[str, ...]  # Those that it reads.
    solves_per_scenario: int  # Roughly, for planning jobs.

    @abstractmethod
    def find(self, trials: Trials) -> Iterable[Finding]:
        """One for each scenario. What is tried for a scenario must depend on that scenario alone."""

    @abstractmethod
    def report(self, solved: Solved, findings: Sequence[Finding], tolerance: float) -> None:
        """Adds the search's own columns to the finished rows."""

    def solve(self, solver: ModelSolver, scenarios: Columns) -> Solved:
        """Each scenario at what was found for it, with the whole search counted in its time."""
        trials = Trials(solver, scenarios, self.sought, self.outputs)
        findings = list(self.find(trials))
        points, failures = np.full((len(findings), len(self.sought)), np.nan), {}
        for row, finding in enumerate(findings):
            if finding.status in (FAILED, INFEASIBLE):
                failures[row] = finding.note
            elif finding.points:
                points[row] = finding.points[0]
        values = trials.proposed(trials.rows, points)
        batch = solver.solve(values, wanted=np.isfinite(points).all(axis=1))
        for row, reason in batch.failures.items():
            findings[row] = findings[row]._replace(status=FAILED, note=reason)
        batch.failures |= failures
        batch.seconds = batch.seconds + trials.seconds
        self.report(solved := Solved(values, batch), findings, solver.tolerance)
        return solved
