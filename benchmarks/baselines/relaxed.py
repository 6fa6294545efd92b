"""`mandate` by the relaxed fixed-point iteration of Flaig, Houy & Michel (2019), with their settings."""

import math
from types import SimpleNamespace

import numpy as np
from numba import njit

from benchmarks.baselines import mandate, measles
from benchmarks.baselines.collocation import NotConverged

STEP, STEPS, RELAXATION = 0.5, 120_000, 1e-3
# The largest gap between uptake and the best response to it at which the iteration stops.
GAP = 1e-4


def solve(p: SimpleNamespace, max_sweeps: int = 20_000) -> dict[str, float]:
    choice = mandate.voluntary(p, p.epsilon)
    baseline = measles.rest(p, choice)
    infants, older, _, young, _ = baseline.state
    sick = baseline.prevalence
    risk, sweeps = _iterate(
        (infants, older, young * sick, (1 - young) * sick),
        (measles.births(p), 1 / p.vaccination_age, p.birth_rate, p.contact_rate, p.recovery_rate, p.efficacy),
        (p.discount_rate, p.illness_cost, p.eager_cost, p.reluctant_cost, p.reluctant_share, p.epsilon),
        np.where(STEP * np.arange(STEPS) < p.delay, choice(baseline.risk)[0], 1.0),
        p.delay,
        max_sweeps,
    )
    if sweeps > max_sweeps:
        raise NotConverged(f"No convergence in {max_sweeps} sweeps.")
    return {"risk_at_announcement": risk}


@njit(error_model="numpy")
def _iterate(
    start: tuple[float, ...],
    epidemic: tuple[float, ...],
    choice: tuple[float, ...],
    uptake: np.ndarray,
    delay: float,
    max_sweeps: int,
) -> tuple[float, int]:
    """Semi-implicit Euler both ways: each unknown's own outflow is taken at the end of the step."""
    births, ageing, mu, beta, gamma, efficacy = epidemic
    discount, illness, eager_cost, reluctant_cost, share, epsilon = choice
    forces, risk = np.empty(STEPS), 0.0
    stay_young, stay_older = 1 / (1 + STEP * (ageing + gamma)), 1 / (1 + STEP * (mu + gamma))
    for sweep in range(1, max_sweeps + 1):
        infants, older, sick_infants, sick_older = start
        for k in range(STEPS):
            f = forces[k] = beta * (sick_infants + sick_older)
            # Subnormal numbers would slow the processor, and so flatter the other side.
            if f < 1e-200:
                sick_infants = sick_older = 0.0
            unprotected = (1 - efficacy * uptake[k]) * ageing * infants
            sick_older = (sick_older + STEP * (f * older + ageing * sick_infants)) * stay_older
            sick_infants = (sick_infants + STEP * f * infants) * stay_young
            infants = (infants + STEP * births) / (1 + STEP * (ageing + f))
            older = (older + STEP * unprotected) / (1 + STEP * (mu + f))
        risk, gap = 0.0, 0.0
        for k in range(STEPS - 1, -1, -1):
            risk = (risk + STEP * forces[k] * illness) * (1 / (1 + STEP * (discount + mu + forces[k])))
            if STEP * k < delay:
                eager = 1 / (1 + math.exp((eager_cost - efficacy * risk) / epsilon))
                reluctant = 1 / (1 + math.exp((reluctant_cost - efficacy * risk) / epsilon))
                change = (1 - share) * eager + share * reluctant - uptake[k]
                uptake[k] += RELAXATION * change
                gap = max(gap, abs(change))
        if gap < GAP:
            return risk, sweep
    return risk, max_sweeps + 1
