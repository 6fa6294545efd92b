"""Equations, the one form that a Path and a Game both take, and a Task, which says how to approach them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from vaxsolve.formulas.bounded import Bounded
from vaxsolve.formulas.expression import ONE, ZERO, Expr, node, substitute, symbol
from vaxsolve.formulas.phases import in_phases
from vaxsolve.formulas.symbols import READING
from vaxsolve.numerics.structures import Functional

ByName = Mapping[str, Expr]
# Sets of states, each of which fades and grows as a whole.
Sets = tuple[tuple[str, ...], ...]


@dataclass(frozen=True, eq=False)
class Reading:
    """A number read off a solution. Outputs are formulas in the symbols `value` and `date`.

    `time` is when a VALUE_AT is read, and is infinite if a MAXIMUM or a RISE is sought past the window. The
    error is relative to `scale`, if that is larger than the value. A RISE is sought `after` another's date.
    """

    name: str
    kind: Functional
    formula: Expr
    time: Expr = ZERO
    scale: Expr = ZERO
    after: str = ""

    @property
    def is_rough(self) -> bool:
        return self.scale.op == "constant" and self.scale.value == math.inf

    @property
    def value(self) -> Expr:
        return symbol(f"{READING}{self.name} value")

    @property
    def date(self) -> Expr:
        return symbol(f"{READING}{self.name} date")


def facts_of(name: str) -> list[Expr]:
    """The symbols for what is known of the equations of this name, beside their readings.

    They are the solution's estimated error, how many solutions were found, and from how many starts.
    """
    return [symbol(f"{READING}{name} {fact}") for fact in ("error", "solutions", "starts")]


def error_of(name: str) -> Expr:
    return facts_of(name)[0]


@dataclass(frozen=True, eq=False)
class Equations:
    """y′ = rates(t, y, u) from time 0. Each y is known at the `start` (forward) or the `end` (backward).

    Each `implicit` unknown u, by the name of its symbol, follows from the states at every moment. Results are
    wanted up to the `window`. If the `horizon` is infinite, the end values are those of the long run, or only
    a first guess at it if a `discount_rate` is given.
    """

    name: str
    rates: ByName
    start: ByName
    end: ByName
    window: Expr
    horizon: Expr
    discount_rate: Expr = ZERO
    implicit: Mapping[str, Bounded] = field(default_factory=dict)
    breaks: Sequence[Expr] = ()
    readings: Sequence[Reading] = ()
    # What is recorded over time, and until when if that is not the window.
    columns: ByName = field(default_factory=dict)
    recorded_until: Expr | None = None
    # For a state: what its error is relative to, the least size that it counts as, and its first guess.
    scales: ByName = field(default_factory=dict)
    floors: ByName = field(default_factory=dict)
    guess: ByName = field(default_factory=dict)
    # False if the backward states only keep account, so that the forward ones can be solved by themselves.
    looks_ahead: bool = True
    # The backward state that is the price of a forward one, in an optimum.
    costates: Mapping[str, str] = field(default_factory=dict)
    # What the author calls an unknown that a rewriting brought in.
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def formulas(self) -> list[Expr]:
        """All that varies along a solution."""
        slopes = (bounded.slope for bounded in self.implicit.values())
        return [*self.rates.values(), *slopes, *self.columns.values(), *(r.formula for r in self.readings)]

    def with_formulas(self, formulas: Sequence[Expr]) -> "Equations":
        new = iter(formulas)
        return replace(
            self,
            rates={name: next(new) for name in self.rates},
            implicit={name: bounded._replace(slope=next(new)) for name, bounded in self.implicit.items()},
            columns={name: next(new) for name in self.columns},
            readings=[replace(reading, formula=next(new)) for reading in self.readings],
        )

    def substituted(self, symbols: ByName) -> "Equations":
        return self.with_formulas(substitute(self.formulas, symbols))

    def with_breaks(self) -> "Equations":
        formulas, breaks = in_phases(self.formulas)
        return replace(self.with_formulas(formulas), breaks=breaks)


@dataclass(frozen=True)
class OtherStarts:
    """How to seek the other solutions of equations that have priors: see equations.priors."""

    # The parameter that is each control's prior, and a word for the start from each set of their values.
    priors: Sequence[str] = ()
    starts: Mapping[str, Sequence[float]] = field(default_factory=dict)
    # The readings that add up to a solution's cost.
    cost: Sequence[str] = ()
    # Whether the cheapest solution is wanted, an optimum. Otherwise all are, and the costliest is reported.
    minimises: bool = False
    # The readings that add up to how much more an optimum may cost for being smoothed.
    smoothing: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Task:
    """Equations, and all that the solver is told beside them."""

    equations: Equations
    # The scenarios that need them solved.
    when: Expr = ONE
    # Parameter values at which they are easy, by the name of the route that starts there.
    easy: Mapping[str, ByName] = field(default_factory=lambda: {"": {}})
    # Parameters that only continuation moves, with their values in the true problem.
    homotopy: Mapping[str, float] = field(default_factory=dict)
    # The sets of states to hold by their logarithms, and those of them that are chains of infection.
    small: Sets = ()
    chains: Sets = ()
    search: OtherStarts = field(default_factory=OtherStarts)
    # Why a solution is refused, by the name of the reading that is then positive.
    objections: Mapping[str, str] = field(default_factory=dict)
    # For the message of a failure: its first words, and advice that always holds.
    subject: str = ""
    last_resort: str = ""
    # The advice, if any, for a state that is lost near a bound. It is told whether that bound is 0.
    remedy_for_losing: Callable[[str, bool], str] = lambda state, vanishes: ""


def spelled_out(formulas: ByName, name: str, readings: Sequence[Reading]) -> dict[str, Expr]:
    """With what is read in place of each reading's symbols, whose names depend on the order of reading."""
    meanings = {fact.value: ONE for fact in facts_of(name)}
    for reading in readings:
        for part, stand_in in ("value", reading.value), ("date", reading.date):
            meanings[stand_in.value] = node(f"{reading.kind.name} {part}", (reading.formula, reading.time))
    return dict(zip(formulas, substitute(formulas.values(), meanings), strict=True))
