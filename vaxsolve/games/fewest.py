"""How few people are infected on the way to an outbreak. Equations let any fraction of one start it."""

import math
from dataclasses import replace

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.formulas.functions import where
from vaxsolve.games.contagion import infected_states
from vaxsolve.games.population import people, total
from vaxsolve.language.declarations import Output
from vaxsolve.language.description import GameDescription, GameOutput

INFECTED = "people infected"

# A smaller relative rise is within the solver's error.
_RISE = 1e-5
# The times on each side of a trough through which its bottom is interpolated.
_BESIDE = 3


def with_people_infected(game: GameDescription) -> GameDescription:
    """A steady game that also measures their number, which is undefined where there is no disease."""
    count = game.population * total(map(people, infected_states(game)))
    measured = GameOutput(Output("infected"), {INFECTED: where(count > 0, count, math.nan)}, game.place)
    return replace(game, outputs=(*game.outputs, measured))


def fewest_before_last_outbreak(time: Floats, infected: Floats) -> float:
    """An outbreak is the start, or any later rise to at least one person. NaN if nobody is ever infected.

    So a disease that dies out for good does not count, and one that never reaches a person does.
    """
    if not (infected > 0).any():
        return np.nan
    has_risen = infected > (1 + _RISE) * np.minimum.accumulate(infected)
    last = np.flatnonzero(has_risen & (infected >= 1)).max(initial=0)
    lowest = int(infected[: last + 1].argmin())
    near = slice(max(lowest - _BESIDE, 0), lowest + _BESIDE + 1)
    # A time that comes twice is a break, at which the trough may be a corner.
    if not lowest or not (infected[near] > 0).all() or not (np.diff(time[near]) > 0).all():
        return float(infected[lowest])
    curve = np.polynomial.Polynomial.fit(time[near], np.log(infected[near]), len(time[near]) - 1)
    return float(np.exp(curve(np.linspace(time[lowest - 1], time[lowest + 1], 2001)).min()))
