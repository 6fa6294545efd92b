"""Follows the roots of algebraic equations as a parameter grows, for many small systems at once.

It is the predictor and corrector of pseudo-arclength continuation (Allgower & Georg 1990). The engine's own
`follow` does the same for a mesh of differential equations, a scenario at a time.
"""

from collections.abc import Sequence

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.compile.linearisation import Linearisation, solve
from vaxsolve.equations.rest import DEPTH, Homotopy

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 4.0, 10.0, 1e-9
# A point is on the curve once Newton's correction is below _NEAR, and lost if one is above _FAR.
_NEAR, _FAR, _MOST_CORRECTIONS = 3e-3, 0.7, 7
# Corrections that only jump to and fro across a narrow ramp are small too, so corners need this instead.
_NEAR_AT_CORNERS = 1e-11
# The next step aims at a first correction of this size.
_AIM = 0.15
# The cosine of the sharpest turn in one step.
_STRAIGHT_ENOUGH = 0.7
_FINAL_CORRECTIONS, _CONVERGED = 4, 1e-8


class Follower:
    """Arrays are [point, column]. `given` names all the symbols other than the unknowns and the depth."""

    def __init__(self, homotopy: Homotopy, given: Sequence[str]) -> None:
        unknowns = [*homotopy.residuals, DEPTH.value]
        self._linearised = Linearisation(list(homotopy.residuals.values()), unknowns, given)
        self._deepest, self._most_rounds = homotopy.deepest, 1000 + 100 * homotopy.measured
        self._measured = np.r_[np.arange(len(homotopy.residuals)) < homotopy.measured, True]

    def __call__(self, first: Floats, given: Floats, *, by_depth: bool = False) -> tuple[Floats, Floats]:
        """The unknowns at the end, or NaN, and their derivatives by the depth.

        Stepping `by_depth` cannot go round a fold, but unlike the length of arc it can go round any corner.
        """
        count = len(first)
        point, tangent = np.c_[first, np.zeros(count)], np.c_[np.zeros_like(first), np.ones(count)]
        across = np.arange(point.shape[1]) == first.shape[1] if by_depth else self._measured
        trial, step, corrections, missed = point.copy(), np.zeros(count), np.zeros(count), np.zeros(count)
        rows, near = np.arange(count), _NEAR_AT_CORNERS if by_depth else _NEAR
        for _ in range(self._most_rounds):
            if not len(rows):
                break
            correction, direction = self._corrected(trial[rows], tangent[rows] * across, given[rows])
            size = np.abs(correction[:, self._measured]).max(axis=1)
            direction /= np.linalg.norm(direction[:, across], axis=1, keepdims=True)
            trial[rows] += correction
            missed[rows] = np.where(corrections[rows] == 0, size, missed[rows])
            corrections[rows] += 1
            is_straight = (direction * tangent[rows])[:, across].sum(axis=1) > _STRAIGHT_ENOUGH
            # The unknowns that are not measured may have been far off, and so have spoilt the first tangent.
            is_near = (size < near) & ((corrections[rows] > 1) | (step[rows] > 0))
            is_lost = ~(size < _FAR) | (corrections[rows] > _MOST_CORRECTIONS) | (is_near & ~is_straight)
            found, lost = rows[is_near & ~is_lost], rows[is_lost]
            point[found], tangent[found] = trial[found], direction[is_near & ~is_lost]
            longer = step[found] * np.clip(np.sqrt(_AIM / (missed[found] + 1e-30)), 0.7, 3)
            step[found] = np.where(step[found] > 0, np.minimum(longer, _LONGEST_STEP), _FIRST_STEP)
            step[lost] *= 0.4
            moved = np.r_[found, lost]
            trial[moved], corrections[moved] = point[moved] + step[moved, None] * tangent[moved], 0
            is_stuck = (is_lost & (step[rows] < _SHORTEST_STEP)) | (point[rows, -1] < 0)
            rows = rows[~is_stuck & (point[rows, -1] < self._deepest)]
        return self._finished(point, given)

    def _finished(self, point: Floats, given: Floats) -> tuple[Floats, Floats]:
        normal = np.zeros_like(point)
        normal[:, -1] = 1
        for _ in range(_FINAL_CORRECTIONS):
            correction, direction = self._corrected(point, normal, given)
            point = point + correction
        reached = (point[:, -1] >= self._deepest) & (
            np.abs(correction[:, self._measured]).max(axis=1) < _CONVERGED
        )
        return np.where(reached[:, None], point[:, :-1], np.nan), direction[:, :-1]

    def _corrected(self, point: Floats, normal: Floats, given: Floats) -> tuple[Floats, Floats]:
        """Newton's correction at right angles to `normal`, and a tangent on the side to which that points."""
        residuals, jacobian = self._linearised(point, given)
        # Rows differ by tens of orders of magnitude, which would mislead the choice of pivots.
        scales = np.abs(jacobian).max(axis=2)
        sides = np.zeros((*point.shape, 2))
        sides[:, :-1, 0], sides[:, -1, 1] = -residuals / scales, 1
        both = solve(np.concatenate([jacobian / scales[..., None], normal[:, None]], axis=1), sides)
        return both[..., 0], both[..., 1]
