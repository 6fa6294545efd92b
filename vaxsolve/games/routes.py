"""The easy games from which the solver may approach a hard one, and the starts from which it seeks others."""

import math
from collections.abc import Sequence
from dataclasses import replace

from vaxsolve.equations.form import ByName, Equations, Reading
from vaxsolve.equations.priors import FREEDOM, LEAST_FREEDOM, held
from vaxsolve.formulas.expression import ZERO, Expr, expression, substitute, symbol
from vaxsolve.formulas.functions import maximum, where
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.conduct import EPSILON
from vaxsolve.games.population import at_start, people, total
from vaxsolve.games.values import own_costs
from vaxsolve.language.description import Choice, GameDescription, Level
from vaxsolve.language.groups import group_of
from vaxsolve.numerics.structures import Functional

# A factor on how much the cost of each level curves. It blurs a level as ε does a choice.
CURVATURE = "curvature of costs"


def prior_of(control: Choice | Level) -> str:
    return f"prior of {control.name}"


def homotopy(game: GameDescription) -> dict[str, float]:
    """The parameters that only the solver moves, at the values that give the true game."""
    return {FREEDOM: 1.0, CURVATURE: 1.0, **{prior_of(control): 0.0 for control in game.controls}}


def held_extent(choice: Choice, extent: Expr) -> Expr:
    return held(extent, symbol(PARAMETER + prior_of(choice)))


def with_held_levels(equations: Equations, game: GameDescription) -> Equations:
    """The unknown stays the level that would be chosen freely, and all else sees the one that is held."""
    priors = {a: a.low + (a.high - a.low) * symbol(PARAMETER + prior_of(a)) for a in game.levels}
    actual = {level.own.value: held(level.own, prior) for level, prior in priors.items()}
    return replace(replace(equations, implicit={}).substituted(actual), implicit=equations.implicit)


def more_curved(game: GameDescription) -> GameDescription:
    """The game with CURVATURE in it."""
    added = dict.fromkeys(game.costs, ZERO)
    for level in game.levels:
        width, bend = level.high - level.low, _rise_and_bend(game, level)[1]
        factor = where(bend > 0, (symbol(PARAMETER + CURVATURE) - 1) * bend / width**2, 0)
        added[level.state] += factor * (level.own - level.low) * (level.own - level.high)

    def curved(version: GameDescription) -> GameDescription:
        return replace(version, costs={state: cost + added[state] for state, cost in version.costs.items()})

    return replace(curved(game), as_written=game.as_written and curved(game.as_written))


def _rise_and_bend(game: GameDescription, level: Level) -> tuple[Expr, Expr]:
    """b and c, where a person's cost at the start is about a + b u + c u², for u from −1/2 to 1/2."""
    cost = own_costs(game.personal)[level.state]
    places = ({level.own.value: level.low + share * (level.high - level.low)} for share in (0.25, 0.5, 0.75))
    low, middle, high = at_start(game, [substitute([cost], place)[0] for place in places])
    bend = 8 * (low - 2 * middle + high)
    # A cost that is straight leaves only rounding errors.
    return 2 * (high - low), where(bend > 1e-12 * (abs(low) + abs(high)), bend, 0)


def easy_games(game: GameDescription) -> dict[str, ByName]:
    """Choices so blurred that nothing switches; failing that, with hardly any effort allowed as well."""
    blurred = {"epsilon": maximum(EPSILON, _dearest(game) / 5)} if game.choices else {}
    if not game.levels:
        return {"": blurred}
    shapes = (_rise_and_bend(game, level) for level in game.levels)
    blurred[CURVATURE] = maximum(1, *(where(bend > 0, abs(rise) / bend / 4, 1) for rise, bend in shapes))
    return {"": blurred, "little effort": blurred | {FREEDOM: expression(LEAST_FREEDOM)}}


def starts(game: GameDescription) -> dict[str, list[float]]:
    """Priors: nobody chooses, everyone does, and some do while the rest do not.

    The last find outcomes that treat alike groups unequally. Groups, or else kinds of choice, are split into
    halves and into odd and even.
    """
    states = [control.state for control in game.controls]
    groups, kinds = [group_of(state)[1] for state in states], [group_of(c.name)[0] for c in game.controls]
    splits = list(dict.fromkeys([*_splits(groups), *_splits(kinds)]))[:2]
    found = {"nobody choosing": [0.0] * len(states), "everyone choosing": [1.0] * len(states)}
    for side in (side for split in splits for side in (split, [not chooses for chooses in split])):
        found[f"some choosing {len(found) - 1}"] = list(map(float, side))
    return found


def _splits(labels: Sequence[object]) -> list[tuple[bool, ...]]:
    distinct = list(dict.fromkeys(labels))
    ranks = [distinct.index(label) for label in labels]
    halves, odd = tuple(2 * rank >= len(distinct) for rank in ranks), tuple(rank % 2 == 1 for rank in ranks)
    return [halves, odd] if len(distinct) > 1 else []


def landmarks(game: GameDescription, name: str, window: Expr) -> list[Reading]:
    """Readings that tell two solutions apart even if they cost the same, as mirror images do."""
    states = dict.fromkeys(control.state for control in game.controls)
    # Multiples of the golden ratio, less their whole parts, are never close together.
    mark = total((1 + k * (math.sqrt(5) - 1) / 2 % 1) * people(state) for k, state in enumerate(states))
    scale = total(game.start.values())
    return [
        Reading(f"{name} landmark {share}", Functional.VALUE_AT, mark, share * window, scale)
        for share in (0.1, 0.4, 1)
    ]


def least_value(game: GameDescription) -> Expr:
    """A value smaller than this decides nothing, so no error need be relative to less."""
    return maximum(EPSILON, _dearest(game) / 100) if game.choices else ZERO


def _dearest(game: GameDescription) -> Expr:
    return maximum(*at_start(game, [abs(choice.cost) for choice in game.choices]))
