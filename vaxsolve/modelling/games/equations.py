"""The equations that follow from a game: Reluga & Galvani (2011), Math. Biosci. 230, 67-78, section 2.

They are written in each choice's `takers`, level × pool, and `savings`, level × gain, which stay finite when
a rate is infinite.
"""

from collections.abc import Iterable, Mapping, Sequence

from vaxsolve.compile.expression import ZERO, Expr, substitute, symbol
from vaxsolve.compile.problem import TIME
from vaxsolve.modelling._symbols import STATE
from vaxsolve.modelling.games.description import Choice, GameDescription

ByState = Mapping[str, Expr]


def total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def people(state: str) -> Expr:
    return symbol(STATE + state)


def at_start(game: GameDescription, formulas: Iterable[Expr], effort: float = 0) -> list[Expr]:
    known = {STATE + state: size for state, size in game.start.items()}
    return substitute(formulas, known | {TIME: ZERO} | levels_at(game, effort))


def levels_at(game: GameDescription, effort: float) -> dict[str, Expr]:
    """Every level, at a share of its range."""
    places = ((level, level.low + effort * (level.high - level.low)) for level in game.levels)
    return {name.value: place for level, place in places for name in (level.own, level.others)}


def flow(source: str | None, rate: Expr) -> Expr:
    return rate if source is None else rate * people(source)


def pool(choice: Choice) -> Expr:
    """How many would take a choice per unit time, at a level of 1."""
    return flow(choice.source, choice.exposure)


def weighted(weights: ByState, values: ByState) -> Expr:
    return total(weight * values[state] for state, weight in weights.items())


def advantage(choice: Choice, values: ByState) -> Expr:
    """The expected cost that taking a choice avoids, before its own cost."""
    return weighted(choice.otherwise, values) - weighted(choice.targets, values)


def gain(choice: Choice, values: ByState) -> Expr:
    return advantage(choice, values) - choice.cost


def population_rates(game: GameDescription, takers: Sequence[Expr]) -> dict[str, Expr]:
    rates = dict.fromkeys(game.start, ZERO)
    for move in game.moves:
        moving = flow(move.source, move.rate)
        if move.source is not None:
            rates[move.source] -= moving
        for state, chance in move.targets.items():
            rates[state] += chance * moving
    for choice, taking in zip(game.choices, takers, strict=True):
        for state in {**choice.targets, **choice.otherwise}:
            rates[state] += (choice.targets.get(state, ZERO) - choice.otherwise.get(state, ZERO)) * taking
    return rates


def running_cost(game: GameDescription, takers: Sequence[Expr]) -> Expr:
    """What the whole population pays per unit time."""
    return (
        total(cost * people(state) for state, cost in game.costs.items())
        + total(move.cost * flow(move.source, move.rate) for move in game.moves)
        + total(choice.cost * taking for choice, taking in zip(game.choices, takers, strict=True))
    )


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


def links(game: GameDescription) -> list[tuple[str, str]]:
    """Each pair of states such that a person's prospects in the first depend on those in the second."""
    found = [(move.source, state) for move in game.moves if move.source for state in move.targets]
    for choice in game.choices:
        sources = [choice.source] if choice.source else choice.otherwise
        found += [(source, state) for source in sources for state in choice.targets]
    return found


def leading_to(goals: Iterable[str], pairs: Sequence[tuple[str, str]]) -> set[str]:
    found = set(goals)
    while more := {first for first, second in pairs if second in found} - found:
        found |= more
    return found


def groups(game: GameDescription) -> list[list[str]]:
    pairs = links(game)
    pairs += [(second, first) for first, second in pairs]
    found: list[list[str]] = []
    for state in game.start:
        if not any(state in group for group in found):
            joined = leading_to([state], pairs)
            found.append([name for name in game.start if name in joined])
    return found
