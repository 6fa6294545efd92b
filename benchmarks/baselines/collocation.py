"""What the baselines share: `solve_bvp` with scaled unknowns, and continuation with step control."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_bvp

Floats = NDArray[np.float64]
Field = Callable[[Floats], Floats]
YEAR = 365.0


class NotConverged(Exception):
    pass


@dataclass(frozen=True)
class Curve:
    mesh: Floats
    at: Field  # [unknown, point]

    def thinned(self, nodes: int) -> "Curve":
        """`solve_bvp` only ever adds nodes, so continuation has to shed them."""
        places = np.linspace(0, len(self.mesh) - 1, min(nodes, len(self.mesh)))
        return Curve(np.interp(places, np.arange(len(self.mesh)), self.mesh), self.at)


def collocate(
    slopes: Field,
    jacobian: Field,
    ends: tuple[Floats, Floats, Floats],
    guess: Curve,
    *,
    scale: Floats,
    tol: float,
    max_nodes: int,
) -> Curve:
    """Solve y' = slopes(y) on [0, 1], with A y(0) + B y(1) = c for `ends` = (A, B, c).

    Condition k is scaled like unknown k.
    """
    column, ratio = scale[:, None], scale / scale[:, None]
    left, right, target = ends[0] * ratio, ends[1] * ratio, ends[2] / scale
    with np.errstate(all="ignore"):
        found = solve_bvp(
            lambda _, y: slopes(y * column) / column,
            lambda first, last: left @ first + right @ last - target,
            guess.mesh,
            guess.at(guess.mesh) / column,
            fun_jac=lambda _, y: jacobian(y * column) * ratio[:, :, None],
            bc_jac=lambda *_: (left, right),
            tol=tol,
            max_nodes=max_nodes,
        )
    # A residual of NaN passes for a small one.
    if not found.success or not np.isfinite(found.rms_residuals).all():
        raise NotConverged(found.message)
    return Curve(found.x, lambda points: found.sol(points) * column)


def fixed_ends(forward: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
    """Unknowns are given at the start where `forward` is 1, and at the end where it is 0."""
    return np.diag(forward), np.diag(1 - forward), np.where(forward, start, end)


def constant(state: Floats, mesh: Floats) -> Curve:
    return Curve(mesh, lambda points: np.repeat(state[:, None], len(points), axis=1))


def follow(solve: Callable[[float, Curve], Curve], curve: Curve, step: float, deadline: float) -> Curve:
    """Carry `curve` from 0 to 1 through `solve(progress, guess)`, by a `deadline` in processor time."""
    done = 0.0
    while done < 1:
        if time.process_time() > deadline or step < 1e-3:
            raise NotConverged("Continuation stalled or ran out of time.")
        goal = min(done + step, 1.0)
        try:
            curve, done, step = solve(goal, curve), goal, step * 1.5
        except NotConverged:
            step = (goal - done) / 2
    return curve
