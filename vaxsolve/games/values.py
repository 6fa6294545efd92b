"""A person's values: the discounted cost v that they can expect in each state, by Bellman's equation.

Choices enter by their `savings`, amount × gain, which stays finite when a rate is infinite.
"""

from collections.abc import Sequence
from typing import NamedTuple

from vaxsolve.formulas.expression import ZERO, Expr
from vaxsolve.games.population import ByState, leading_to, links, people, total, weighted
from vaxsolve.language.description import Choice, GameDescription


def advantage(choice: Choice, values: ByState) -> Expr:
    """The expected cost that taking a choice avoids, before its own cost."""
    return weighted(choice.otherwise, values) - weighted(choice.targets, values)


def gain(choice: Choice, values: ByState) -> Expr:
    return advantage(choice, values) - choice.cost


def own_costs(game: GameDescription) -> dict[str, Expr]:
    """What a person in each state pays per unit time, choices aside."""
    return {
        state: cost + total(move.cost * move.rate for move in game.moves if move.source == state)
        for state, cost in game.costs.items()
    }


def bellman(
    game: GameDescription, values: ByState, costs: ByState, savings: Sequence[Expr]
) -> dict[str, Expr]:
    """−dv/dt, where v is the expected cost of a person in each state."""
    drift = {state: costs[state] - game.discount_rate * values[state] for state in game.start}
    for move in game.moves:
        if move.source is not None:
            drift[move.source] += move.rate * (weighted(move.targets, values) - values[move.source])
    for choice, saving in zip(game.choices, savings, strict=True):
        if choice.source is not None:
            drift[choice.source] -= choice.exposure * saving
    return drift


def newborn_cost(game: GameDescription, values: ByState, savings: Sequence[Expr]) -> Expr:
    """The expected cost of those born in a unit of time."""
    born = total(move.rate * weighted(move.targets, values) for move in game.moves if move.source is None)
    return born - total(
        choice.exposure * saving
        for choice, saving in zip(game.choices, savings, strict=True)
        if choice.source is None
    )


def paying_states(game: GameDescription) -> set[str]:
    costs = own_costs(game)
    return {state for state in game.start if costs[state] is not ZERO or game.final_costs[state] is not ZERO}


class Backward(NamedTuple):
    """Unknowns that are solved from the end of time, and stand for an expected cost in each state.

    A choice turns on the difference of two such costs, which may be far smaller than either. So where a
    choice leads from a state to its `base`, that difference is the state's unknown, with its own error.
    """

    names: dict[str, str]
    base: dict[str, str]
    values: dict[str, Expr]

    def of(self, by_state: ByState) -> dict[str, Expr]:
        """What each unknown is, when the expected costs are `by_state`."""
        return {
            name: by_state[state] - (by_state[self.base[state]] if state in self.base else ZERO)
            for state, name in self.names.items()
        }

    def rates(self, drift: ByState) -> dict[str, Expr]:
        """`drift` is −dv/dt."""
        return {name: -1 * falling for name, falling in self.of(drift).items()}


def backward(game: GameDescription, label: str, states: set[str]) -> Backward:
    """Outside `states` the expected cost is 0."""
    names = {state: f"{label} of {state}" for state in game.start if state in states}
    base: dict[str, str] = {}

    def chain(state: str) -> list[str]:
        return [*chain(base[state]), state] if state in base else [state]

    for choice in game.choices:
        for state in choice.otherwise:
            for target in choice.targets:
                if {state, target} <= states and state not in (*base, *chain(target)):
                    base[state] = target
    values = {state: total(people(names[s]) for s in chain(state) if s in states) for state in game.start}
    return Backward(names, base, values)


def personal_values(game: GameDescription, label: str = "value") -> Backward:
    choosers = {choice.source for choice in game.choices if choice.source} | {a.state for a in game.levels}
    return backward(game, label, leading_to(paying_states(game) | choosers, links(game)))
