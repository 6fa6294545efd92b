"""The ways to solve a scenario from nothing, in the order in which they are tried.

Each is the same homotopy, numerics.cold_start, with other settings or other unknowns. One stays on the list
only while some generated game needs it: `benchmarks/games/seeds.py` names such a game for each.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.equations.form import Task

Rewriting = Literal["", "importation", "logarithms", "apart", "plain"]
# Imported infections arrive at exp(−depth) times a high rate. The true problem is so deep that none do.
DEPTH, NO_IMPORTATION = "depth of importation", 1e7


class Strategy(NamedTuple):
    name: str
    # Which unknowns and terms the equations have: see Approach.
    rewriting: Rewriting = ""
    # A factor on how far the easy problem is from the true one.
    softness: float = 1.0
    # From 1 on, the solver starts on a short horizon, and keeps finer meshes on the way.
    care: int = 0
    # Whether a game with no end has values of 0 at the horizon, and not values typical of its own path.
    pins_end: bool = False
    # Further changes to the easy problem.
    changes: Mapping[str, float] = {}


_DIRECT = Strategy("direct")
_CAREFUL = Strategy("careful", softness=0.25, care=1)
_SOFTER = Strategy("softer", softness=3, care=2)
_PINNED = Strategy("pinned", pins_end=True)


def _with(rewriting: Rewriting, base: Strategy, name: str, depth: float = 0.0) -> Strategy:
    return base._replace(name=name, rewriting=rewriting, changes={DEPTH: depth} if depth else {})


STRATEGIES = [
    # Long steps on rough meshes, which is quickest.
    _DIRECT,
    # A rough mesh can misplace a late outbreak, and so bring folds that the true problem does not have.
    _CAREFUL,
    # Importation keeps outbreaks frequent and mild, so the way has fewer folds. It is taken away early on.
    _with("importation", _DIRECT, "importation", 1e-40),
    _with("importation", _CAREFUL, "importation, careful", 1e-40),
    # End values that suit the easy problem may not suit the true one. Zeros suit both, on a longer horizon.
    _PINNED,
    _with("importation", _PINNED, "importation, pinned", 1e-40),
    # The easy problem may not be easy enough.
    _SOFTER,
    # A state that fades and grows again is lost in rounding, unless it is held by its logarithm.
    _with("logarithms", _DIRECT, "logarithms"),
    _with("logarithms", _CAREFUL, "logarithms, careful"),
    _with("logarithms", _PINNED, "logarithms, pinned"),
    _with("importation", _CAREFUL, "brief importation, careful", 1),
    _with("apart", _DIRECT, "apart"),
    _with("plain", _DIRECT, "plain"),
]


class Route(NamedTuple):
    """A strategy, from the task's easy problem of this name."""

    strategy: Strategy
    easy: str

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.strategy.name, self.easy]))


def routes_of(task: Task) -> list[Route]:
    return [Route(strategy, easy) for strategy in STRATEGIES for easy in task.easy]


def softened(true: Floats, easy: Floats, softness: float) -> Floats:
    """Easy values moved further from the true ones by a factor, or nearer to them but not past."""
    with np.errstate(all="ignore"):
        ratio = easy / true
        further = np.where(ratio > 1, np.maximum(1, ratio * softness), np.minimum(1, ratio / softness))
        return np.where((ratio > 0) & (ratio < np.inf) & (ratio != 1), true * further, easy)
