"""What an author may read off a solution, whether of a Path or of a Game."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.equations.form import Reading, error_of
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.formulas.expression import Expr, Value, expression, is_vector
from vaxsolve.formulas.symbols import PARAMETER, READING, STATE, names_in
from vaxsolve.language.costs import refuse_marks
from vaxsolve.language.groups import group_of
from vaxsolve.language.symbols import fixed
from vaxsolve.numerics.structures import Functional


class Extreme(NamedTuple):
    value: Expr
    time: Expr


@dataclass(eq=False)
class Notes:
    """What has been asked of the solution that is called `name`."""

    name: str
    readings: list[Reading] = field(default_factory=list)
    columns: dict[str, Expr] = field(default_factory=dict)
    recorded_until: Expr | None = None


class Reader:
    """Nothing is solved yet, so each method takes a note, and returns a symbol for the number to come."""

    def __init__(self, notes: Notes, states: Collection[str]) -> None:
        self._notes, self._states = notes, states

    @property
    def error(self) -> Expr:
        """The solution's estimated relative error."""
        return error_of(self._notes.name)

    def at(self, formula: Value, time: Value, *, scale: Value = 0) -> Expr:
        """The value at a time within the window.

        What is read off a path is held to the tolerance, relative to itself or to `scale` if larger.
        """
        return self._read(Functional.VALUE_AT, formula, time, scale).value

    def maximum(self, formula: Value, *, scale: Value = 0, beyond_window: bool = False) -> Extreme:
        """The largest value in the window, and its time. `beyond_window` looks further, but only roughly."""
        return self._read(Functional.MAXIMUM, formula, math.inf if beyond_window else 0, scale)

    def minimum(self, formula: Value, *, scale: Value = 0, beyond_window: bool = False) -> Extreme:
        value, time = self.maximum(_negated(formula), scale=scale, beyond_window=beyond_window)
        return Extreme(0 - value, time)

    def first_rise(self, formula: Value, *, after: Expr | None = None, beyond_window: bool = False) -> Expr:
        """When the formula first rises through 0, or does so next `after` another time read off this path.

        It is undefined if that does not happen within the window.
        """
        earlier = [reading.name for reading in self._notes.readings if reading.date is after]
        if after is not None and not earlier:
            raise ModelError("`after` must be a time that was read off the same path.")
        until = math.inf if beyond_window else 0
        return self._read(Functional.RISE, formula, until, 0, *earlier).time

    def first_fall(self, formula: Value, *, after: Expr | None = None, beyond_window: bool = False) -> Expr:
        return self.first_rise(_negated(formula), after=after, beyond_window=beyond_window)

    def integral(self, formula: Value, *, scale: Value = 0) -> Expr:
        """The integral over all time. If time does not end, the formula must die away."""
        return self._read(Functional.INTEGRAL, formula, 0, scale).value

    def record(self, columns: Mapping[str, Value], *, until: Value | None = None) -> None:
        """Name the columns of the model's paths, which cover the window, or a longer time `until`."""
        for name, formula in columns.items():
            if name in ("time", "scenario_id"):
                raise ModelError(f'"{name}" is a column of every path: choose another name.')
            self._notes.columns[name] = along(formula, f'The path column "{name}"', self._states)
        if until is not None:
            self._notes.recorded_until = fixed(until, "`until`")

    def _read(self, kind: Functional, formula: Any, time: Value, scale: Value, after: str = "") -> Extreme:
        if is_vector(formula):
            entries = [self._read(kind, entry, time, scale, after) for entry in np.ravel(formula)]
            parts: Any = (np.reshape(part, np.shape(formula)) for part in zip(*entries, strict=True))
            return Extreme(*parts)
        observed = along(formula, "A formula read off a path", self._states)
        name = f"{self._notes.name} {len(self._notes.readings)}"
        reading = Reading(name, kind, observed, fixed(time, "A time"), fixed(scale, "`scale`"), after)
        self._notes.readings.append(reading)
        return Extreme(reading.value, reading.date)


def along(value: Value, what: str, states: Collection[str]) -> Expr:
    """A formula that has a value at each moment of a solution with these states."""
    formula = expression(value)
    check_states(names_in([formula], STATE), what, states)
    refuse_marks(formula, what)
    if names_in([formula], READING):
        raise ModelError(f"{what} uses something read off a path, which is not known until that is solved.")
    return formula


def check_states(names: Collection[str], what: str, states: Collection[str]) -> None:
    for name, _ in map(group_of, sorted(name for name in names if name not in states)):
        known = dict.fromkeys(group_of(state)[0] for state in states)
        raise ModelError(f'{what} uses the unknown state "{name}". {suggestion(name, known)}')


def _negated(formula: Any) -> Any:
    return -formula if is_vector(formula) else -expression(formula)


def one_number(output: str, value: Any) -> Expr:
    if isinstance(value, tuple):
        raise ModelError(f'The output "{output}" is an extreme: choose its `.value` or its `.time`.')
    refuse_marks(formula := expression(value), f'The output "{output}"')
    if not all(name.startswith((PARAMETER, READING)) for name in formula.free):
        raise ModelError(
            f'The output "{output}" varies with time. Read one number off a Path, '
            "with `at`, `maximum`, `minimum`, `first_rise`, `first_fall` or `integral`."
        )
    return formula
