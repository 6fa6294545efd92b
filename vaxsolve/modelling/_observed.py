"""A model as data see it: its outputs are values and totals of its path columns, at given times.

Each is a Reading, so the engine holds it to the tolerance. Nothing else is solved: no optimum, no regret.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from vaxsolve.disk.digests import code_digest
from vaxsolve.equations.form import Reading, Task, facts_of
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute, symbol
from vaxsolve.formulas.functions import maximum, minimum, where
from vaxsolve.formulas.symbols import PARAMETER, TIME
from vaxsolve.language.arrays import ArrayValues
from vaxsolve.language.declarations import Output
from vaxsolve.language.groups import GROUP, group_labels, group_of
from vaxsolve.modelling._dynamic import OverTime
from vaxsolve.modelling._dynamic_game import DynamicGameModel, GameOverTime
from vaxsolve.modelling._model import Model
from vaxsolve.modelling._traced import Form, TracedModel, Tracing
from vaxsolve.numerics.structures import Functional, Start

SOLUTIONS = "solutions_found"
_EQUILIBRIUM, _OPTIMAL = "equilibrium_", "optimal_"


class Observation(NamedTuple):
    """A path column at `time` or, if there is a `span`, its integral over that long from then.

    Without a `group`, groups are summed. The error is relative to `scale`, if that is larger than the value.
    """

    column: str
    group: str | None
    time: float
    span: float = 0.0
    scale: float = 0.0


def observable_columns(model: Model) -> dict[str, Output]:
    """The path columns that data may be compared with, by the names that a study gives them."""
    if not isinstance(model, DynamicGameModel):
        return {column.name: column for column in model._path_columns}
    columns = [c for c in model._path_columns if not c.name.startswith(_OPTIMAL) and c.name != GROUP]
    return {column.name.removeprefix(_EQUILIBRIUM): column for column in columns}


def starts_at_rest(model: Model) -> bool:
    return False


def end_of_paths(model: Model, arrays: ArrayValues, values: Mapping[str, float]) -> float:
    """The last time that can be observed. NaN if these parameters do not settle it."""
    assert isinstance(model, TracedModel)
    form, data = model._traced(arrays)
    known = {PARAMETER + name: expression(value) for name, value in {**values, **data}.items()}
    ends = substitute([_recorded_window(task) for task in _equations_of(form)._tasks], known)
    return max(end.value for end in ends) if all(end.op == "constant" for end in ends) else math.nan


class ObservedModel(TracedModel):
    """Its outputs are the `observations`, in order, and then SOLUTIONS. Its paths have just their columns.

    With `nearby`, the scenarios of a batch are close together, and each may start from the last.
    """

    def __init__(self, model: Model, observations: Sequence[Observation], nearby: bool = False) -> None:
        vars(self).update(vars(model))
        assert isinstance(model, TracedModel)
        self._source, self._observations, self._nearby = model, observations, nearby
        self.outputs = (*(Output(_output_name(k)) for k in range(len(observations))), Output(SOLUTIONS))
        self._observed_forms: dict[tuple[Form, tuple[str, ...]], Form] = {}

    def _traced(self, arrays: ArrayValues) -> Tracing:
        form, data = self._source._traced(arrays)
        labels = group_labels(self._groups, arrays)
        if (form, labels) not in self._observed_forms:
            self._observed_forms.setdefault((form, labels), self._observing(form, labels))
        return Tracing(self._observed_forms[form, labels], data)

    def _observing(self, form: Form, labels: Sequence[str]) -> Form:
        source, is_game = _equations_of(form), isinstance(form, GameOverTime)
        tasks, outputs = _observed_tasks(
            source._tasks[:1] if is_game else source._tasks, self._observations, labels
        )
        # Where a start from a neighbour could lead to another solution, only a game has a search to notice.
        is_safe = is_game or not any(task.equations.end for task in tasks)
        warmth = Start.WARM if self._nearby and is_safe else source._warmth
        equations = OverTime(source._parameters, tasks, outputs, warmth)
        if not isinstance(form, GameOverTime):
            return equations
        game = copy.copy(form)
        game._equations, game._shapes = equations, dict.fromkeys(outputs, ())
        game._optimum, game._gains = False, []
        return game

    def _run(self, p: Any) -> Any:
        return self._source._run(p)

    def _form(self, written: Any, parameters: list[str]) -> Form:
        return self._source._form(written, parameters)

    @property
    def _expected_seconds(self) -> float:
        return self._source._expected_seconds


def code_of_observing() -> str:
    """A digest of this file, which no model's own has."""
    return code_digest([Path(__file__)], within=[])


def curve_name(observation: Observation) -> str:
    """Of an ObservedModel's path column. It has no bracket, which would pass for a group's number."""
    return f"{observation.column} of {(observation.group or '').encode().hex()}"


def _output_name(position: int) -> str:
    return f"observed_{position}"


def _equations_of(form: Form) -> OverTime:
    equations = form._equations if isinstance(form, GameOverTime) else form
    assert isinstance(equations, OverTime)
    return equations


def _recorded_window(task: Task) -> Expr:
    e = task.equations
    return e.window if e.recorded_until is None else minimum(maximum(e.recorded_until, e.window), e.horizon)


def _observed_tasks(
    tasks: Sequence[Task], observations: Sequence[Observation], labels: Sequence[str]
) -> tuple[list[Task], dict[str, Expr]]:
    """The tasks that record an observed column, each with its readings, and a formula for each output."""
    outputs = {_output_name(k): expression(math.nan) for k in range(len(observations))}
    observed = []
    for task in tasks:
        columns, readings = {}, []
        for k, observation in enumerate(observations):
            if (formula := _column(task.equations.columns, observation, labels)) is not None:
                columns[curve_name(observation)] = formula
                readings.append(
                    reading := _reading(f"{task.equations.name} observed {k}", formula, observation)
                )
                # Several tasks may record one column, each for its own scenarios.
                outputs[_output_name(k)] = where(task.when != 0, reading.value, outputs[_output_name(k)])
        if readings:
            # A total would end quietly with the run, where a value past its end fails the scenario.
            last = expression(max(map(_end, observations)) * (1 - 1e-12))
            reached = Reading(f"{task.equations.name} reached", Functional.VALUE_AT, ONE, last)
            readings = [*_needed_to_solve(task), *readings, reached]
            equations = replace(
                task.equations, readings=readings, columns=columns, window=_recorded_window(task)
            )
            observed.append(replace(task, equations=equations))
    return observed, outputs | {SOLUTIONS: facts_of(observed[0].equations.name)[1]}


def _column(columns: Mapping[str, Expr], observation: Observation, labels: Sequence[str]) -> Expr | None:
    by_group = {
        group_of(name)[1]: f for name, f in columns.items() if group_of(name)[0] == observation.column
    }
    if not by_group or None in by_group:
        return by_group.get(None)
    if observation.group is None:
        return sum(by_group.values(), ZERO)
    return by_group.get(labels.index(observation.group), ZERO)


def _reading(name: str, formula: Expr, observation: Observation) -> Reading:
    start, end, scale = _tidy(observation.time), _end(observation), expression(observation.scale)
    if not observation.span:
        return Reading(name, Functional.VALUE_AT, formula, expression(start), scale)
    # Both ends become nodes of the mesh. The difference of a running total would lose a small count's digits.
    time = symbol(TIME)
    return Reading(
        name, Functional.INTEGRAL, where(time < start, 0, where(time < end, formula, 0)), scale=scale
    )


def _end(observation: Observation) -> float:
    return _tidy(observation.time + observation.span)


def _tidy(time: float) -> float:
    """So that one total ends exactly where the next begins."""
    return float(f"{time:.13g}")


def _needed_to_solve(task: Task) -> list[Reading]:
    """The readings by which a solution is refused, or is told from another and ranked."""

    def is_needed(reading: Reading) -> bool:
        is_for_search = reading.name in task.search.cost or " landmark " in reading.name
        return reading.name in task.objections or (is_for_search and bool(task.search.starts))

    return list(filter(is_needed, task.equations.readings))
