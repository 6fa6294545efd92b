"""People who foresee the future, and each make their own expected cost least."""

from vaxsolve.games.conduct import Conduct, smoothed
from vaxsolve.games.population import ByState
from vaxsolve.games.values import bellman, gain, own_costs
from vaxsolve.language.description import GameDescription


def forward_looking(game: GameDescription, values: ByState) -> Conduct:
    """An extent is logistic(gain / ε). A level minimises the right side of its state's Bellman equation."""
    own = game.personal
    savings = [choice.limit * choice.extent * gain(choice, values) for choice in own.choices]
    drift = bellman(own, values, own_costs(own), savings) if game.levels else {}
    return Conduct(
        extents=[smoothed(gain(choice, values)) for choice in game.choices],
        objectives=[drift[level.state] for level in game.levels],
    )
