"""`mandate` by `solve_bvp`, with the times before and after the mandate stacked on [0, 1]."""

from contextlib import suppress
from types import SimpleNamespace

import numpy as np
from scipy.special import expit

from benchmarks.baselines import measles
from benchmarks.baselines.collocation import YEAR, Curve, Floats, NotConverged, collocate, constant
from benchmarks.baselines.measles import FORWARD, RISK, Uptake

# The fastest set-up found that keeps W(0) within 1e-6 over delays to 10 years and shares to 12%. Slower were
# first meshes of 30 to 80 nodes, a ladder by default, and a guess from the epidemic under frozen uptake.
# A tail of 8 years errs by 2e-5.
TAIL, FIRST_NODES, MAX_NODES, TOL, LOOSE = 11 * YEAR, 15, 1000, 1e-3, 1e-1
# A cold start refines its mesh well past TOL on the way. A warm one stops at once, and at TOL errs by 1e-3.
WARM_NODES, WARM_TOL = 60, 1e-5
LADDERS = ((), (0.01,), (0.1, 0.03, 0.01, 0.003))  # epsilon, in units of the baseline's W


def group_uptakes(p: SimpleNamespace, risk: Floats, epsilon: float) -> tuple[Floats, Floats]:
    worth = p.efficacy * risk
    return expit((worth - p.eager_cost) / epsilon), expit((worth - p.reluctant_cost) / epsilon)


def voluntary(p: SimpleNamespace, epsilon: float) -> Uptake:
    def uptake(risk: Floats) -> tuple[Floats, Floats]:
        eager, reluctant = group_uptakes(p, risk, epsilon)
        first, second = (1 - p.reluctant_share) * eager, p.reluctant_share * reluctant
        return first + second, (first * (1 - eager) + second * (1 - reluctant)) * (p.efficacy / epsilon)

    return uptake


def compulsory(_: Floats) -> tuple[float, float]:
    return 1.0, 0.0


def stacked(
    p: SimpleNamespace, start: Floats, guess: Curve, *, epsilon: float, tail: float, tol: float, nodes: int
) -> Curve:
    """Unknowns 0 to 4 cover the delay, and 5 to 9 the `tail` days after it."""
    choice = voluntary(p, epsilon)

    def slopes(y: Floats) -> Floats:
        before, after = measles.slopes(p, y[:5], choice), measles.slopes(p, y[5:], compulsory)
        return np.vstack([p.delay * before, tail * after])

    def jacobian(y: Floats) -> Floats:
        d = np.zeros((10, *y.shape))
        d[:5, :5] = p.delay * measles.jacobian(p, y[:5], choice)
        d[5:, 5:] = tail * measles.jacobian(p, y[5:], compulsory)
        return d

    # The start, W at the end, and no jump where the two parts meet.
    zero, one = np.zeros((5, 5)), np.eye(5)
    left = np.block([[np.diag(FORWARD), zero], [zero, one]])
    right = np.block([[zero, np.diag(1 - FORWARD)], [-one, zero]])
    target = np.r_[start[:RISK], measles.rest(p, compulsory).risk, np.zeros(5)]
    scale = np.tile([start[0], start[1], 1, 1, start[RISK]], 2)
    return collocate(slopes, jacobian, (left, right, target), guess, scale=scale, tol=tol, max_nodes=nodes)


def solve(p: SimpleNamespace) -> dict[str, float]:
    return _outputs(cold(p))


def _outputs(curve: Curve) -> dict[str, float]:
    return {"risk_at_announcement": curve.at(np.zeros(1))[RISK, 0]}


def cold(p: SimpleNamespace) -> Curve:
    """For a mandate that eradicates the disease. Ladders are for when the direct way fails."""
    start = measles.rest(p, voluntary(p, p.epsilon)).state
    for ladder in LADDERS:
        curve = constant(np.tile(start, 2), np.linspace(0, 1, FIRST_NODES))
        rungs = [(rung * start[RISK], LOOSE) for rung in ladder if rung * start[RISK] > p.epsilon]
        with suppress(NotConverged):
            for epsilon, tol in [*rungs, (p.epsilon, TOL)]:
                curve = stacked(p, start, curve, epsilon=epsilon, tail=TAIL, tol=tol, nodes=MAX_NODES)
            return curve
    raise NotConverged("No ladder converged.")


class Warm:
    """Solves neighbouring scenarios in turn, each from the last one's curve. The first is solved cold."""

    def __init__(self, first: SimpleNamespace) -> None:
        self._curve = cold(first)

    def __call__(self, p: SimpleNamespace) -> dict[str, float]:
        start, guess = measles.rest(p, voluntary(p, p.epsilon)).state, self._curve.thinned(WARM_NODES)
        try:
            self._curve = stacked(
                p, start, guess, epsilon=p.epsilon, tail=TAIL, tol=WARM_TOL, nodes=MAX_NODES
            )
        except NotConverged:
            self._curve = cold(p)
        return _outputs(self._curve)
