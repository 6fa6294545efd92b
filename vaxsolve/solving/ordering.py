"""The order in which a batch is solved, and the runs in which one scenario starts from the last.

Both depend on the batch alone, so that results are the same to the last bit on any number of threads.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Floats

# Runs are equal, and a multiple of _RUNS in number, so that threads share them evenly.
_SHORTEST_RUN, _LONGEST_RUN, _RUNS = 50, 250, 4
# A line costs a cold start at each end, so a shorter one saves nothing. A longer one is checked too seldom.
SHORTEST_LINE, _LONGEST_LINE = 5, 128


def tour(parameters: Floats) -> NDArray[np.int64]:
    """Each scenario's place in an order that keeps neighbours together. Equal scenarios share a place.

    The order snakes through a grid, fastest along the axis with the most values, where steps are smallest.
    """
    place = np.zeros(len(parameters), dtype=np.int64)
    if len(parameters) < 2:
        return place
    varying = parameters[:, (parameters != parameters[0]).any(axis=0)]
    for rank in sorted((np.unique(column, return_inverse=True)[1] for column in varying.T), key=np.max):
        top = rank.max()
        place = np.unique(place * (top + 1) + np.where(place % 2, top - rank, rank), return_inverse=True)[1]
    return place


def even_runs(count: int) -> list[slice]:
    runs = _RUNS * max(1, math.ceil(count / (_RUNS * _LONGEST_RUN)))
    length = max(math.ceil(count / runs), _SHORTEST_RUN)
    return [slice(first, min(first + length, count)) for first in range(0, count, length)]


def straight_lines(ordered: Floats) -> list[slice]:
    """The stretches of a tour along which the same parameters move the same way, if they are long enough."""
    if len(ordered) < SHORTEST_LINE:
        return []
    directions = np.nan_to_num(np.sign(np.diff(ordered, axis=0)))
    turns = np.flatnonzero((directions[1:] != directions[:-1]).any(axis=1)) + 1
    lines, taken = [], 0
    for first, last in pairwise([0, *turns.tolist(), len(directions)]):
        first = max(first, taken)
        if (length := last + 1 - first) >= SHORTEST_LINE:
            cuts = (
                np.linspace(first, taken := last + 1, math.ceil(length / _LONGEST_LINE) + 1)
                .round()
                .astype(int)
            )
            lines += [slice(*ends) for ends in pairwise(cuts.tolist())]
    return lines
