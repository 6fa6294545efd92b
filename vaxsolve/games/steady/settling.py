"""Follows a population's steady state as immigration from some origin dwindles.

Immigration keeps every state occupied, so that this ends where no absent infection could invade, while
Newton's method alone is drawn to the disease-free state whether that is stable or not.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.elimination import solved
from vaxsolve.formulas.expression import ZERO, Expr, symbol
from vaxsolve.formulas.functions import maximum, where
from vaxsolve.games.contagion import infected_states
from vaxsolve.games.steady.balance import PACE, Balance
from vaxsolve.threads import lazy

MOST_STEPS = 150
# Immigration, in units of the pace, that no longer shows.
NO_INFLOW = 1e-16
# Beyond this, writing the elimination out takes longer than it saves.
_MOST_WRITTEN_OUT = 80
_GOING, _INFLOW, _SIZE = symbol("going"), symbol("inflow"), symbol("everyone")


class Settling:
    """Arrays are [point, column]. A `state` is whether a point is still going, its inflow, and its people."""

    def __init__(self, balance: Balance, setting: Sequence[Expr]) -> None:
        b = self._balance = balance
        origin = [symbol(f"origin {people.value}") for people in b.people]
        self._inputs = [e.value for e in (_GOING, _INFLOW, *b.people, *origin, _SIZE, *b.amounts, *setting)]
        slopes = [derivatives(b.under_amounts, people.value) for people in b.people]
        places = range(len(b.people))
        self._matrix = [[_INFLOW * int(i == j) - slopes[j][i] for j in places] for i in places]
        self._sides = [b.under_amounts[i] + _INFLOW * (origin[i] - b.people[i]) for i in places]

    def quickly(self, state: Floats, given: Floats) -> Floats:
        """All steps in one call, with no pivoting. A point that this does not settle is left as it began."""
        if len(self._sides) > _MOST_WRITTEN_OUT:
            return state
        reached = self._repeated(np.vstack([state.T, given.T])).T
        return np.where(
            (reached[:, :1] == 0) & np.isfinite(reached).all(axis=1, keepdims=True), reached, state
        )

    def system(self, state: Floats, given: Floats) -> tuple[Floats, Floats]:
        """The matrix and the sides of a step."""
        count, found = len(self._sides), self._linearised(np.vstack([state.T, given.T])).T
        return found[:, count:].reshape(-1, count, count), found[:, :count]

    def stepped(self, state: Floats, given: Floats, step: Floats) -> Floats:
        return self._stepping(np.vstack([state.T, given.T, step.T])).T

    @lazy
    def _repeated(self) -> ArrayFunction:
        # The infected come last: by themselves they neither grow nor fade where the disease is endemic.
        game = self._balance.game
        infected = [list(game.start).index(state) for state in infected_states(game)]
        return ArrayFunction(
            self._inputs, self._next(solved(self._matrix, self._sides, infected)), MOST_STEPS
        )

    @lazy
    def _linearised(self) -> ArrayFunction:
        return ArrayFunction(self._inputs, [*self._sides, *(entry for row in self._matrix for entry in row)])

    @lazy
    def _stepping(self) -> ArrayFunction:
        steps = [symbol(f"step {k}") for k in range(len(self._sides))]
        return ArrayFunction([*self._inputs, *(step.value for step in steps)], self._next(steps))

    def _next(self, steps: Sequence[Expr]) -> list[Expr]:
        people = self._balance.people
        overshot = [now + step < -1e-15 * _SIZE for now, step in zip(people, steps, strict=True)]
        moved = [
            where(over, now / 8, abs(now + step))
            for over, now, step in zip(overshot, people, steps, strict=True)
        ]
        change = maximum(*(abs(step) / (new + 1e-4 * _SIZE) for step, new in zip(steps, moved, strict=True)))
        going = _GOING & (change == change) & ((_INFLOW > NO_INFLOW * PACE) | (change >= 1e-9))
        inflow = _INFLOW * where(reduce(or_, overshot, ZERO), 0.8, where(change < 0.02, 0.03, 0.3))
        return [going, inflow, *(where(_GOING, new, now) for new, now in zip(moved, people, strict=True))]
