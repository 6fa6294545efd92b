from decimal import Decimal, localcontext

import numpy as np
import pytest
from pytest import approx

WANING_MODELS = ["sirs", "imperfect-vaccine", "fixed-wait"]
BACKWARD = {
    "vaccine_susceptibility": 0.08,
    "waning_rate": 0.5,
    "vaccine_waning_rate": 0.01,
    "illness_cost": 1,
}


@pytest.mark.parametrize("model", WANING_MODELS)
@pytest.mark.parametrize("contact_rate", [0.5, 1])
def test_nobody_vaccinates_against_a_disease_that_cannot_spread(solve, model, contact_rate):
    row = solve(model, contact_rate=contact_rate)
    assert (row.equilibria, row.nash_prevalence, row.refusal_cost) == (1, 0, 0)
    assert str(row.nash_utility) == str(row.optimal_utility) == "0.0"
    if model == "fixed-wait":
        assert row.nash_delay is row.optimal_delay is row.eradication_delay is None
    else:
        assert row.nash_rate == row.optimal_rate == row.eradication_rate == 0


@pytest.mark.parametrize("model", WANING_MODELS)
def test_an_unset_resident_strategy_gives_nulls(solve, model):
    row = solve(model, **{"individual_delay" if model == "fixed-wait" else "individual_rate": 1})
    assert row.prevalence is row.resident_utility is row.individual_utility is None


def test_a_threshold_missed_only_by_rounding_is_met(solve):
    assert solve("sirs", contact_rate=0.8, recovery_rate=0.7, death_rate=0.1).eradication_rate == 0
    row = solve("imperfect-vaccine", contact_rate=3, recovery_rate=0.9, vaccine_susceptibility=0.3)
    assert (row.eradication_rate, row.instant_cost, row.instant_equilibrium) == (None, 0, 0)
    assert (
        solve("sirs", resident_rate=0.25).prevalence == solve("fixed-wait", resident_delay=4).prevalence == 0
    )


def test_a_vaccine_that_does_not_leak_gives_sirs(solve):
    settings = {"vaccine_waning_rate": 0.02, "resident_rate": 0.03, "individual_rate": 2}
    perfect = vars(solve("imperfect-vaccine", vaccine_susceptibility=0, **settings))
    sirs = vars(solve("sirs", **settings))
    assert {name: perfect.get(name, 0) for name in sirs} == sirs
    assert (perfect["backward_bifurcation"], perfect["fold_cost"]) == (0, sirs["refusal_cost"])


def test_lifelong_immunity_gives_the_uptake_of_bauch_and_earn(solve):
    """Bauch & Earn (2004): a share 1 - 1/(R0 (1 - r)) is vaccinated if the vaccine is r times as risky."""
    row = solve("sirs", waning_rate=0, death_rate=1e-3, vaccination_cost=0.3 * 4 / 1.001)
    # At equilibrium an unvaccinated newborn is infected with probability r.
    force = row.nash_prevalence * 6
    assert force / (force + 1e-3) == approx(0.3)
    vaccinated = row.nash_rate / (row.nash_rate + force + 1e-3)
    assert vaccinated == approx(1 - 1 / (6 / 1.001 * 0.7))


def test_a_tie_for_the_optimum_goes_to_refusal(solve):
    for waning_rate in (0.05, 0.1, 0.3, 0.7):
        tie = {"waning_rate": waning_rate, "vaccination_cost": 4 / (1 + waning_rate)}
        assert solve("sirs", **tie).optimal_rate == 0
        assert solve("fixed-wait", **tie).optimal_delay is None


@pytest.mark.parametrize(
    ("leak", "threshold", "below", "at", "above"),
    [
        (0.15, "fold_cost", [1, 0, 1], [1, 0], [1]),
        (0.15, "refusal_cost", [1], [1, 1], [1, 0, 1]),
        (0.18, "instant_cost", [1], [1], [1]),
        (0.25, "instant_cost", [1, 0, 1], [1, 0, 1], [1, 0, 1]),
        (0.4, "instant_cost", [1, 0, 1], [1, 1], [1]),
        (0.0, "refusal_cost", [1], [1], [1]),
    ],
)
def test_no_equilibrium_is_lost_or_doubled_at_a_threshold(solve, leak, threshold, below, at, above):
    settings = {"vaccine_susceptibility": leak, "illness_cost": 3}
    cost = 3 * getattr(solve("imperfect-vaccine", **settings), threshold)
    for factor, ess in [(1 - 1e-12, below), (1 - 2e-16, at), (1, at), (1 + 3e-16, at), (1 + 1e-12, above)]:
        row = solve("imperfect-vaccine", **settings, vaccination_cost=cost * factor)
        assert row.equilibrium_ess == ess
        assert row.equilibrium_rates == sorted(set(row.equilibrium_rates))


def test_past_a_backward_bifurcation_the_disease_persists_up_to_the_fold(solve):
    fold = solve("imperfect-vaccine", **BACKWARD).eradication_rate
    below, at, above = (
        solve("imperfect-vaccine", **BACKWARD, resident_rate=fold * factor).prevalence
        for factor in (1 - 1e-12, 1, 1 + 1e-12)
    )
    assert below == approx(at, rel=1e-5)
    assert at > 0.05
    assert above == 0


def test_extreme_strategies_give_their_limits(solve):
    # Vaccinating at once against no disease costs a dose each time that protection is lost: 2 × 0.05.
    assert solve("sirs", resident_rate=1e308).resident_utility == approx(-0.1)
    assert solve("fixed-wait", resident_delay=0).resident_utility == approx(-0.1)
    assert solve("fixed-wait", resident_delay=1e-320).resident_utility == approx(-0.1)
    leaky = solve("imperfect-vaccine", vaccine_susceptibility=0.25, resident_rate=1e308)
    assert leaky.prevalence == approx((6 - 1 / 0.25) * 0.05 / 1.05 / 6)
    for row in solve("sirs", resident_rate=1e-320), solve("fixed-wait", resident_delay=1e308):
        assert row.prevalence == approx(5 * 0.05 / 1.05 / 6)
        assert row.resident_utility == approx(-4 * row.prevalence)


@pytest.mark.parametrize("model", [*WANING_MODELS, "incentives"])
@pytest.mark.parametrize("cost", [1e300, np.nan])
def test_a_value_beyond_double_precision_fails_only_its_scenario(solve_many, model, cost):
    failures = solve_many(model, illness_cost=[10, cost, 10]).failures
    assert list(failures) == [1]
    assert failures[1].startswith("illness_cost is too extreme")


def exact(p):
    """The formulas as the docs state them, cancellation and all, in as many digits as they need."""
    beta, gamma, a, v, mu, h, leak, ill, dose, resident = (Decimal(x) for x in p)
    k, s = mu + h, (gamma + mu) / beta
    big_a, big_b, c = gamma + a + k, (gamma + k) * (a + k), dose / ill
    scale = beta * (a + mu) / (gamma + a + mu)
    top, margin = max(scale * (1 - s), Decimal(0)), scale * (s - leak)

    def roots(a, b, c):
        if not a:
            return [-c / b]
        square = b * b - 4 * a * c
        return [(-b + sign * square.sqrt()) / (2 * a) for sign in (1, -1)] if square >= 0 else []

    def rate(force):
        m = 1 - force / scale
        return (leak * force + v + mu) * (m - s) / (s - leak * m)

    def break_even(force):
        return (1 - leak) * (a + k) * force / ((leak * force + v + k) * (big_a * force + big_b))

    bottom = max(0, (beta - gamma / leak) * a / (gamma + a)) if leak else Decimal(0)
    instant = bottom > 0 and c <= break_even(bottom)
    if leak * a * (beta - gamma) * (gamma - leak * beta) > v * gamma * (gamma + a) * (1 - leak):
        bottom = (((margin - v) * (leak * top + margin)).sqrt() - margin) / leak
    quadratic = (
        c * leak * big_a,
        c * (leak * big_b + big_a * (v + k)) - (1 - leak) * (a + k),
        c * (v + k) * big_b,
    )
    rates = [0] * (c >= break_even(top)) + [rate(x) for x in roots(*quadratic) if bottom < x < top]
    force = max([0, *roots(leak, leak * (resident - top) + v + mu, resident * margin - (v + mu) * top)])
    q = leak * force + v + k
    exposure = force * (q + leak * resident)
    costs = (a + k) * (ill * exposure + dose * resident * (gamma + k) * q)
    return {
        "equilibria": len(rates) + instant,
        "equilibrium_rates": rates,
        "refusal_cost": break_even(top),
        "eradication_rate": [0] if not top else [rate(bottom)] if leak < s else [],
        "prevalence": force / beta,
        "resident_utility": -costs / (big_a * exposure + big_b * (q + resident)),
    }


@pytest.mark.parametrize("model", ["sirs", "imperfect-vaccine"])
@pytest.mark.parametrize("decades", [3, 10, 30])
def test_no_digits_are_lost_at_tiny_and_huge_values(solve_many, model, decades):
    names = "contact_rate recovery_rate waning_rate vaccine_waning_rate death_rate discount_rate"
    names = f"{names} vaccine_susceptibility illness_cost vaccination_cost resident_rate".split()
    sample = 10 ** np.random.default_rng(decades).uniform(-decades, decades, (len(names), 1500))
    sample[6] = np.minimum(sample[6], 1 / sample[6])
    absent = [6] if model == "sirs" else [4, 5]
    sample[absent] = 0
    rows = solve_many(model, **{name: sample[i] for i, name in enumerate(names) if i not in absent})
    assert rows.failures == {}
    with localcontext(prec=300):
        for index, scenario in enumerate(sample.T):
            for name, value in exact(scenario).items():
                got = np.ravel(getattr(rows, name)[index])
                expected = np.ravel(value).astype(float)
                assert got[~np.isnan(got)].tolist() == approx(expected.tolist(), rel=1e-9, abs=0), (
                    name,
                    index,
                )


def test_fixed_wait_loses_no_digits_at_tiny_and_huge_values(solve_many):
    random = np.random.default_rng(0)
    contact, recovery, waning = 10 ** random.uniform(-30, 30, (3, 1000))
    settings = {"contact_rate": contact, "recovery_rate": recovery, "waning_rate": waning}
    # Waits worked out from chosen forces of infection, by the formula in the docs.
    forces, waits = np.zeros((2, 1000))
    with localcontext(prec=300):
        for index in np.flatnonzero(contact > recovery):
            beta, gamma, a = (Decimal(rates[index]) for rates in (contact, recovery, waning))
            force = Decimal(random.uniform(0.001, 1)) * a * (beta - gamma) / (a + gamma)
            forces[index] = force
            waits[index] = -(1 - gamma * force / (a * (beta - gamma - force))).ln() / force
    rows = solve_many("fixed-wait", **settings, resident_delay=waits)
    assert rows.failures == {}
    assert rows.prevalence == approx(forces / contact, rel=1e-10, abs=0)
