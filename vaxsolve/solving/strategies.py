"""The ways to solve a scenario from nothing, in the order in which they are tried.

Each is the same homotopy, numerics.cold_start, with other settings or other unknowns. One stays on the list
only while it achieves something that those before it do not: docs/method.md has the counts.
"""

from typing import Literal, NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.equations.form import Task

Rewriting = Literal["", "importation", "logarithms"]
# Imported infections arrive at exp(−depth) times a high rate. The true problem is so deep that none do.
# The easy one is not quite at 0, since parameters are moved by their logarithms.
DEPTH, NO_IMPORTATION, EASY_DEPTH = "depth of importation", 1e7, 1e-40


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


STRATEGIES = [
    # Long steps on rough meshes, which is quickest.
    Strategy("direct"),
    # A rough mesh can misplace a late outbreak, and so bring folds that the true problem does not have.
    Strategy("careful", softness=0.25, care=1),
    # Importation keeps outbreaks frequent and mild, so the way has fewer folds. It is taken away early on.
    Strategy("importation", "importation"),
    # End values that suit the easy problem may not suit the true one. Zeros suit both, on a longer horizon.
    Strategy("pinned", pins_end=True),
    # Both of those obstacles at once.
    Strategy("importation, pinned", "importation", pins_end=True),
    # Blurred choices can set off cycles that the true game does not have, so these start nearer to it.
    Strategy("sharper", softness=0.06),
    Strategy("sharpest", softness=0.01),
    # A state that fades and grows again is lost in rounding, unless it is held by its logarithm.
    Strategy("logarithms", "logarithms"),
    # On the finest meshes an initial value problem shows which state it loses, so the failure can name it.
    Strategy("softer", softness=3, care=2),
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
