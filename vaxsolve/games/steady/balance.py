"""A game's steady-state equations, as expressions.

The unknowns are the population, each choice's takers, the values, and each choice's savings. The values are
those of games.lasting.

A chosen level counts as one more choice: its amount is its height above its lower bound, its pool is a
constant, and its gain is the slope by which a person's own cost falls with it.
"""

from collections.abc import Sequence

from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.expression import ZERO, Expr, substitute, symbol
from vaxsolve.formulas.functions import maximum, where
from vaxsolve.games import population, values
from vaxsolve.games.lasting import (
    births_into,
    drawn_to_size,
    is_closed,
    lasting_values,
    size_of,
    typical_rates,
)
from vaxsolve.games.levels import undercut
from vaxsolve.games.population import people
from vaxsolve.language.description import CHOICE, VALUE, Choice, GameDescription, Level, as_others

# A typical rate of the game, against which others are large or small.
PACE = symbol("pace")


class Balance:
    def __init__(self, game: GameDescription) -> None:
        self.game, self.groups = game, population.groups(game)
        states = list(game.start)
        choices: list[Choice | Level] = [*game.choices, *game.levels]
        self.closed = [symbol(f"closed {group[0]}") for group in self.groups]
        self.people = [people(state) for state in states]
        self.amounts = [symbol(CHOICE + choice.name) for choice in choices]
        self.residents = [symbol(f"residents {choice.name}") for choice in choices]
        self.takers, self.savings, self.finite, self.multiple, self.mixed = (
            [symbol(f"{role} {choice.name}") for choice in choices]
            for role in ("takers", "savings", "finite", "multiple", "mixed")
        )
        self.values = [symbol(f"relative value {state}") for state in states]
        self.limits = [*(choice.limit for choice in game.choices), *(a.high - a.low for a in game.levels)]
        pools = [*map(population.pool, game.choices), *[PACE * size_of(game, states)] * len(game.levels)]
        self._heights = [takers / pool for takers, pool in zip(self.takers, pools, strict=True)]
        self.pools, self.own_pools = self._with(pools, self._heights), self._with(pools, self.multiple)
        self._read_values()

        self.population = self._with(self._population(self.takers), self._heights)
        takers = [u * pool for u, pool in zip(self.amounts, pools, strict=True)]
        self.under_amounts = self._with(self._population(takers), self.amounts)
        # An amount is multiple / finite, so that it can be infinite. A mixed choice has instead no gain.
        self.taking, self.saving = [], []
        for k, (pool, gain) in enumerate(zip(self.pools, self.gains, strict=True)):
            finite, multiple, mixed = self.finite[k], self.multiple[k], self.mixed[k]
            self.taking.append(where(mixed, gain, finite * self.takers[k] - multiple * pool))
            self.saving.append(where(mixed, self.savings[k], self._saving(k, gain)))
        # For someone who follows `multiple` among those who follow `residents`.
        savings = [self._saving(k, gain) for k, gain in enumerate(self._personal_gains)]
        *self.personal, self.personal_cost = self._with(
            [*self._drift, *savings, self._cost], self.multiple, self.residents
        )

        pace, self.fastest = typical_rates(game)
        self.constants = [pace, *(is_closed(game, group) for group in self.groups)]

    def _saving(self, k: int, gain: Expr) -> Expr:
        if k >= len(self.game.choices):
            return self.savings[k]
        return self.finite[k] * self.savings[k] - self.multiple[k] * gain

    def _with(self, formulas: Sequence[Expr], own: Sequence[Expr], others: Sequence[Expr] = ()) -> list[Expr]:
        """Each level at a height above its lower bound, from a list with an entry for every choice."""
        places: dict[str, Expr] = {}
        for k, level in enumerate(self.game.levels, start=len(self.game.choices)):
            places |= {
                level.own.value: level.low + own[k],
                level.others.value: level.low + (others or own)[k],
            }
        return substitute(formulas, places)

    def _read_values(self) -> None:
        game, discount = self.game.personal, self.game.discount_rate
        savings = self.savings[: len(game.choices)]
        unknown = dict(zip(game.start, self.values, strict=True))
        relative, losses, drift = lasting_values(self.game, unknown, lambda _: savings)
        costs = values.own_costs(game)
        # Newborns, and a share of the start at the rate of discount: at a rate of 0, what everyone pays.
        cost = values.newborn_cost(game, relative, savings)
        cost += discount * population.weighted(game.start, relative)
        absolute: dict[str, Expr] = {}
        for group, loss in zip(self.groups, losses, strict=True):
            base, size = unknown[group[0]], size_of(game, group)
            cost += where(loss > 0, (discount * size + births_into(game, group)) / loss, size) * base
            absolute |= {VALUE + state: base / loss + relative[state] for state in group}
        self._drift, self._cost = list(drift.values()), cost
        gains = [values.gain(choice, relative) for choice in game.choices]
        largest = maximum(*map(abs, relative.values()), *(abs(cost) / PACE for cost in costs.values()))
        stakes = [abs(c.cost) + abs(values.advantage(c, relative)) + 1e-4 * largest for c in game.choices]
        undercuts = []
        for level, own_cost in zip(game.levels, self._own_costs(drift, gains), strict=True):
            gains.append(gain := -derivative(own_cost, level.own))
            (direct,) = substitute([gain], {value.value: ZERO for value in (*self.values, *self.savings)})
            (midway,) = substitute([gain], {level.own.value: (level.low + level.high) / 2})
            stakes.append(abs(direct) + abs(gain - direct) + 1e-2 * abs(midway))
            undercuts.append(undercut(own_cost, level))
        self._personal_gains = gains
        self.bellman, self.gains, self.stakes, self.undercuts, (self.cost,) = (
            self._with(formulas, self._heights)
            for formulas in (self._drift, gains, stakes, undercuts, [cost])
        )
        outputs = [formula for output in self.game.outputs for formula in output.formulas.values()]
        chosen = [*self.amounts[: len(game.choices)], *(level.own for level in game.levels)]
        self.own_outputs = self._with(substitute([*chosen, *outputs], absolute), self.amounts)

    def _own_costs(self, drift: dict[str, Expr], gains: Sequence[Expr]) -> list[Expr]:
        """What a person makes least by each level. A choice's savings move with a gain that depends on it."""
        savings = {
            self.savings[k].value: self.savings[k]
            + as_others([self._heights[k]])[0] * (gain - as_others([gain])[0])
            for k, gain in enumerate(gains)
            if as_others([gain])[0] is not gain
        }
        return substitute([drift[level.state] for level in self.game.levels], savings)

    def _population(self, takers: Sequence[Expr]) -> list[Expr]:
        rates = population.population_rates(self.game, takers[: len(self.game.choices)])
        return list(drawn_to_size(self.game, rates, [closed * PACE for closed in self.closed]).values())
