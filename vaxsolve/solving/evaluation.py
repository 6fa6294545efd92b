"""Solves all of a model's tasks for a batch of scenarios, and works out its outputs from them."""

from collections.abc import Mapping, Sequence

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.batches import BatchResult
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.equations.form import ByName, Task, facts_of
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.numerics.structures import FUNCTIONALS, OUTCOME, Start
from vaxsolve.solving.answers import Answers, objections
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import TaskBatch, Terms
from vaxsolve.solving.diagnosis import Change, explain
from vaxsolve.solving.recording import Curve, recorded
from vaxsolve.solving.task_solver import TaskSolver
from vaxsolve.threads import lazy

# Advice is tried with this share of the usual work.
_TRIAL_EFFORT = 0.05


class Evaluation:
    """`outputs` are formulas in the parameters and in what is read off the tasks' solutions.

    Each of `lists` is a further output: the one that it names, at every solution of the first task.
    """

    def __init__(
        self,
        parameters: Sequence[str],
        tasks: Sequence[Task],
        outputs: ByName,
        lists: Mapping[str, str],
        *,
        paths: bool,
        warmth: Start,
        advises: bool = True,
    ) -> None:
        self._parameters, self._tasks, self._outputs, self._lists = parameters, tasks, list(outputs), lists
        self._paths, self._warmth, self._advises = paths, warmth, advises
        self._solvers = [TaskSolver(Approach(task, parameters, recorded=paths)) for task in tasks]
        symbols = [PARAMETER + name for name in parameters]
        self._needed, self._parts = ArrayFunction(symbols, [task.when for task in tasks]), []
        for equations in (task.equations for task in tasks):
            read = [
                *facts_of(equations.name),
                *(part for r in equations.readings for part in (r.value, r.date)),
            ]
            self._parts.append(slice(len(symbols), len(symbols) + len(read)))
            symbols += [part.value for part in read]
        self._known, self._finish = len(symbols), ArrayFunction(symbols, list(outputs.values()))

    def __call__(self, values: Columns, tolerance: float, threads: int) -> BatchResult:
        total = len(next(iter(values.values())))
        batch, known = (
            BatchResult({}, {}, np.zeros(total), np.zeros(total)),
            np.full((self._known, total), np.nan),
        )
        parameters = known[: len(self._parameters)]
        parameters[:] = np.array([values[name] for name in self._parameters], dtype=float).reshape(-1, total)
        curves: list[list[Curve]] = [[] for _ in range(total * self._paths)]
        listed: dict[int, Floats] = {}
        for solver, part, needed in zip(
            self._solvers, self._parts, self._needed(parameters) != 0, strict=True
        ):
            needed[list(batch.failures)] = False
            if not len(rows := np.flatnonzero(needed)):
                continue
            answers = solver(solver.approach.scenarios(parameters[:, rows]), tolerance, threads, self._warmth)
            known[part, rows] = self._report(batch, rows, answers, solver.approach, tolerance)
            for k, found in answers.listed.items():
                read = answers.facts_and_readings([k] * len(found), found)
                listed |= dict.fromkeys(rows[answers.batch.place == k].tolist(), read)
            for row, k in zip(rows, answers.batch.place, strict=True) if self._paths else ():
                curves[row] += filter(None, [answers.curve(k)])
        batch.outputs = dict(zip(self._outputs, self._finish(known) + 0.0, strict=True))
        batch.outputs |= self._listed_outputs(batch.outputs, known, listed)
        if self._paths:
            names = [name for task in self._tasks for name in task.equations.columns]
            batch.paths = [
                None if k in batch.failures else recorded(own, names) for k, own in enumerate(curves)
            ]
        return batch

    def _report(
        self, batch: BatchResult, rows: Indices, answers: Answers, approach: Approach, tolerance: float
    ) -> Floats:
        """Put the times, errors and messages of these rows in `batch`, and return what was read for them."""
        found, place = answers.rows(), answers.batch.place
        reasons = objections(approach.task, found)
        for k in np.flatnonzero(found[:, OUTCOME]).tolist():
            asked = Change(
                dict(zip(self._parameters, answers.batch.scenarios[k].tolist(), strict=False)), tolerance
            )
            reasons[k] = explain(answers.batch.setbacks[k], approach.task, asked, self._works)
        found[answers.withdrawn, FUNCTIONALS:] = np.nan
        read = answers.facts_and_readings(slice(None), found)[:, place]
        batch.seconds[rows] += ((answers.batch.seconds + answers.seconds) / np.bincount(place))[place]
        batch.error_estimate[rows] = np.maximum(batch.error_estimate[rows], read[0])
        batch.attempts += answers.attempts() if len(batch.seconds) == 1 else []
        failed = (reasons != "")[place]
        batch.failures |= zip(rows[failed].tolist(), reasons[place[failed]], strict=True)
        for row, k in zip(rows.tolist(), place.tolist(), strict=True) if answers.notes else ():
            for note in answers.notes.get(k, ()):
                batch.add_note(row, note)
        return read

    def _listed_outputs(self, outputs: Columns, known: Floats, listed: Mapping[int, Floats]) -> Columns:
        """`listed` has, for the rows with several solutions, what was read off each."""
        width = max((read.shape[1] for read in listed.values()), default=1)
        lists = {name: np.full((known.shape[1], width), np.nan) for name in self._lists}
        for name, single in self._lists.items():
            lists[name][:, 0] = _in_a_list(outputs[single])
        for row, read in listed.items():
            each = np.repeat(known[:, [row]], read.shape[1], axis=1)
            each[self._parts[0]] = read
            finished = dict(zip(self._outputs, self._finish(each) + 0.0, strict=True))
            for name, single in self._lists.items():
                lists[name][row, : read.shape[1]] = _in_a_list(finished[single])
        return lists

    @lazy
    def _cut_short(self) -> list[Approach]:
        return [Approach(task, self._parameters, recorded=False, cut_short=True) for task in self._tasks]

    def _works(self, change: Change) -> bool:
        if not self._advises:
            return False
        parameters = np.array([change.parameters[name] for name in self._parameters]).reshape(-1, 1)
        approaches = (
            self._cut_short if change.horizon < np.inf else [solver.approach for solver in self._solvers]
        )
        for approach, needed in zip(approaches, self._needed(parameters), strict=True):
            scenario = approach.scenarios(parameters, change.horizon)
            if (
                needed
                and TaskBatch(approach, scenario, Terms(change.tolerance), Start.COLD, _TRIAL_EFFORT).setbacks
            ):
                return False
        return True


def _in_a_list(values: Floats) -> Floats:
    """NaN would pass for a list's padding. Infinity is null too."""
    return np.where(np.isnan(values), np.inf, values)
