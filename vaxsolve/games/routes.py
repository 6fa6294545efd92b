"""The easy games from which the solver may approach a hard one."""

from dataclasses import replace

from vaxsolve.equations.form import ByName
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, symbol
from vaxsolve.formulas.functions import maximum
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.conduct import EPSILON
from vaxsolve.games.population import at_start
from vaxsolve.language.description import GameDescription

# A factor on what every choice seems to cost, and the share of each level's range that people may use.
PRICE, RANGE = "price factor", "range of levels"
HOMOTOPY = {PRICE: 1.0, RANGE: 1.0}
# Where there are several solutions, one often grows from a game in which everyone chooses, and one from a game
# in which nobody does.
OTHER_STARTS = {"cheap": {PRICE: 0.05}, "dear": {PRICE: 20.0}}
_LITTLE_EFFORT = 0.003


def adjustable(game: GameDescription) -> GameDescription:
    """The game with the parameters of HOMOTOPY in it. At their true values it is the same game."""
    price, share = symbol(PARAMETER + PRICE), symbol(PARAMETER + RANGE)
    efforts = {level.state for level in game.levels}
    return replace(
        game,
        choices=tuple(replace(c, cost=c.cost + (price - 1) * abs(c.cost)) for c in game.choices),
        costs={state: price * cost if state in efforts else cost for state, cost in game.costs.items()},
        levels=tuple(replace(a, high=a.high - (1 - share) * (a.high - a.low)) for a in game.levels),
        as_written=game.as_written and adjustable(game.as_written),
    )


def easy_games(game: GameDescription) -> dict[str, ByName]:
    """Choices so blurred that nothing switches; failing that, with hardly any effort allowed as well."""
    blurred = {PRICE: ONE} | ({"epsilon": maximum(EPSILON, _dearest(game) / 5)} if game.choices else {})
    return {"": blurred} | (
        {"little effort": blurred | {RANGE: expression(_LITTLE_EFFORT)}} if game.levels else {}
    )


def least_value(game: GameDescription) -> Expr:
    """A value smaller than this decides nothing, so no error need be relative to less."""
    return maximum(EPSILON, _dearest(game) / 100) if game.choices else ZERO


def _dearest(game: GameDescription) -> Expr:
    return maximum(*at_start(game, [abs(choice.cost) for choice in game.choices]))
