"""The outputs of `recurrence`, where the disease stays endemic."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.baselines import recurrence
from benchmarks.baselines.collocation import YEAR, Floats
from benchmarks.baselines.recurrence import ADVANTAGE
from benchmarks.precise.sampling import Signal, dense, extended, first_fall, greatest

HORIZON, TOL, MAX_NODES = 200 * YEAR, 1e-5, 30_000


def outputs(p: SimpleNamespace, hint: dict[str, Floats]) -> dict[str, float]:
    end = recurrence.rest(p, p.epsilon)
    threshold = min(0.9, (p.recovery_rate + p.birth_rate) / p.contact_rate)
    window = max(10 * YEAR, -5 * np.log(1 - threshold) / p.birth_rate)
    nodes, state = _adaptive(p, window) if p.foresight else _far_sighted(p, end, hint)
    times = dense(nodes, window)
    wave_end = first_fall(lambda t: state(t)[ADVANTAGE] - p.eager_cost, times)
    return {
        "steady_prevalence": np.exp(end[0]),
        "steady_vaccinated": np.array(recurrence.groups(p))[:, 0] @ end[2::4],
        "peak_prevalence": np.exp(greatest(lambda t: state(t)[0], times)[0]),
        "trough_log_prevalence": -greatest(lambda t: -state(t)[0], times)[0],
        "initial_advantage": state(np.zeros(1))[ADVANTAGE, 0],
        "first_wave_end": wave_end,
        "second_wave_start": first_fall(
            lambda t: p.eager_cost - state(t)[ADVANTAGE],
            times[times > wave_end] if wave_end > 0 else times[:1],
        ),
    }


def _far_sighted(p: SimpleNamespace, end: Floats, hint: dict[str, Floats]) -> tuple[Floats, Signal]:
    rows = [np.log(np.maximum(hint["prevalence"], 1e-300))]
    for group, (share, _) in zip(("eager", "reluctant"), recurrence.groups(p), strict=False):
        rows += [hint[f"{group}_susceptible"] / share, hint[f"{group}_vaccinated"] / share]
        rows += [-hint[f"{group}_net_waning"], hint[f"{group}_net_infection"] + recurrence.illness_cost(p)]
    guess = extended(hint["time"], np.array(rows), end, HORIZON)
    found = recurrence.equilibrium(
        p, end, guess, epsilon=p.epsilon, horizon=HORIZON, tol=TOL, nodes=MAX_NODES
    )
    return HORIZON * found.mesh, lambda t: found.at(t / HORIZON)


def _adaptive(p: SimpleNamespace, window: float) -> tuple[Floats, Signal]:
    def with_values(y: Floats) -> Floats:
        y, f = y.copy(), recurrence.force(p, y)
        for k, (_, cost) in zip((ADVANTAGE, ADVANTAGE + 4), recurrence.groups(p), strict=False):
            y[k : k + 2] = recurrence.lasting_values(p, f, cost, p.epsilon)
        return y

    found = solve_ivp(
        lambda _, y: recurrence.slopes(p, with_values(y), p.epsilon) * recurrence.forward(p),
        (0, window),
        recurrence.start(p),
        method="LSODA",
        rtol=1e-11,
        atol=1e-13,
        dense_output=True,
    )
    return np.r_[found.t[::8], window], lambda t: np.apply_along_axis(with_values, 0, found.sol(t))
