"""A model as data see it: its outputs are values and totals of its path columns, at given times.

Each is a Reading, so the engine holds it to the tolerance. Nothing else is solved: no optimum, no regret.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import BatchResult
from vaxsolve.disk.digests import code_digest, text_digest
from vaxsolve.equations.form import ByName, OtherStarts, Reading, Task, facts_of
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute, symbol
from vaxsolve.formulas.functions import maximum, minimum, where
from vaxsolve.formulas.symbols import PARAMETER, TIME
from vaxsolve.games.behaviours import settings_of
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.games.rest import columns_at_rest
from vaxsolve.language.arrays import ArrayValues
from vaxsolve.language.declarations import Output
from vaxsolve.language.groups import GROUP, group_labels, group_of
from vaxsolve.modelling._dynamic import OverTime
from vaxsolve.modelling._dynamic_game import DynamicGameModel, GameOverTime
from vaxsolve.modelling._model import Model
from vaxsolve.modelling._played import Played
from vaxsolve.modelling._traced import Form, TracedModel, Tracing
from vaxsolve.numerics.structures import Functional, Start
from vaxsolve.threads import lazy

_SOLUTIONS, _UNDEFINED = "solutions_found", expression(math.nan)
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


class Shortcuts(NamedTuple):
    warm: bool = False  # The scenarios of a batch are close together, and each may start from the last.
    unique: bool = False  # A game is taken to have one equilibrium, which spares most of its time.
    # Each parameter's value in a scenario from whose state of rest all others are found.
    near: tuple[tuple[str, float], ...] = ()


def observable_columns(model: Model) -> dict[str, Output]:
    """The path columns that data may be compared with, by the names that a study gives them."""
    if not isinstance(model, DynamicGameModel):
        return {column.name: column for column in model._path_columns}
    # Some columns are worked out from the others afterwards, and are no formula that the engine could read.
    derived = [GROUP, *(column.name for column in _default_game(model)._derived)]
    columns = [c for c in model._path_columns if not c.name.startswith(_OPTIMAL) and c.name not in derived]
    return {column.name.removeprefix(_EQUILIBRIUM): column for column in columns}


def starts_at_rest(model: Model) -> bool:
    return isinstance(model, DynamicGameModel) and model._game.at_rest


def end_of_paths(model: Model, arrays: ArrayValues, values: Mapping[str, float]) -> float:
    """The last time that can be observed. NaN if these parameters do not settle it."""
    assert isinstance(model, TracedModel)
    form, data = model._traced(arrays)
    equations = form.played(forward_looking).equations if isinstance(form, GameOverTime) else form
    assert isinstance(equations, OverTime)
    known = {PARAMETER + name: expression(value) for name, value in {**values, **data}.items()}
    ends = substitute([_recorded_window(task) for task in equations._tasks], known)
    return max(end.value for end in ends) if all(end.op == "constant" for end in ends) else math.nan


class ObservedModel(TracedModel):
    """Its outputs are the `observations`, in order, and then the number of solutions that were found.

    Its paths have just the observed columns.
    """

    def __init__(self, model: Model, observations: Sequence[Observation], shortcuts: Shortcuts) -> None:
        vars(self).update(vars(model))
        assert isinstance(model, TracedModel)
        self._source, self._observations, self._shortcuts = model, observations, shortcuts
        self.outputs = (*(Output(_output_name(k)) for k in range(len(observations))), Output(_SOLUTIONS))
        self._observed_forms: dict[tuple[Form, tuple[str, ...]], Form] = {}

    def _traced(self, arrays: ArrayValues) -> Tracing:
        form, data = self._source._traced(arrays)
        labels = group_labels(self._groups, arrays)
        if (form, labels) not in self._observed_forms:
            observed = _ObservedForm(form, self._observations, labels, self._shortcuts)
            self._observed_forms.setdefault((form, labels), observed)
        return Tracing(self._observed_forms[form, labels], data)

    def _run(self, p: Any) -> Any:
        return self._source._run(p)

    def _form(self, written: Any, parameters: list[str]) -> Form:
        return self._source._form(written, parameters)

    @property
    def _form_settings(self) -> object:
        return self._source._form_settings

    @property
    def _expected_seconds(self) -> float:
        return self._source._expected_seconds


class _ObservedForm(Form):
    """`labels` are those of the groups."""

    def __init__(
        self, source: Form, observations: Sequence[Observation], labels: Sequence[str], shortcuts: Shortcuts
    ) -> None:
        self._source, self._observations, self._labels = source, observations, labels
        self._shortcuts = shortcuts
        self._played: dict[Played, Played] = {}

    def digest(self) -> str:
        return text_digest(self._source.digest(), repr(self._observations))

    def probes(self) -> list[float]:
        return self._source.probes()

    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        if not isinstance(self._source, GameOverTime):
            return self._equations.solve(values, tolerance, threads, paths)
        return self._source.by_behaviour(
            values, lambda played, own: self._observed(played, own).solve(own, tolerance, threads, paths)
        )

    @lazy
    def _equations(self) -> OverTime:
        source = self._source
        assert isinstance(source, OverTime)
        tasks = [task for task in source._tasks if self._columns(task.equations.columns)]
        # With nothing known at the end there is one solution, wherever the solver starts from.
        is_warm = self._shortcuts.warm and not any(task.equations.end for task in tasks)
        return self._over_time(source, tasks, Start.WARM if is_warm else source._warmth, {})

    def _observed(self, played: Played, values: Columns) -> Played:
        assert isinstance(self._source, GameOverTime)
        if played not in self._played:
            observed, task, before = copy.copy(played), played.equations._tasks[0], {}
            if played.rest:
                true = {PARAMETER + name: expression(value) for name, value in task.homotopy.items()}
                before = self._columns(columns_at_rest(task.equations.substituted(true), played.rest))
                if self._shortcuts.near:
                    from vaxsolve.solving.nearby_rest import NearbyRestSolver  # A dry run need not load LLVM.

                    near = {name: column[:1] for name, column in values.items()}
                    near |= {name: np.array([value]) for name, value in self._shortcuts.near}
                    near |= settings_of(near, self._source._ours)
                    observed._rest_solver = NearbyRestSolver(played.rest, near)
            task = replace(task, search=OtherStarts()) if self._shortcuts.unique else task
            # A search for other equilibria checks a chain of warm starts too.
            warmth = Start.WARM if self._shortcuts.warm else Start.CAUTIOUS
            observed.equations = self._over_time(played.equations, [task], warmth, before)
            self._played.setdefault(played, observed)
        return self._played[played]

    def _over_time(self, source: OverTime, tasks: Sequence[Task], warmth: Start, before: ByName) -> OverTime:
        """`before` has the observed columns as they were at rest."""
        outputs, observed = {_output_name(k): _UNDEFINED for k in range(len(self._observations))}, []
        for task in tasks:
            name, columns = task.equations.name, self._columns(task.equations.columns)
            # A total would end quietly with the run, where a value past its end fails the scenario.
            last = expression(max(0, *map(_end, self._observations)) * (1 - 1e-12))
            readings = [*_needed_to_solve(task), Reading(f"{name} reached", Functional.VALUE_AT, ONE, last)]
            for k, observation in enumerate(self._observations):
                if (curve := curve_name(observation)) in columns:
                    own, value = _read(f"{name} observed {k}", observation, columns[curve], before.get(curve))
                    readings += own
                    # Several tasks may record one column, each for its own scenarios.
                    outputs[_output_name(k)] = where(task.when != 0, value, outputs[_output_name(k)])
            asked = replace(task.equations, readings=readings, columns=columns, window=_recorded_window(task))
            observed.append(replace(task, equations=asked))
        outputs[_SOLUTIONS] = facts_of(tasks[0].equations.name)[1]
        equations = OverTime(source._parameters, observed, outputs, warmth)
        equations.advises = False
        return equations

    def _columns(self, columns: ByName) -> dict[str, Expr]:
        """The formulas that are observed, by `curve_name`."""
        series = {curve_name(observation): observation for observation in self._observations}
        found = {name: _column(columns, observation, self._labels) for name, observation in series.items()}
        return {name: formula for name, formula in found.items() if formula is not None}


def code_of_observing() -> str:
    """A digest of this file, which no model's own has."""
    return code_digest([Path(__file__)], within=[])


def curve_name(observation: Observation) -> str:
    """Of an ObservedModel's path column."""
    return f"{observation.column} of {observation.group!r}"


def _output_name(position: int) -> str:
    return f"observed_{position}"


def _default_game(model: DynamicGameModel) -> GameOverTime:
    assert isinstance(model._default.form, GameOverTime)
    return model._default.form


def _recorded_window(task: Task) -> Expr:
    e = task.equations
    return e.window if e.recorded_until is None else minimum(maximum(e.recorded_until, e.window), e.horizon)


def _column(columns: Mapping[str, Expr], observation: Observation, labels: Sequence[str]) -> Expr | None:
    by_group = {
        group_of(name)[1]: f for name, f in columns.items() if group_of(name)[0] == observation.column
    }
    if not by_group or None in by_group:
        return by_group.get(None)
    if observation.group is None:
        return sum(by_group.values(), ZERO)
    return by_group.get(labels.index(observation.group), ZERO)


def _read(
    name: str, observation: Observation, formula: Expr, at_rest: Expr | None
) -> tuple[list[Reading], Expr]:
    """The reading, if the observation reaches time 0, and a formula for its value."""
    start, end, scale = _tidy(observation.time), _end(observation), expression(observation.scale)
    at_rest = _UNDEFINED if at_rest is None else at_rest
    if not observation.span:
        reading = Reading(name, Functional.VALUE_AT, formula, expression(start), scale)
        return ([], at_rest) if start < 0 else ([reading], reading.value)
    earlier = at_rest * (min(end, 0) - start) if start < 0 else ZERO
    if end <= 0:
        return [], earlier
    # Both ends become nodes of the mesh. The difference of a running total would lose a small count's digits.
    within = where(symbol(TIME) < end, formula, 0)
    within = where(symbol(TIME) < start, 0, within) if start > 0 else within
    reading = Reading(name, Functional.INTEGRAL, within, scale=scale)
    return [reading], earlier + reading.value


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
