"""`coalition` by `solve_bvp`: a retaliation's start is moved out from its end, then ε is narrowed."""

import time
from types import SimpleNamespace

import numpy as np

from benchmarks.baselines import measles
from benchmarks.baselines.collocation import YEAR, Curve, Floats, collocate, constant, fixed_ends, follow
from benchmarks.baselines.measles import FORWARD, LOG_PREVALENCE, RISK, Rest, Uptake

THREATS = ("mild", "harsh")
# The fastest set-up found that keeps margins within about 1e-6.
HORIZON, SOFT_EPSILON, NODES, LOOSE, TOL = 60 * YEAR, 1.0, 150, 1e-1, 1e-2


def ramp(worth: Floats, epsilon: float) -> tuple[Floats, Floats]:
    return np.clip(0.5 + worth / epsilon, 0, 1), (np.abs(worth) < epsilon / 2) / epsilon


def overall(p: SimpleNamespace, threat: str, epsilon: float) -> Uptake:
    share = p.coalition_share

    def uptake(risk: Floats) -> tuple[Floats, Floats]:
        outsiders = ramp(p.efficacy * risk - p.outsider_cost, epsilon)
        if threat == "mild":
            members = ramp(p.efficacy * risk - p.coalition_cost, epsilon)
        else:
            members = float(threat == "none"), 0.0
        extent, steepness = (share * a + (1 - share) * b for a, b in zip(members, outsiders, strict=True))
        return extent, p.efficacy * steepness

    return uptake


def rest(p: SimpleNamespace, threat: str) -> Rest:
    return measles.rest(p, overall(p, threat, p.epsilon))


def start_of_retaliation(p: SimpleNamespace) -> Floats:
    held = rest(p, "none")
    start = held.state.copy()
    if not held.force:
        start[LOG_PREVALENCE] = -np.log(p.population)
    return start


def retaliation(
    p: SimpleNamespace,
    threat: str,
    start: Floats,
    guess: Curve,
    *,
    epsilon: float,
    horizon: float,
    tol: float,
    nodes: int,
) -> Curve:
    uptake = overall(p, threat, epsilon)
    end = measles.rest(p, uptake).state
    return collocate(
        lambda y: horizon * measles.slopes(p, y, uptake),
        lambda y: horizon * measles.jacobian(p, y, uptake),
        fixed_ends(FORWARD, start, end),
        guess,
        scale=np.array([end[0], end[1], 1, 1, end[RISK]]),
        tol=tol,
        max_nodes=nodes,
    )


def margin(p: SimpleNamespace, risk: float) -> float:
    return risk - (1 - p.efficacy) * rest(p, "none").risk - p.coalition_cost


def solve(p: SimpleNamespace, seconds: float) -> dict[str, float]:
    deadline = time.process_time() + seconds
    return {f"margin_{threat}": margin(p, _first_risk(p, threat, deadline)) for threat in THREATS}


def _first_risk(p: SimpleNamespace, threat: str, deadline: float) -> float:
    soft, start = max(SOFT_EPSILON, p.epsilon), start_of_retaliation(p)
    end = measles.rest(p, overall(p, threat, soft)).state

    def roughly(first: Floats, epsilon: float, guess: Curve) -> Curve:
        found = retaliation(
            p, threat, first, guess, epsilon=epsilon, horizon=HORIZON, tol=LOOSE, nodes=6 * NODES
        )
        return found.thinned(2 * NODES)

    def sharpen(progress: float, guess: Curve) -> Curve:
        if progress < 1:
            return roughly(start, soft * (p.epsilon / soft) ** progress, guess)
        return retaliation(
            p, threat, start, guess, epsilon=p.epsilon, horizon=HORIZON, tol=TOL, nodes=15 * NODES
        )

    curve = constant(end, np.linspace(0, 1, NODES) ** 2)
    curve = follow(lambda s, guess: roughly(end + s * (start - end), soft, guess), curve, 1, deadline)
    return follow(sharpen, curve, 0.4, deadline).at(np.zeros(1))[RISK, 0]
