"""How a game's population moves, and what it pays.

Choices enter by their `takers`, the people who take each per unit time, which stays finite when a rate is
infinite.
"""

from collections.abc import Iterable, Mapping, Sequence

from vaxsolve.equations.form import Reading
from vaxsolve.formulas.expression import ZERO, Expr, substitute, symbol
from vaxsolve.formulas.functions import exp
from vaxsolve.formulas.symbols import PARAMETER, STATE, TIME
from vaxsolve.language.description import Choice, GameDescription
from vaxsolve.language.groups import group_of
from vaxsolve.numerics.structures import Functional

ByState = Mapping[str, Expr]


def total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def people(state: str) -> Expr:
    return symbol(STATE + state)


def at_rest(name: str) -> Expr:
    """What a state, a level or the logit of a choice was before time 0, as games.rest finds it."""
    return symbol(f"{PARAMETER}{name} at rest")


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
    """How many would take a choice per unit time, if its amount were 1."""
    return flow(choice.source, choice.exposure)


def weighted(weights: ByState, values: ByState) -> Expr:
    return total(weight * values[state] for state, weight in weights.items())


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


def cost_readings(game: GameDescription, name: str) -> list[Reading]:
    """The parts of the whole population's discounted cost: along the way, and at the horizon."""
    discount = exp(-game.discount_rate * symbol(TIME))
    running = running_cost(game, [choice.amount * pool(choice) for choice in game.choices])
    readings = [Reading(f"{name} running cost", Functional.INTEGRAL, discount * running)]
    final = weighted(game.final_costs, {state: people(state) for state in game.start})
    if game.horizon is not None and final is not ZERO:
        readings.append(Reading(f"{name} final cost", Functional.VALUE_AT, discount * final, game.horizon))
    return readings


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


def sets_within_groups(game: GameDescription) -> list[list[str]]:
    """Each of `groups`, cut where ageing leads from one of the model's groups to the next."""
    return [
        [state for state in linked if group_of(state)[1] == group]
        for linked in groups(game)
        for group in dict.fromkeys(group_of(state)[1] for state in linked)
    ]
