"""What has been found for each scenario of a task, and which solution is reported."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.batches import Attempt
from vaxsolve.equations.form import Task
from vaxsolve.numerics.structures import ERROR, FIELDS, FUNCTIONALS, INTERVALS, OUTCOME, STEPS, Functional
from vaxsolve.solving.batch import Kept, TaskBatch
from vaxsolve.solving.recording import Curve

_UNDEFINED_READING = "a formula read off the path is undefined, or its time is outside it"


class Found(NamedTuple):
    """One solution. `row` is the engine's."""

    row: Floats
    curve: Curve | None = None
    kept: Kept | None = None


def found_in(batch: TaskBatch, k: int = 0) -> list[Found]:
    return [] if batch.rows[k, OUTCOME] else [Found(batch.rows[k], batch.curves.get(k), batch.kept.get(k))]


def total_of(task: Task, names: Iterable[str], rows: Floats) -> Floats:
    """The sum of some readings, in each of the engine's rows."""
    places = {reading.name: FUNCTIONALS + FIELDS * k for k, reading in enumerate(task.equations.readings)}
    return rows[..., [places[name] for name in names]].sum(axis=-1)


def objections(task: Task, rows: Floats) -> np.ndarray:
    """For each row that solves the equations: why it is refused all the same, or ""."""
    # A crossing that is undefined never happens. Nothing is asked of a reading whose scale is infinite.
    definite = [
        reading.kind != Functional.RISE and not reading.is_rough for reading in task.equations.readings
    ]
    reasons = np.full(len(rows), "", dtype=object)
    reasons[np.isnan(rows[:, FUNCTIONALS::FIELDS][:, definite]).any(axis=1)] = _UNDEFINED_READING
    for name, reason in task.objections.items():
        reasons[total_of(task, [name], rows) > 0] = reason
    return reasons


class Answers:
    """For the distinct scenarios of a batch. Until a search says more, each has the batch's own solution."""

    def __init__(self, task: Task, batch: TaskBatch) -> None:
        self._task, self.batch, count = task, batch, len(batch.rows)
        self.solutions, self.starts = np.ones(count), np.full(count, 1.0 + len(task.search.starts))
        # The time of the searches, and the scenarios whose solution they showed not to be the one wanted.
        self.seconds, self.withdrawn = np.zeros(count), np.zeros(count, dtype=bool)
        # Where a neighbour's solution is no guide: there were several, or none that can be reported.
        self.is_doubtful = np.zeros(count, dtype=bool)
        # The work of the other starts, as a share of the usual allowance.
        self.efforts = np.zeros(count)
        self.notes: dict[int, list[str]] = {}
        # What a search found: the solution to report, and all that are to be listed if there are several.
        self.reported: dict[int, Found] = {}
        self.listed: dict[int, Floats] = {}
        self._other_attempts: list[tuple[str, Floats]] = []

    def pass_on_along_chains(self) -> None:
        """A scenario that was not searched takes its caveats from the last one before it that was."""
        for k in np.flatnonzero(self.batch.warm).tolist() if self.notes else ():
            self.starts[k] = self.starts[k - 1]
            self.notes[k] = self.notes.get(k - 1, [])

    def note(self, k: int, text: str) -> None:
        self.notes.setdefault(k, []).append(text)

    def count(self, attempts: Iterable[tuple[str, Floats]], start: str) -> None:
        if len(self.seconds) == 1:
            self._other_attempts += [(f"{route}; {start}", row) for route, row in attempts]

    def choose(self, k: int, found: Sequence[Found]) -> list[Found]:
        """Report the cheapest optimum or the costliest equilibrium. Returns the true ones, cheapest first."""
        if not found:
            return []
        rows = np.array([solution.row for solution in found])
        order = np.argsort(total_of(self._task, self._task.search.cost, rows), kind="stable")
        order = order[objections(self._task, rows)[order] == ""]
        self.solutions[k], self.is_doubtful[k] = len(order), len(found) > 1
        self.reported[k] = found[order[0 if self._task.search.minimises else -1] if len(order) else 0]
        if len(order) > 1 and not self._task.search.minimises:
            self.listed[k] = rows[order]
        return [found[place] for place in order]

    def rows(self) -> Floats:
        rows = self.batch.rows.copy()
        for k, solution in self.reported.items():
            rows[k] = solution.row
        return rows

    def curve(self, k: int) -> Curve | None:
        return self.reported[k].curve if k in self.reported else self.batch.curves.get(k)

    def facts_and_readings(self, places: Sequence[int] | slice, rows: Floats) -> Floats:
        """[the symbols of `facts_of` and then each reading's value and date, row]"""
        readings = rows[:, FUNCTIONALS:].reshape(len(rows), -1, FIELDS)[..., :2].reshape(len(rows), -1)
        return np.vstack([rows[:, ERROR], self.solutions[places], self.starts[places], readings.T])

    def attempts(self) -> list[Attempt]:
        return [
            Attempt(self._task.equations.name, route, not row[OUTCOME], *map(int, row[STEPS : INTERVALS + 1]))
            for route, row in [*self.batch.attempts(0), *self._other_attempts]
        ]
