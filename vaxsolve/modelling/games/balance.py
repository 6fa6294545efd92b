"""A game's steady-state equations, as expressions.

The unknowns are the population, each choice's takers, the values, and each choice's savings. A group's values
are held relative to its first state's. That one's place is taken by its level times the group's rate of
discount and death, which tends to the long-run average cost as that rate vanishes.
"""

from collections.abc import Sequence

from vaxsolve.compile.expression import ONE, ZERO, Expr, expression, substitute, symbol
from vaxsolve.compile.functions import exp, log, maximum, where
from vaxsolve.modelling._symbols import STATE
from vaxsolve.modelling.games import equations
from vaxsolve.modelling.games.description import VALUE, GameDescription
from vaxsolve.modelling.games.equations import flow, people, total

# A typical rate of the game, against which others are large or small.
PACE = symbol("pace")


class Balance:
    def __init__(self, game: GameDescription) -> None:
        self.game, self.groups = game, equations.groups(game)
        states, choices = list(game.start), game.choices
        self.closed = [symbol(f"closed {group[0]}") for group in self.groups]
        self.people = [people(state) for state in states]
        self.levels = [choice.level for choice in choices]
        self.takers, self.savings, self.finite, self.multiple, self.mixed = (
            [symbol(f"{role} {choice.name}") for choice in choices]
            for role in ("takers", "savings", "finite", "multiple", "mixed")
        )
        self.values = [symbol(f"relative value {state}") for state in states]
        self.pools = [equations.pool(choice) for choice in choices]
        self._read_values()

        self.population = self._population(self.takers)
        self.under_levels = self._population(
            [u * pool for u, pool in zip(self.levels, self.pools, strict=True)]
        )
        # A level is multiple / finite, so that it can be infinite. A mixed choice has instead no gain.
        self.taking, self.saving = [], []
        for k, (pool, gain) in enumerate(zip(self.pools, self.gains, strict=True)):
            finite, multiple, mixed = self.finite[k], self.multiple[k], self.mixed[k]
            self.taking.append(where(mixed, gain, finite * self.takers[k] - multiple * pool))
            self.saving.append(where(mixed, self.savings[k], finite * self.savings[k] - multiple * gain))

        moving = self._at([ONE] * len(states), [move.rate for move in game.moves if move.source])
        count = total(rate > 0 for rate in moving)
        self.constants = [
            where(count > 0, exp(total(where(rate > 0, log(rate), 0) for rate in moving) / count), 1),
            *map(self._is_closed, self.groups),
        ]
        self.fastest = total(moving)

    @property
    def formulas(self) -> list[Expr]:
        """All that results depend on."""
        given = [*self.game.start.values(), *(choice.limit for choice in self.game.choices)]
        return [*given, *self.population, *self.bellman, *self.taking, self.cost, *self.own_outputs]

    def _size(self, group: Sequence[str]) -> Expr:
        return total(self.game.start[state] for state in group)

    def _births(self, group: Sequence[str]) -> Expr:
        born = [move for move in self.game.moves if move.source is None]
        return total(
            move.rate * move.targets[state] for move in born for state in group if state in move.targets
        )

    def _death_rate(self, state: str) -> Expr:
        return total(move.rate for move in self.game.moves if move.source == state and not move.targets)

    def _read_values(self) -> None:
        game, discount = self.game, self.game.discount_rate
        unknown = dict(zip(game.start, self.values, strict=True))
        relative = unknown | {group[0]: ZERO for group in self.groups}
        costs = equations.own_costs(game)
        drift = equations.bellman(game, relative, costs, self.savings)
        # Newborns, and a share of the start at the rate of discount: at a rate of 0, what everyone pays.
        self.cost = equations.newborn_cost(game, relative, self.savings)
        self.cost += discount * equations.weighted(game.start, relative)
        absolute = {}
        for group in self.groups:
            level, size = unknown[group[0]], self._size(group)
            loss = discount + total(map(self._death_rate, group)) / len(group)
            self.cost += where(loss > 0, (discount * size + self._births(group)) / loss, size) * level
            for state in group:
                drift[state] -= where(loss > 0, (discount + self._death_rate(state)) / loss, 1) * level
                absolute[VALUE + state] = level / loss + relative[state]
        self.bellman = list(drift.values())
        self.gains = [equations.gain(choice, relative) for choice in game.choices]
        largest = maximum(*map(abs, relative.values()), *(abs(cost) / PACE for cost in costs.values()))
        self.stakes = [
            abs(choice.cost) + abs(equations.advantage(choice, relative)) + 1e-4 * largest
            for choice in game.choices
        ]
        self.own_outputs = substitute([formula for _, formula, _ in game.outputs], absolute)

    def _population(self, takers: Sequence[Expr]) -> list[Expr]:
        """A group whose size cannot change is drawn to its starting size, which leaves the rest as it is."""
        rates = equations.population_rates(self.game, takers)
        for group, closed in zip(self.groups, self.closed, strict=True):
            rates[group[0]] += closed * PACE * (self._size(group) - total(map(people, group)))
        return list(rates.values())

    def _is_closed(self, group: Sequence[str]) -> Expr:
        """Whether births make up for deaths in any population, judging by two arbitrary ones."""
        sides = [self._births(group), total(flow(state, self._death_rate(state)) for state in group)]
        closed = ONE
        for step in 0.37, 1.93:
            weights = [expression(0.2 + (step * (k + 1)) % 1 * step) for k in range(len(self.people))]
            born, dying = self._at(weights, sides)
            closed &= abs(born - dying) <= 1e-13 * born
        return closed

    def _at(self, weights: Sequence[Expr], formulas: Sequence[Expr]) -> list[Expr]:
        """The formulas where each state holds its weight times an equal part of everyone."""
        part = self._size(list(self.game.start)) / len(weights)
        return substitute(
            formulas, {STATE + state: w * part for state, w in zip(self.game.start, weights, strict=True)}
        )
