"""The closed forms against the Markov chain and the differential equations that they come from."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

S, ILL, R, V = range(4)
AT_ONCE = 1e8


def generator(p, rate, force):
    """Q[..., i, j] is the rate from j to i, without deaths."""
    rate, force = np.broadcast_arrays(rate, force)
    q = np.zeros((*rate.shape, 4, 4))
    q[..., ILL, S], q[..., V, S], q[..., R, ILL] = force, rate, p.recovery_rate
    q[..., S, R], q[..., S, V] = p.waning_rate, p.vaccine_waning_rate
    q[..., ILL, V] = getattr(p, "vaccine_susceptibility", 0) * force
    return q - q.sum(axis=-2)[..., None, :] * np.eye(4)


def occupancy(p, rate, force, discount):
    """k (kI - Q)⁻¹ for a start in S. One equation gives way to the sum, which keeps it regular at k = 0."""
    system = discount * np.eye(4) - generator(p, rate, force)
    system[..., S, :] = 1
    return np.linalg.solve(system, np.eye(4)[S])


def utility(p, rate, force):
    shares = occupancy(p, rate, force, getattr(p, "death_rate", 0) + getattr(p, "discount_rate", 0))
    return -p.illness_cost * shares[..., ILL] - p.vaccination_cost * rate * shares[..., S]


def steady_force(p, rate):
    """The largest force of infection that reproduces itself, by repeated scans."""
    rate = np.atleast_1d(rate)[:, None]
    rows = np.arange(len(rate))
    grid = np.tile(p.contact_rate * np.geomspace(1e-7, 1, 200), (len(rate), 1))
    for scan in range(13):
        grows = p.contact_rate * occupancy(p, rate, grid, getattr(p, "death_rate", 0))[..., ILL] > grid
        if scan == 0:
            endemic = grows.any(axis=1)
        last = np.where(grows[:, :-1], np.arange(grid.shape[1] - 1), 0).max(axis=1)
        grid = np.linspace(grid[rows, last], grid[rows, last + 1], 7, axis=1)
    return np.where(endemic, grid[:, 0], 0)


def gain(p, force):
    return utility(p, 1.0, force) - utility(p, 0.0, force)


def draw(solve, model, seed):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high)))

    settings = {
        "contact_rate": spread(1, 20),
        "recovery_rate": spread(0.5, 2),
        "waning_rate": spread(0.02, 1),
        "illness_cost": spread(0.1, 10),
    }
    if model == "imperfect-vaccine":
        settings["vaccine_waning_rate"] = settings["waning_rate"] * spread(0.02, 2)
        threshold = settings["recovery_rate"] / settings["contact_rate"]
        settings["vaccine_susceptibility"] = min(0.9, threshold * spread(0.3, 3))
    else:
        settings["discount_rate"] = spread(0.005, 0.5) * (seed % 2)
    if model == "sirs":
        settings["vaccine_waning_rate"] = spread(0.02, 1)
        settings["death_rate"] = spread(0.005, 0.5) * (seed // 2 % 2)
    # Costs near the thresholds reach every kind of equilibrium.
    row = solve(model, **settings)
    near = [row.refusal_cost, (row.refusal_cost + getattr(row, "fold_cost", 0)) / 2][seed % 3 > 0] or 1
    return settings | {"vaccination_cost": settings["illness_cost"] * near * spread(0.7, 1.2)}


SAMPLE = [("sirs", seed) for seed in range(12)] + [("imperfect-vaccine", seed) for seed in range(30)]


def test_the_sample_reaches_every_kind_of_equilibrium(solve):
    rows = [solve(model, **draw(solve, model, seed)) for model, seed in SAMPLE if model != "sirs"]
    assert {row.equilibria for row in rows} == {0, 1, 2, 3}
    assert {row.instant_equilibrium for row in rows} == {row.backward_bifurcation for row in rows} == {0, 1}


@pytest.mark.parametrize(("model", "seed"), SAMPLE)
def test_equilibria_and_optimum_are_those_of_a_search_over_rates(solve, model, seed):
    p = solve(model, **draw(solve, model, seed))
    rates = np.concatenate([[0], np.geomspace(1e-3, 1e3, 70), [AT_ONCE]])
    last_endemic = np.flatnonzero(steady_force(p, rates[:-2]))[-1:]
    rates = np.union1d(rates, np.linspace(rates[last_endemic], rates[last_endemic + 1], 30))
    forces = steady_force(p, rates)
    tempted = gain(p, forces) > 0
    found = [] if tempted[0] else [(0.0, forces[0], 1)]
    for cell in np.flatnonzero(np.diff(tempted)):
        rate = brentq(lambda rate: gain(p, steady_force(p, rate))[0], *rates[cell : cell + 2], rtol=1e-9)
        (force,) = steady_force(p, rate)
        # Where the disease collapses at a fold, the gain changes sign without passing through 0.
        if abs(gain(p, force)) < 1e-7 * p.illness_cost:
            found.append((rate, force, int(tempted[cell])))
    finite = [rate for rate, _, _ in found]
    if tempted[-1]:
        found.append((AT_ONCE, forces[-1], 1))

    assert p.equilibria == len(found)
    assert p.equilibrium_rates == pytest.approx(finite, rel=1e-6)
    if found:
        assert p.nash_prevalence == pytest.approx(found[0][1] / p.contact_rate, rel=1e-5)
        assert p.nash_utility == pytest.approx(utility(p, *found[0][:2]), rel=1e-5)
    if model == "imperfect-vaccine":
        assert p.equilibrium_ess == [ess for _, _, ess in found]
        assert p.equilibrium_prevalences == pytest.approx([f / p.contact_rate for _, f, _ in found], rel=1e-5)
        assert p.instant_equilibrium == tempted[-1]

    assert p.optimal_utility >= utility(p, rates, forces).max() - 1e-7
    best = AT_ONCE if p.optimal_rate is None else p.optimal_rate * (1 + 1e-7)
    assert p.optimal_utility == pytest.approx(utility(p, best, steady_force(p, best))[0], rel=1e-5)
    if p.eradication_rate is None:
        assert forces[-1] > 0
    elif p.eradication_rate:
        below, above = steady_force(p, p.eradication_rate * np.array([0.99, 1 + 1e-7]))
        assert below > 0 == above
    else:
        assert forces[0] == 0


@pytest.mark.parametrize(("model", "seed"), SAMPLE[::2])
def test_the_resident_state_is_where_the_epidemic_settles(solve, model, seed):
    settings = draw(solve, model, seed)
    random = np.random.default_rng(seed)
    resident, individual = (solve(model, **settings).eradication_rate or 1) * random.uniform(0, 1.4, 2)
    p = solve(model, **settings, resident_rate=resident, individual_rate=individual)

    def change(_, x):
        return generator(p, resident, p.contact_rate * x[ILL]) @ x + getattr(p, "death_rate", 0) * (
            np.eye(4)[S] - x
        )

    # Starting from the unvaccinated state picks the endemic one where two are stable.
    start = occupancy(p, 0.0, steady_force(p, 0.0)[0], getattr(p, "death_rate", 0))
    prevalence = solve_ivp(change, (0, 2e4), start, method="LSODA", rtol=1e-9, atol=1e-30).y[ILL, -1]
    assert p.prevalence == pytest.approx(prevalence, rel=1e-6, abs=1e-12)
    assert p.resident_utility == pytest.approx(utility(p, resident, p.contact_rate * prevalence), rel=1e-6)
    assert p.individual_utility == pytest.approx(
        utility(p, individual, p.contact_rate * prevalence), rel=1e-6
    )


def wait_utility(p, delay, force):
    """Solves for the values on entering S, I, R and V. Without discounting, the mean over one cycle."""
    h, a, recovery = p.discount_rate, p.waning_rate, p.recovery_rate
    vaccinated = np.exp(-(force + h) * delay)
    waiting = (1 - vaccinated) / (force + h) if force + h else delay
    infected = force * waiting
    if h == 0:
        cost = infected * p.illness_cost / recovery + vaccinated * p.vaccination_cost
        return -cost / (waiting + infected / recovery + 1 / a)
    system = [
        [1, -infected, 0, -vaccinated],
        [0, recovery + h, -recovery, 0],
        [-a, 0, a + h, 0],
        [0, 0, -1, 1],
    ]
    return h * np.linalg.solve(system, [0, -p.illness_cost, 0, -p.vaccination_cost])[S]


def wait_force(p, delay):
    def surplus(force):
        infected = -np.expm1(-force * delay)
        cycle = infected / force + infected / p.recovery_rate + 1 / p.waning_rate
        return p.contact_rate * infected / p.recovery_rate / cycle / force - 1

    return brentq(surplus, 1e-14, p.contact_rate, xtol=1e-15) if surplus(1e-14) > 0 else 0.0


@pytest.mark.parametrize("seed", range(24))
def test_fixed_wait_agrees_with_a_search_over_waits(solve, seed):
    settings = draw(solve, "fixed-wait", seed)
    threshold = solve("fixed-wait", **settings).eradication_delay
    resident, individual = (threshold or 1) * np.random.default_rng(seed).uniform(0, 4, 2)
    p = solve("fixed-wait", **settings, resident_delay=resident, individual_delay=individual)
    force = wait_force(p, resident)
    assert p.prevalence == pytest.approx(force / p.contact_rate, rel=1e-8)
    assert p.resident_utility == pytest.approx(wait_utility(p, resident, force), rel=1e-8)
    assert p.individual_utility == pytest.approx(wait_utility(p, individual, force), rel=1e-8)

    never = 1e12
    waits = [0, *np.geomspace(0.01, 1e3, 40), never]
    nash = p.nash_delay or never
    payoff = partial(wait_utility, p, force=wait_force(p, nash))
    assert p.nash_prevalence == pytest.approx(wait_force(p, nash) / p.contact_rate, rel=1e-7)
    assert p.nash_utility == pytest.approx(payoff(nash), rel=1e-7, abs=1e-10)
    assert max(map(payoff, waits)) <= p.nash_utility + 1e-9
    if threshold:
        assert wait_force(p, 0.9999 * threshold) == 0 < wait_force(p, 1.0001 * threshold)
    if p.discount_rate:
        assert p.optimal_delay is p.optimal_utility is None
    else:
        best = max([*waits, p.optimal_delay or never], key=lambda w: wait_utility(p, w, wait_force(p, w)))
        assert p.optimal_utility == pytest.approx(wait_utility(p, best, wait_force(p, best)), abs=1e-9)
