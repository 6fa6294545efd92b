"""The ways to solve a scenario from nothing, in the order in which they are tried."""

import os
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.equations.form import Task

Rewriting = Literal["", "importation", "logarithms", "apart", "hinted"]
DEPTH, NO_IMPORTATION = "depth of importation", 1e7


class Strategy(NamedTuple):
    name: str
    rewriting: Rewriting = ""
    softness: float = 1.0
    care: int = 0
    pins_end: bool = False
    changes: Mapping[str, float] = {}


def _turns(name, **k):
    return [
        Strategy(name + "direct", **k),
        Strategy(name + "careful", softness=0.25, care=1, **k),
        Strategy(name + "softer", softness=3, care=2, **k),
        Strategy(name + "pinned", pins_end=True, **k),
    ]


STRATEGIES = [
    *_turns(""),
    *(
        s
        for pair in zip(
            _turns("import0 ", rewriting="importation", changes={DEPTH: 1e-40}),
            _turns("import1 ", rewriting="importation", changes={DEPTH: 1.0}),
        )
        for s in pair
    ),
    *_turns("logarithms ", rewriting="logarithms"),
]
STRATEGIES = [
    s for s in STRATEGIES if not any(w and w in s.name for w in os.environ.get("NO", "").split(","))
]


class Route(NamedTuple):
    strategy: Strategy
    easy: str

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.strategy.name, self.easy]))


def routes_of(task: Task) -> list[Route]:
    return [
        Route(strategy, easy)
        for strategy in STRATEGIES
        for easy in task.easy
        if easy not in os.environ.get("NO", "x").split(",") or not easy
    ]


def softened(true: Floats, easy: Floats, softness: float) -> Floats:
    """Easy values moved further from the true ones by a factor, or nearer to them but not past."""
    with np.errstate(all="ignore"):
        ratio = easy / true
        further = np.where(ratio > 1, np.maximum(1, ratio * softness), np.minimum(1, ratio / softness))
        return np.where((ratio > 0) & (ratio < np.inf) & (ratio != 1), true * further, easy)
