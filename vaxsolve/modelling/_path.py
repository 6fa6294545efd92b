"""Forward and backward equations, and what can be read off their solution."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.compile.bounded import Bounded, solutions
from vaxsolve.compile.derivatives import CONDITIONS, derivatives
from vaxsolve.compile.expression import (
    ONE,
    ZERO,
    Expr,
    Value,
    expression,
    in_order,
    is_vector,
    node,
    rebuilt,
    substitute,
    symbol,
)
from vaxsolve.compile.functions import maximum, minimum
from vaxsolve.compile.problem import MIDDLE, TIME, Problem, Reading
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.modelling._coordinates import Equations, Way, with_logarithms
from vaxsolve.modelling._fading import fading_sets
from vaxsolve.modelling._symbols import PARAMETER, READING, STATE, names_in
from vaxsolve.numerics.structures import Functional

MOST_STATES = 200

# The paths of the model that is being traced.
_traced_paths: ContextVar[list["Path"]] = ContextVar("traced_paths")


@contextmanager
def collecting_paths() -> Iterator[list["Path"]]:
    paths: list[Path] = []
    token = _traced_paths.set(paths)
    try:
        yield paths
    finally:
        _traced_paths.reset(token)


class Extreme(NamedTuple):
    value: Expr
    time: Expr


class Formulation(NamedTuple):
    """A path in one choice of unknowns, with what the author calls each of them."""

    problem: Problem
    columns: Sequence[Expr]
    labels: Sequence[str]
    way: Way


class Path:
    """A system of differential equations from time 0, each state known either at the `start` or at the `end`.

    `rates` gives each state's derivative. Give `horizon` if time ends; otherwise give `window`, the span in
    which results are wanted, and `end` values that hold in the long run: the solver goes on until its
    horizon no longer matters. The equations may jump at a fixed time, as in `where(t < p.delay, a, b)`.

    `scales`: what a state's error is relative to, if not its largest magnitude (1 suits a logarithm).
    `guess`: a typical early value of a backward state, if its end value is far from one.
    `soft`: parameter values at which the problem is easy, such as a wide `epsilon`; the solver starts there.
    A list of them gives alternatives, to be tried in turn.
    `when`: the scenarios that need this path. Elsewhere all that is read off it is undefined.
    """

    # For the message of a failure: how it begins, and advice that always holds.
    _subject = _last_resort = ""

    def __init__(
        self,
        rates: Mapping[str, Value],
        *,
        start: Mapping[str, Value],
        end: Mapping[str, Value] | None = None,
        horizon: Value | None = None,
        window: Value | None = None,
        scales: Mapping[str, Value] | None = None,
        guess: Mapping[str, Value] | None = None,
        soft: Mapping[str, Value] | Sequence[Mapping[str, Value]] | None = None,
        when: Value = True,
    ) -> None:
        siblings = _traced_paths.get(None)
        if siblings is None:
            raise ModelError("A Path belongs inside the `define` function of a DynamicModel.")
        self._label = f"{READING}{len(siblings)}"
        siblings.append(self)
        self._breaks: dict[Expr, None] = {}
        self._names = list(rates)
        if not 0 < len(rates) <= MOST_STATES:
            raise ModelError(f"A Path takes from 1 to {MOST_STATES} states, not {len(rates)}.")
        self._start, self._end = self._by_state(start, "start"), self._by_state(end, "end")
        self._scales, self._guess = self._by_state(scales, "scales"), self._by_state(guess, "guess")
        for name in rates:
            if name in self._start and name in self._end:
                raise ModelError(f'The state "{name}" has both a start and an end condition: give one.')
            if name not in self._start and name not in self._end:
                raise ModelError(
                    f'The state "{name}" has neither a start nor an end condition: '
                    "put a compartment in `start`, and a value in `end`."
                )
        self._rates = {name: self._along(rate, f'The rate of "{name}"') for name, rate in rates.items()}
        for name, rate in self._rates.items():
            refuse_jumps(f'The rate of "{name}"', rate)
        if (horizon is None) == (window is None):
            raise ModelError("Give a Path either `horizon` (when time ends) or `window` (if it does not).")
        self._horizon = fixed(math.inf if horizon is None else horizon, "`horizon`")
        self._endless = horizon is None
        self._window = self._horizon if window is None else fixed(window, "`window`")
        routes = [soft] if isinstance(soft, Mapping) else soft or [{}]
        self._soft = [{name: fixed(value, "`soft`") for name, value in route.items()} for route in routes]
        self._when = fixed(when, "`when`")
        self._readings: list[Reading] = []
        self._columns: dict[str, Expr] = {}
        self._recorded_window = self._window
        # Unknowns that follow from the states at each moment, by the names of their symbols.
        self._implicit: dict[str, Bounded] = {}
        # Why a scenario fails if the reading of this number is positive.
        self._objections: dict[int, str] = {}
        # Sets of parameters that only steer the search elsewhere, and so show whether it has other solutions.
        self._other_guesses: Sequence[Mapping[str, float]] = ()
        # If there are any, the solution is kept in which the readings of these numbers add up to least.
        self._costs: Sequence[int] = ()

    @property
    def _guesses(self) -> Sequence[Mapping[str, float]]:
        return [{}, *self._other_guesses] if self._costs else [{}]

    @property
    def error(self) -> Expr:
        """The solution's estimated relative error."""
        return symbol(f"{self._label} error")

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
        earlier = [k for k in range(len(self._readings)) if self._symbols(k).time is after]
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
            self._columns[name] = self._along(formula, f'The path column "{name}"')
        if until is not None:
            later = fixed(until, "`until`")
            self._recorded_window = minimum(maximum(later, self._window), self._horizon)

    def _symbols(self, reading: int) -> Extreme:
        return Extreme(symbol(f"{self._label} {reading} value"), symbol(f"{self._label} {reading} time"))

    def _read(self, kind: Functional, formula: Any, time: Value, scale: Value, after: int = -1) -> Extreme:
        if is_vector(formula):
            entries = [self._read(kind, entry, time, scale, after) for entry in np.ravel(formula)]
            parts: Any = (np.reshape(part, np.shape(formula)) for part in zip(*entries, strict=True))
            return Extreme(*parts)
        observed = self._along(formula, "A formula read off a path")
        self._readings.append(Reading(kind, observed, fixed(time, "A time"), fixed(scale, "`scale`"), after))
        return self._symbols(len(self._readings) - 1)

    def _check_states(self, names: Iterable[str], where: str) -> None:
        for name in sorted(names):
            if name not in self._names:
                raise unknown_state(where, name, self._names)

    def _by_state(self, values: Mapping[str, Value] | None, argument: str) -> dict[str, Expr]:
        self._check_states(values or {}, f"`{argument}`")
        return {name: fixed(value, f'`{argument}` of "{name}"') for name, value in (values or {}).items()}

    def _along(self, value: Value, where: str) -> Expr:
        """A formula in time and states, with each comparison of time to a fixed time made a break."""
        formula = expression(value)
        self._check_states(names_in([formula], STATE), where)
        formula, moments = _in_phases(self._without_readings(formula, where))
        self._breaks |= dict.fromkeys(moments)
        return formula

    def _without_readings(self, formula: Expr, where: str) -> Expr:
        if names_in([formula], READING):
            raise ModelError(
                f"{where} uses something read off a path, which is not known until that is solved."
            )
        return formula

    def _written_formulas(self) -> Iterator[tuple[str, Expr]]:
        by_name = {"rate": self._rates, "start": self._start, "end": self._end, "column": self._columns}
        for kind, formulas in by_name.items():
            yield from ((f"{kind} {name}", formula) for name, formula in formulas.items())
        yield from {"horizon": self._horizon, "window": self._window, "when": self._when}.items()

    def _reading_formulas(self) -> dict[str, Expr]:
        """For each symbol, whose name depends on the order of reading, a formula that does not."""
        formulas = {self.error.value: ONE}
        for at, reading in enumerate(self._readings):
            for part, name in zip(Extreme._fields, self._symbols(at), strict=True):
                formulas[name.value] = node(f"{reading.kind.name} {part}", (reading.formula, reading.time))
        return formulas

    def _equations(self, way: Way) -> Equations:
        slopes = {name: bounded.slope for name, bounded in self._implicit.items()}
        return Equations(
            self._rates | slopes,
            self._start,
            self._end,
            self._scales,
            self._guess,
            list(self._breaks),
            self._soft,
            bounds={name: (low, high) for name, (_, low, high) in self._implicit.items()},
        )

    def _discount(self) -> Expr:
        """If positive, the solver may choose the end values: the long run is discounted at this rate."""
        return ZERO

    def _remedy_for_losing(self, name: str, vanishes: bool) -> str:
        """Empty if there is none. The state `vanishes` if the bound that it came near is 0."""
        return (
            f"Make the logarithm of that distance the state, such as log({name}) or log(1 − {name}), "
            "and give it 1 in `scales`"
        )

    def _ways(self) -> Iterator[Way]:
        """The states as they are written; failing that, with logarithms of those that can fade."""
        yield Way()
        if sets := fading_sets({name: rate for name, rate in self._rates.items() if name in self._start}):
            yield Way(sets)

    def _form(self, parameters: Sequence[str], way: Way, *, recorded: bool) -> Formulation:
        """For the engine. States that nothing asked for depends on are left out."""
        equations = with_logarithms(self._equations(way), way.sets, self._window)
        implicit = solutions({n: Bounded(equations.rates[n], *ends) for n, ends in equations.bounds.items()})
        explicit = {name: rate for name, rate in equations.rates.items() if name not in implicit}
        rates = dict(zip(explicit, substitute(explicit.values(), implicit), strict=True))
        observed = substitute([reading.formula for reading in self._readings], equations.meanings)
        columns = substitute(self._columns.values() if recorded else [], equations.meanings)
        observed, columns = substitute(observed, implicit), substitute(columns, implicit)
        needed = _with_their_causes(names_in([*observed, *columns], STATE) or set(rates), rates)
        forward = [name for name in rates if name in needed and name in equations.start]
        active = _with_their_causes(set(forward), rates)
        if len(active) == len(forward):
            active = needed
        backward = [name for name in rates if name in needed and name in equations.end]
        tail = _one_after_another([name for name in backward if name not in active], rates)
        states = (
            forward
            + sorted((name for name in backward if name not in tail), key=lambda name: name not in active)
            + tail
        )
        boundary = {**equations.start, **equations.end}
        parts = {
            "rates": [rates[name] for name in states],
            "span": [self._recorded_window if recorded else self._window, self._horizon, self._discount()],
            "boundary": [boundary[name] for name in states],
            "guess": [equations.guess.get(name, boundary[name]) for name in states],
            "scale": [equations.scales.get(name, ZERO) for name in states],
            "floor": [equations.floors.get(name, ZERO) for name in states],
            "breaks": list(self._breaks),
        }
        used = [formula for part in parts.values() for formula in part]
        used += [formula for route in equations.soft for formula in route.values()]
        used += [*observed, *(formula for r in self._readings for formula in (r.time, r.scale))]
        read = names_in(used, PARAMETER)
        relevant = [name for name in parameters if name in read]
        problem = Problem(
            parameters=[PARAMETER + name for name in relevant],
            states=[STATE + name for name in states],
            forward=len(forward),
            active=len(active),
            core=len(states) - len(tail),
            readings=[
                replace(r, formula=formula) for r, formula in zip(self._readings, observed, strict=True)
            ],
            soft=[route.get(name, symbol(PARAMETER + name)) for route in equations.soft for name in relevant],
            **parts,
        )
        return Formulation(problem, columns, [equations.labels.get(name, name) for name in states], way)


def _negated(formula: Any) -> Any:
    return -formula if is_vector(formula) else -expression(formula)


def one_number(output: str, value: Any) -> Expr:
    if isinstance(value, tuple):
        raise ModelError(f'The output "{output}" is an extreme: choose its `.value` or its `.time`.')
    formula = expression(value)
    if not all(name.startswith((PARAMETER, READING)) for name in formula.free):
        raise ModelError(
            f'The output "{output}" varies with time. Read one number off a Path, '
            "with `at`, `maximum`, `minimum`, `first_rise`, `first_fall` or `integral`."
        )
    return formula


def _with_their_causes(states: set[str], rates: Mapping[str, Expr]) -> set[str]:
    while more := names_in([rates[name] for name in states], STATE) - states:
        states = states | more
    return states


def _one_after_another(passive: list[str], rates: Mapping[str, Expr]) -> list[str]:
    """The most of these states that can come last, in an order in which none depends on a later one."""
    causes = {name: names_in([rates[name]], STATE) - {name} for name in passive}
    tail: list[str] = []
    while last := [name for name in causes if not any(name in found for found in causes.values())]:
        tail = last + tail
        causes = {name: found for name, found in causes.items() if name not in last}
    return tail


def unknown_state(where: str, name: str, known: Iterable[str]) -> ModelError:
    return ModelError(f'{where} uses the unknown state "{name}". {suggestion(name, known)}')


def fixed(value: Value, what: str) -> Expr:
    formula = expression(value)
    if not all(name.startswith(PARAMETER) for name in formula.free):
        raise ModelError(f"{what} may depend on parameters only, not on time, states or results.")
    return formula


def moment_of(comparison: Expr) -> Expr | None:
    """When a comparison turns, if its sides are linear in time and depend on nothing else but parameters."""
    if comparison.op not in ("less", "less_equal"):
        return None
    gap = comparison.args[0] - comparison.args[1]
    slope = derivatives([gap], TIME)[0]
    if not all(name.startswith(PARAMETER) for name in slope.free | (gap.free - {TIME})):
        return None
    at_zero = substitute([gap], {TIME: ZERO})[0]
    return 0 - at_zero if slope is ONE else -at_zero / slope


def _in_phases(formula: Expr) -> tuple[Expr, list[Expr]]:
    """The formula with each comparison of time decided for a whole interval, and when those turn."""
    done: dict[Expr, Expr] = {}
    moments = []
    for current in in_order([formula], lambda e: e.args if TIME in e.free else ()):
        if TIME not in current.free or not current.args:
            done[current] = current
        elif (moment := moment_of(current)) is not None:
            moments.append(moment)
            done[current] = substitute([current], {TIME: symbol(MIDDLE)})[0]
        else:
            done[current] = rebuilt(current, [done[argument] for argument in current.args])
    return done[formula], moments


def refuse_jumps(what: str, formula: Expr) -> None:
    for part in in_order([_in_phases(formula)[0]]):
        if part.op in CONDITIONS and any(
            not name.startswith((PARAMETER, MIDDLE, "root")) for name in part.free
        ):
            raise ModelError(
                f"{what} jumps on a condition, so it cannot be differentiated. Smooth the jump with "
                "logistic or ramp, or use minimum or maximum. Only t may be compared, with a fixed time."
            )
