"""A game's steady-state equations as functions of arrays, whose first axis runs over points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Floats, Indices
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.linearisation import solve
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ZERO, Expr, substitute, symbol
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.steady.balance import PACE, Balance
from vaxsolve.games.steady.settling import Settling

Mask = NDArray[np.bool_]

# In units of the pace: what stands for an infinite rate, and the most that leaves eigenvalues accurate.
INSTANT, STIFFEST = 1e12, 1e6
# A growth rate nearer to 0 than this, in units of the pace, has no known sign.
NEUTRAL = 1e-9


class ArrayRecord:
    """A dataclass of equally long arrays."""

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})  # type: ignore


@dataclass(frozen=True)
class Scenarios(ArrayRecord):
    setting: Floats  # The parameters, and the constants of Balance.
    pace: Floats
    fastest: Floats
    start: Floats
    limits: Floats

    @property
    def size(self) -> Floats:
        return self.start.sum(axis=1, keepdims=True)


class _Function:
    """Takes and returns groups of columns. A group given as a list of rows is a matrix."""

    def __init__(self, inputs: Sequence[Expr], *outputs: Sequence[Any]) -> None:
        arrays = [np.array(group, dtype=object) for group in outputs]
        self._shapes = [array.shape for array in arrays]
        # Most of a Jacobian is zeros, which need not be computed or moved.
        self._filled = [np.flatnonzero([entry is not ZERO for entry in array.flat]) for array in arrays]
        self._ends = np.cumsum(list(map(len, self._filled)))[:-1]
        self._function = ArrayFunction(
            [e.value for e in inputs], [e for a in arrays for e in a.flat if e is not ZERO]
        )

    def __call__(self, *inputs: NDArray) -> list[Floats]:
        columns = self._function(np.concatenate([group.T for group in inputs]))
        found = []
        for part, filled, shape in zip(
            np.split(columns, self._ends), self._filled, self._shapes, strict=True
        ):
            whole = np.zeros((columns.shape[1], math.prod(shape)))
            whole[:, filled] = part.T
            found.append(whole.reshape(len(whole), *shape))
        return found


def _jacobian(formulas: Sequence[Expr], unknowns: Sequence[Expr]) -> list[tuple[Expr, ...]]:
    return list(zip(*(derivatives(formulas, unknown.value) for unknown in unknowns), strict=True))


def distinct(owners: Indices, points: Floats, apart: float) -> Indices:
    """The positions of each owner's points, less those within `apart` of an earlier one. `owners` ascends."""
    left, kept = np.arange(len(owners)), [np.arange(0)]
    while len(left):
        _, first, leader = np.unique(owners[left], return_index=True, return_inverse=True)
        kept.append(left[first])
        left = left[np.abs(points[left] - points[left[first]][leader]).max(axis=1) > apart]
    return np.sort(np.concatenate(kept))


class SteadySystem:
    """A point's `unknowns` are Balance's, in its order: slice them with `people`, `takers` and `private`."""

    def __init__(self, balance: Balance, parameters: Sequence[str]) -> None:
        b, game = balance, balance.game
        states, choices = len(b.people), len(b.amounts)
        self.people, self.takers = slice(states), slice(states, states + choices)
        self.private, self.savings = slice(states + choices, None), slice(-choices, None)
        self.groups = [[list(game.start).index(state) for state in group] for group in b.groups]
        self.is_level = np.arange(choices) >= len(game.choices)
        # Those that have a finite range, over which strategies are spread evenly.
        self.is_share = np.array([*(c.event is not None for c in game.choices), *[True] * len(game.levels)])
        self._sources = {
            k: list(game.start).index(c.source)
            for k, c in enumerate(game.choices)
            if c.source and not c.event
        }

        given = [symbol(PARAMETER + name) for name in parameters]
        self._constants = _Function(given, b.constants, [b.fastest], list(game.start.values()), b.limits)
        setting, private = [*given, PACE, *b.closed], [*b.values, *b.savings]
        unknowns, regime = [*b.people, *b.takers, *private], [*b.finite, *b.multiple]
        self.settling = Settling(b, setting)
        self._population = _Function(
            [*setting, *b.people, *b.amounts], b.under_amounts, _jacobian(b.under_amounts, b.people)
        )
        offsets = substitute(b.personal, {unknown.value: ZERO for unknown in private})
        self._bellman = _Function(
            [*setting, *b.people, *regime, *b.residents],
            _jacobian(b.personal, private),
            offsets,
            _jacobian([b.personal_cost], private)[0],
            b.own_pools,
        )
        whole = [*b.population, *b.taking, *b.bellman, *b.saving]
        self._whole = _Function([*setting, *unknowns, *regime, *b.mixed], whole, _jacobian(whole, unknowns))
        self._choices = _Function([*setting, *unknowns], b.pools, b.gains, b.stakes, b.undercuts)
        self._results = _Function([*setting, *unknowns, *b.amounts], [b.cost, *b.own_outputs])

    def scenarios(self, parameters: Floats) -> Scenarios:
        constants, fastest, start, limits = self._constants(parameters)
        pace = constants[:, :1]
        return Scenarios(
            np.hstack([parameters, constants]), pace, fastest + pace, np.maximum(start, 0), limits
        )

    def typical(self, at: Scenarios) -> Floats:
        """A middling amount of each choice."""
        return np.maximum(np.minimum(np.where(self.is_share, np.inf, at.pace), at.limits), 1e-300)

    def amounts(self, at: Scenarios, positions: Floats) -> Floats:
        """Strategies by position in the unit cube. Rates are spread over orders of magnitude."""
        free = self.typical(at) * (positions / (1 - positions)) ** 3
        rates = np.where(positions < 1, 1 / (1 / free + 1 / at.limits), at.limits)
        return np.where(
            self.is_share, positions * at.limits, np.where(rates < INSTANT * at.pace, rates, np.inf)
        )

    def capped(self, at: Scenarios, amounts: Floats, most: float = INSTANT) -> Floats:
        return np.where(self.is_share, amounts, np.minimum(amounts, most * at.pace))

    def population(
        self, at: Scenarios, people: Floats, amounts: Floats, most: float = INSTANT
    ) -> list[Floats]:
        """The rates of change, and their Jacobian."""
        return self._population(at.setting, people, self.capped(at, amounts, most))

    def whole(self, at: Scenarios, unknowns: Floats, amounts: Floats, mixed: Mask) -> list[Floats]:
        """Every equation's residual, and their Jacobian. The amounts of `mixed` choices are ignored."""
        return self._whole(at.setting, unknowns, *_regime(amounts), mixed)

    def prospects(
        self, at: Scenarios, people: Floats, amounts: Floats, residents: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The unknowns and the cost of `amounts` among `people`, who follow those or `residents`."""
        others = amounts if residents is None else residents
        matrix, offset, weights, pools = self._bellman(at.setting, people, *_regime(amounts), others)
        private = solve(matrix, -offset)
        return np.hstack([people, self.capped(at, amounts) * pools, private]), (weights * private).sum(axis=1)

    def exposures(self, at: Scenarios, people: Floats, amounts: Floats) -> Floats:
        """How much a person's cost falls with the savings of each choice."""
        matrix, _, weights, _ = self._bellman(at.setting, people, *_regime(amounts), amounts)
        return -solve(matrix.transpose(0, 2, 1), weights)[:, self.savings]

    def choices(self, at: Scenarios, unknowns: Floats) -> list[Floats]:
        """Each choice's pool, its gain, and the size of the terms in that gain."""
        return self._choices(at.setting, unknowns)[:3]

    def undercuts(self, at: Scenarios, unknowns: Floats) -> Floats:
        """For each level, something positive if a person would do better with a distant one."""
        return self._choices(at.setting, unknowns)[3]

    def results(self, at: Scenarios, unknowns: Floats, amounts: Floats) -> Floats:
        """The cost, the amounts and the game's own outputs, as limits where a rate is infinite."""
        trials = []
        for most in INSTANT, 4 * INSTANT:
            point, rates = unknowns.copy(), self.capped(at, amounts, most)
            point[:, self.people] *= point[:, self.people] > 1e-13 * at.size
            for k, source in self._sources.items():
                instant = np.isinf(amounts[:, k])
                point[instant, source] = (unknowns[:, self.takers] / rates)[instant, k]
            trials.append(self._results(at.setting, point, rates)[0])
        near, nearer = trials
        growth = np.abs(nearer / near)
        return np.where(growth > 1.5, np.inf * nearer, np.where(growth < 1 / 1.5, 0, nearer)) + 0.0


def _regime(amounts: Floats) -> tuple[Mask, Floats]:
    return np.isfinite(amounts), np.where(np.isfinite(amounts), amounts, 1)
