"""Finds states of rest from those of one scenario nearby, by Newton's method, in a tenth of the time."""

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.equations.rest import Homotopy, Rest
from vaxsolve.solving.homotopy import Follower
from vaxsolve.solving.rest import RestSolver

# The unknowns are logarithms, or like them, so a correction is cut to about a factor of e.
_LONGEST_CORRECTION, _MOST_CORRECTIONS, _CONVERGED = 1.0, 20, 1e-9


class NearbyRestSolver(RestSolver):
    """`near` is that scenario. A state of rest that it lacks may be missed, so check some results without."""

    def __init__(self, rest: Rest, near: Columns) -> None:
        super().__init__(rest)
        symbols = self._given[: len(self._names)]
        self._settling = _NearbyFollower(rest.settling, [*self._origins, *symbols])
        self(near, threads=1)


class _NearbyFollower(Follower):
    """The curves of its first call, one for each origin, are followed. Later calls start from their ends."""

    def __init__(self, homotopy: Homotopy, given: list[str]) -> None:
        super().__init__(homotopy, given)
        self._ends: Floats | None = None

    def __call__(self, first: Floats, given: Floats, *, by_depth: bool = False) -> tuple[Floats, Floats]:
        if self._ends is None:
            self._ends, slopes = super().__call__(first, given)
            return self._ends, slopes
        ends = np.tile(self._ends, (len(first) // len(self._ends), 1))
        point, slopes = np.c_[ends, np.full(len(ends), self._deepest)], np.zeros_like(ends)
        normal = np.zeros_like(point)
        normal[:, -1] = 1
        rows = np.flatnonzero(np.isfinite(ends).all(axis=1))
        for _ in range(_MOST_CORRECTIONS):
            if not len(rows):
                break
            correction, direction = self._corrected(point[rows], normal[rows], given[rows])
            size = np.abs(correction[:, self._measured]).max(axis=1, keepdims=True)
            point[rows] += correction / np.maximum(size / _LONGEST_CORRECTION, 1)
            slopes[rows], rows = direction[:, :-1], rows[~(size[:, 0] < _CONVERGED)]
        if len(rows):
            point[rows, :-1], slopes[rows] = super().__call__(first[rows], given[rows])
        return point[:, :-1], slopes
