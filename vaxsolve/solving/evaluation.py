"""Solves all of a model's tasks for a batch of scenarios, and works out its outputs from them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import BatchResult
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.equations.form import ByName, Task, error_of
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.numerics.structures import Start
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import Batch, Terms
from vaxsolve.solving.diagnosis import Change, explain
from vaxsolve.solving.recording import Curve, recorded
from vaxsolve.solving.task_solver import solve_task

# Advice is tried with this share of the usual work.
_TRIAL_EFFORT = 0.05


class Evaluation:
    """`outputs` are formulas in the parameters and in what is read off the tasks' solutions."""

    def __init__(
        self, parameters: Sequence[str], tasks: Sequence[Task], outputs: ByName, *, paths: bool, warmth: Start
    ) -> None:
        self._parameters, self._tasks, self._outputs = parameters, tasks, list(outputs)
        self._paths, self._warmth = paths, warmth
        self._approaches = [Approach(task, parameters, recorded=paths) for task in tasks]
        symbols = [PARAMETER + name for name in parameters]
        self._needed = ArrayFunction(symbols, [task.when for task in tasks])
        for equations in (task.equations for task in tasks):
            symbols.append(error_of(equations.name).value)
            symbols += [
                part.value for reading in equations.readings for part in (reading.value, reading.date)
            ]
        self._finish = ArrayFunction(symbols, list(outputs.values()))

    def __call__(self, values: Columns, tolerance: float, threads: int) -> BatchResult:
        total = len(next(iter(values.values())))
        parameters = np.array([values[name] for name in self._parameters], dtype=float).reshape(-1, total)
        batch, known = BatchResult({}, {}, np.zeros(total), np.zeros(total)), [parameters]
        curves: list[list[Curve]] = [[] for _ in range(total * self._paths)]
        counts = [batch.counts]
        for approach, needed in zip(self._approaches, self._needed(parameters) != 0, strict=True):
            needed[list(batch.failures)] = False
            known.append(read := np.full((1 + 2 * len(approach.task.equations.readings), total), np.nan))
            if not len(rows := np.flatnonzero(needed)):
                continue
            answers = solve_task(
                approach, approach.scenarios(parameters[:, rows]), tolerance, threads, self._warmth
            )
            read[:, rows] = answers.read.T
            batch.seconds[rows] += answers.seconds
            batch.error_estimate[rows] = np.maximum(batch.error_estimate[rows], answers.read[:, 0])
            for k in np.flatnonzero(~answers.solved | (answers.objections != "")).tolist():
                asked = Change(
                    dict(zip(self._parameters, parameters[:, rows[k]].tolist(), strict=True)), tolerance
                )
                reason = answers.objections[k] or explain(
                    answers.setbacks[k], approach.task, asked, self._works
                )
                batch.failures[int(rows[k])] = reason
            for k, curve in answers.curves.items():
                curves[rows[k]].append(curve)
            for part in answers.counts:
                part["row"] = rows[part["row"]]
            counts += answers.counts
        batch.outputs = dict(zip(self._outputs, self._finish(np.concatenate(known)) + 0.0, strict=True))
        batch.counts = np.concatenate(counts)
        if self._paths:
            names = [name for task in self._tasks for name in task.equations.columns]
            batch.paths = [
                None if k in batch.failures else recorded(own, names) for k, own in enumerate(curves)
            ]
        return batch

    @cached_property
    def _cut_short(self) -> list[Approach]:
        return [Approach(task, self._parameters, recorded=False, cut_short=True) for task in self._tasks]

    def _works(self, change: Change) -> bool:
        parameters = np.array([change.parameters[name] for name in self._parameters]).reshape(-1, 1)
        approaches = self._cut_short if change.horizon < np.inf else self._approaches
        for approach, needed in zip(approaches, self._needed(parameters), strict=True):
            scenario = approach.scenarios(parameters, change.horizon)
            if (
                needed
                and Batch(
                    approach, scenario, Terms(change.tolerance, effort=_TRIAL_EFFORT), Start.COLD
                ).setbacks
            ):
                return False
        return True
