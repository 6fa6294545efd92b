"""Solves one task for a batch: from each of its starts, keeping the best."""

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.batches import COUNTS
from vaxsolve.equations.form import Task
from vaxsolve.numerics.structures import (
    ERROR,
    FIELDS,
    FUNCTIONALS,
    INTERVALS,
    OUTCOME,
    STEPS,
    WAS_WARM,
    Functional,
    Start,
)
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import Batch, Terms, agree
from vaxsolve.solving.compiled import Setback
from vaxsolve.solving.recording import Curve

_UNDEFINED_READING = "a formula read off the path is undefined, or its time is outside it"
# Enough to tell one solution from another.
_ROUGH_TOLERANCE = 1e-4


class Answers:
    """For each scenario, the best solution so far: one that nothing objects to, and then the cheapest."""

    def __init__(self, task: Task, count: int, tolerance: float) -> None:
        self._task, self._tolerance = task, tolerance
        # [scenario, the error and then each reading's value and date]
        self.read = np.full((count, 1 + 2 * len(task.equations.readings)), np.nan)
        self.solved, self.seconds, self._cost = np.zeros(count, dtype=bool), np.zeros(count), np.zeros(count)
        self.objections = np.full(count, "", dtype=object)
        self.curves: dict[int, Curve] = {}
        self.setbacks: dict[int, Setback] = {}
        self.counts: list[np.ndarray] = []

    def note(self, rows: Indices, batch: Batch, start: str) -> None:
        task, found = self._task, batch.rows[batch.place]
        readings = found[:, FUNCTIONALS:].reshape(len(rows), -1, FIELDS)
        values = dict(zip((r.name for r in task.equations.readings), readings[..., 0].T, strict=True))
        # Only a crossing may be undefined: that says that it never happens.
        definite = [reading.kind != Functional.RISE for reading in task.equations.readings]
        objections = np.full(len(rows), "", dtype=object)
        objections[np.isnan(readings[:, definite, 0]).any(axis=1)] = _UNDEFINED_READING
        for name, reason in task.objections.items():
            objections[values[name] > 0] = reason
        cost = np.where(objections == "", sum(values[name] for name in task.minimised), np.inf)
        cheaper = cost + self._tolerance * np.abs(cost) < self._cost[rows]
        better = (found[:, OUTCOME] == 0) & (cheaper | ~self.solved[rows])
        kept = rows[better]
        self.solved[kept], self._cost[kept], self.objections[kept] = True, cost[better], objections[better]
        self.read[kept, 0] = found[better, ERROR]
        self.read[kept, 1:] = readings[better, :, :2].reshape(len(kept), self.read.shape[1] - 1)
        if batch.curves:
            self.curves |= {
                row: batch.curves[k] for row, k in zip(kept.tolist(), batch.place[better], strict=True)
            }
        for k in np.flatnonzero(found[:, OUTCOME]) if not start else ():
            self.setbacks[int(rows[k])] = batch.setbacks[batch.place[k]]
        self.count(rows, batch, start)

    def count(self, rows: Indices, batch: Batch, start: str) -> None:
        np.add.at(self.seconds, rows, (batch.seconds / np.bincount(batch.place))[batch.place])
        owners, routes, found = rows, batch.routes[batch.place], batch.rows[batch.place]
        if batch.earlier:
            places, names, failed = map(np.array, zip(*batch.earlier, strict=True))
            attempt, scenario = np.nonzero(places[:, None] == batch.place)
            owners, routes = np.r_[rows[scenario], rows], np.r_[names[attempt].astype(object), routes]
            found = np.vstack([failed[attempt], found])
        counts = np.empty(len(owners), COUNTS)
        routes = np.where(
            found[:, WAS_WARM] == 1, "from a neighbour", routes + f", {start}" if start else routes
        )
        columns = (
            owners,
            self._task.equations.name,
            routes,
            found[:, OUTCOME] == 0,
            *found.T[STEPS : INTERVALS + 1],
        )
        for name, column in zip(counts.dtype.names or (), columns, strict=True):
            counts[name] = column
        self.counts.append(counts)


def solve_task(
    approach: Approach, scenarios: Floats, tolerance: float, threads: int, warmth: Start
) -> Answers:
    task, rows = approach.task, np.arange(len(scenarios))
    answers, starts = Answers(task, len(rows), tolerance), task.other_starts if task.minimised else {}
    terms = Terms(tolerance, threads)
    batch = Batch(approach, scenarios[rows], terms, warmth)
    warm, unsure = batch.rows[:, WAS_WARM] == 1, rows
    if warm.any() and task.other_starts:
        anchors = batch.anchors[batch.place]
        found = batch.rows[batch.place[anchors], FUNCTIONALS:]
        if _are_alone(approach, scenarios, rows[anchors], found, terms, answers):
            unsure = rows[~(warm | batch.anchors)[batch.place]]
        else:
            batch.solve_afresh(np.flatnonzero(warm))
    answers.note(rows, batch, "")
    for name, start in starts.items() if len(unsure) else ():
        answers.note(
            unsure, Batch(approach, scenarios[unsure], terms._replace(start=start), Start.COLD), name
        )
    return answers


def _are_alone(
    approach: Approach, scenarios: Floats, rows: Indices, readings: Floats, terms: Terms, answers: Answers
) -> bool:
    """Whether every other start leads to the solutions that gave these readings.

    Where there are several, which of them a cold start finds can change from one scenario to the next.
    """
    rough = max(terms.tolerance, _ROUGH_TOLERANCE)
    for name, start in approach.task.other_starts.items():
        other = Batch(approach, scenarios[rows], terms._replace(tolerance=rough, start=start), Start.COLD)
        answers.count(rows, other, name)
        if other.setbacks or not agree(other.rows[other.place, FUNCTIONALS:], readings, rough):
            return False
    return True
