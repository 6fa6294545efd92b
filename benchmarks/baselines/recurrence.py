"""`recurrence` by `solve_bvp`: the horizon grows under a soft choice, which is then sharpened.

The unknowns are ln i, and then s, v, D and W for each group in turn. Here s and v are shares of their group.
"""

import time
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from benchmarks.baselines.collocation import YEAR, Curve, Floats, collocate, constant, fixed_ends, follow

ADVANTAGE = 3  # D of the eager
# The fastest set-up found that keeps D(0) within about 1e-6 of its size. A horizon of 60 years errs by
# 2e-5, and continuation from an epsilon of 2 stalls.
FIRST_HORIZON, HORIZON, SOFT_EPSILON, NODES, LOOSE, TOL, STEP = 4.0, 130 * YEAR, 0.5, 200, 1e-1, 1e-2, 0.1


def groups(p: SimpleNamespace) -> list[tuple[float, float]]:
    """The share and the cost of each. The eager always count, since outputs describe them."""
    both = [(1 - p.reluctant_share, p.eager_cost), (p.reluctant_share, p.reluctant_cost)]
    return both if p.reluctant_share else both[:1]


def illness_cost(p: SimpleNamespace) -> float:
    return (p.healthy_utility - p.sick_utility) / (p.discount_rate + p.death_rate + p.recovery_rate)


def force(p: SimpleNamespace, y: Floats) -> Floats:
    return p.contact_rate * np.exp(y[0]) + p.imported_risk


def lasting_values(p: SimpleNamespace, f: float, cost: float, epsilon: float) -> tuple[float, float]:
    """D and W, were the force of infection to stay at `f`."""
    k, illness = p.discount_rate + p.death_rate, illness_cost(p)
    ratio = (k + p.waning_rate) / k

    def excess(d: float) -> float:
        option = p.access_rate * expit((d - cost) / epsilon) * (d - cost)
        return (k + f) * ratio * d - f * illness + option

    reach = illness + cost + p.access_rate * epsilon / k
    advantage = brentq(excess, -reach, reach, xtol=1e-14)
    return advantage, ratio * advantage


def rest(p: SimpleNamespace, epsilon: float) -> Floats:
    nu = p.birth_rate

    def under(f: float) -> tuple[float, list[float]]:
        """i/f, and each group's unknowns."""
        susceptible, unknowns = 0.0, []
        for share, cost in groups(p):
            values = lasting_values(p, f, cost, epsilon)
            protected = p.access_rate * expit((values[0] - cost) / epsilon) / (p.waning_rate + nu)
            s = nu / (f + nu + nu * protected)
            susceptible += share * s
            unknowns += [s, protected * s, *values]
        return susceptible / (p.recovery_rate + nu), unknowns

    def excess(log_force: float) -> float:
        f = np.exp(log_force)
        return p.contact_rate * under(f)[0] + p.imported_risk / f - 1

    f = np.exp(brentq(excess, -60, 5, xtol=1e-14))
    sick, unknowns = under(f)
    return np.array([np.log(f * sick), *unknowns])


def start(p: SimpleNamespace) -> Floats:
    return np.array([np.log(p.initial_prevalence), *[1 - p.initial_prevalence, 0, 0, 0] * len(groups(p))])


def forward(p: SimpleNamespace) -> Floats:
    return np.array([1.0, *[1, 1, 0, 0] * len(groups(p))])


def _imported(p: SimpleNamespace, y: Floats) -> Floats | float:
    return p.imported_risk * np.exp(-y[0]) if p.imported_risk else 0.0


def slopes(p: SimpleNamespace, y: Floats, epsilon: float) -> Floats:
    f, nu, k = force(p, y), p.birth_rate, p.discount_rate + p.death_rate
    rates = np.empty_like(y)
    rates[0] = -p.recovery_rate - nu
    for first, (share, cost) in zip((1, 5), groups(p), strict=False):
        s, v, d, w = y[first : first + 4]
        taken = p.access_rate * expit((d - cost) / epsilon)
        flow = f * (illness_cost(p) - w) - taken * (d - cost)
        rates[0] += (p.contact_rate + _imported(p, y)) * share * s
        rates[first] = nu + p.waning_rate * v - (taken + f + nu) * s
        rates[first + 1] = taken * s - (p.waning_rate + nu) * v
        rates[first + 2] = (k + p.waning_rate) * d - flow
        rates[first + 3] = k * w - flow
    return rates


def jacobian(p: SimpleNamespace, y: Floats, epsilon: float) -> Floats:
    f, nu, k = force(p, y), p.birth_rate, p.discount_rate + p.death_rate
    local, imported = f - p.imported_risk, _imported(p, y)
    by = np.zeros((len(y), *y.shape))
    for first, (share, cost) in zip((1, 5), groups(p), strict=False):
        s, v, d, w = range(first, first + 4)
        uptake = expit((y[d] - cost) / epsilon)
        taken = p.access_rate * uptake
        steepness = taken * (1 - uptake) / epsilon
        by[0, 0] -= imported * share * y[s]
        by[0, s] = (p.contact_rate + imported) * share
        by[s, 0], by[s, s], by[s, v] = -local * y[s], -(taken + f + nu), p.waning_rate
        by[s, d], by[v, d] = -steepness * y[s], steepness * y[s]
        by[v, s], by[v, v] = taken, -(p.waning_rate + nu)
        by[d, 0], by[d, d], by[d, w] = local * (y[w] - illness_cost(p)), taken + steepness * (y[d] - cost), f
        by[w] = by[d]
        by[d, d] += k + p.waning_rate
        by[w, w] += k
    return by


def equilibrium(
    p: SimpleNamespace, end: Floats, guess: Curve, *, epsilon: float, horizon: float, tol: float, nodes: int
) -> Curve:
    return collocate(
        lambda y: horizon * slopes(p, y, epsilon),
        lambda y: horizon * jacobian(p, y, epsilon),
        fixed_ends(forward(p), start(p), end),
        guess,
        scale=np.where(forward(p), 1, illness_cost(p)),
        tol=tol,
        max_nodes=nodes,
    )


def solve(p: SimpleNamespace, seconds: float) -> dict[str, float]:
    deadline = time.process_time() + seconds
    soft, reached = max(SOFT_EPSILON, p.epsilon), FIRST_HORIZON
    end = rest(p, soft)

    def lengthen(progress: float, known: Curve) -> Curve:
        nonlocal reached
        horizon = FIRST_HORIZON * (HORIZON / FIRST_HORIZON) ** progress
        kept = reached / horizon
        mesh = np.r_[kept * known.mesh, np.linspace(kept, 1, 10 + int((horizon - reached) / 60))[1:]]
        guess = Curve(mesh, lambda points: known.at(np.minimum(points / kept, 1)))
        found = equilibrium(p, end, guess, epsilon=soft, horizon=horizon, tol=LOOSE, nodes=8 * NODES)
        reached = horizon
        return found.thinned(2 * NODES)

    def sharpen(progress: float, guess: Curve) -> Curve:
        epsilon = soft * (p.epsilon / soft) ** progress
        tol, nodes = (LOOSE, 8 * NODES) if progress < 1 else (TOL, 20 * NODES)
        return equilibrium(p, rest(p, epsilon), guess, epsilon=epsilon, horizon=HORIZON, tol=tol, nodes=nodes)

    curve = constant(np.where(forward(p), start(p), end), np.linspace(0, 1, 20))
    curve = follow(sharpen, follow(lengthen, curve, STEP, deadline), 0.3, deadline)
    return {"initial_advantage": curve.at(np.zeros(1))[ADVANTAGE, 0]}
