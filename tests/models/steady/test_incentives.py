import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp


def shift(effort):
    return np.sqrt(1 + 2 * effort) - 1


def gap(p, campaign, restriction):
    closed = p.campaign_effect * shift(campaign) + p.restriction_effect * shift(restriction)
    return p.vaccination_cost - p.unvaccinated_cost - closed


def play(p, campaign, restriction, payment):
    """Uptake, social cost and total cost, with uptake found by bisecting on who is better off."""

    def private_costs(uptake):
        illness = p.illness_cost * np.maximum(1 - 1 / (p.reproduction_number * (1 - uptake + 1e-300)), 0)
        vaccinating = p.vaccination_cost - p.campaign_effect * shift(campaign) - payment
        refusing = p.unvaccinated_cost + p.restriction_effect * shift(restriction)
        return vaccinating + (1 - p.efficacy) * illness, refusing + illness

    uptake = 0.0
    for halving in range(1, 45):
        vaccinating, refusing = private_costs(uptake + 0.5**halving)
        uptake = uptake + 0.5**halving * (vaccinating < refusing - 1e-11)
    vaccinating, refusing = private_costs(uptake)
    social = uptake * vaccinating + (1 - uptake) * refusing
    spent = campaign * (p.campaign_linear_cost + p.campaign_quadratic_cost * campaign / 2)
    spent = spent + restriction * (p.restriction_linear_cost + p.restriction_quadratic_cost * restriction / 2)
    return uptake, social, social + spent + uptake * payment


def draw(seed):
    random = np.random.default_rng(seed)
    efficacy, illness, refusing = random.uniform([0.1, 5, 0], [0.95, 20, 2])
    difference = random.uniform(0.05, 0.95) * min(efficacy * illness, illness - refusing)
    settings = {
        "reproduction_number": 1 + 10 ** random.uniform(-1.3, 1),
        "efficacy": efficacy,
        "illness_cost": illness,
        "unvaccinated_cost": refusing,
        "vaccination_cost": refusing + difference,
        "payment": random.uniform(0, difference / 2),
    }
    for name in "campaign", "restriction":
        costs = 10 ** random.uniform(-2.5, 0.3, 2) * [(1, 1), (0, 1), (1, 0)][random.integers(3)]
        settings |= {f"{name}_linear_cost": costs[0], f"{name}_quadratic_cost": costs[1]}
        settings |= {f"{name}_effect": random.uniform(0.3, 3), name: random.uniform(0, 1)}
    return settings


@pytest.mark.parametrize("seed", range(60))
def test_outcomes_and_optima_are_those_of_a_search_over_policies(solve, seed):
    p = solve("incentives", **draw(seed))
    close = {"rel": 1e-7, "abs": 1e-8}
    given = play(p, p.campaign, p.restriction, p.payment)
    assert (p.uptake, p.social_cost, p.total_cost) == approx(given, **close)
    assert (p.baseline_uptake, p.baseline_cost) == approx(play(p, 0, 0, 0)[::2], **close)
    top_up = max(gap(p, p.campaign, p.restriction), 0)
    assert p.topped_up_cost == approx(play(p, p.campaign, p.restriction, top_up)[2], **close)
    assert (gap(p, p.campaign_limit, 0), gap(p, 0, p.restriction_limit)) == approx((0, 0), abs=1e-12)

    limits = {"campaign": p.campaign_limit, "restriction": p.restriction_limit, "payment": gap(p, 0, 0)}
    for name, limit in limits.items():
        level, uptake, cost = (getattr(p, f"{name}_only_{what}") for what in ("level", "uptake", "cost"))
        uptakes, _, costs = play(
            p, **dict.fromkeys(limits, 0) | {name: np.r_[level, np.linspace(0, limit, 999)]}
        )
        assert (uptake, cost) == approx((uptakes[0], costs[0]), **close)
        assert cost <= costs.min() + 1e-8
        assert 0 <= level <= limit
        assert getattr(p, f"{name}_only_herd", 1) == (uptake == approx(p.herd_threshold))

    steps = np.linspace(0, 1, 21)
    campaign, restriction, paid = np.meshgrid(
        steps**2 * p.campaign_limit, steps**3 * p.restriction_limit, steps
    )
    left = gap(p, campaign, restriction)
    assert p.mix_cost <= play(p, campaign, restriction, paid * left)[2][left > -1e-12].min() + 1e-8
    mix = play(p, p.mix_campaign, p.mix_restriction, p.mix_payment)
    assert (p.mix_uptake, p.mix_cost) == approx(mix[::2], **close)


@pytest.mark.parametrize("payment", [0, 2, 4])
def test_prevalence_is_where_the_epidemic_settles(solve, payment):
    p = solve("incentives", turnover_ratio=0.05, payment=payment)

    def change(_, x):
        return [0.05 * (1 - p.uptake - x[0]) - 2.5 * 1.05 * x[0] * x[1], 1.05 * (2.5 * x[0] - 1) * x[1]]

    settled = solve_ivp(change, (0, 3000), [0.5, 0.01], method="LSODA", rtol=1e-9, atol=1e-14).y[1, -1]
    assert p.prevalence == approx(settled, rel=1e-6, abs=1e-12)


def test_a_closed_gap_gives_the_herd_threshold_and_a_reversed_one_everybody(solve_many):
    rows = solve_many("incentives", payment=[3 - 1e-12, 3, 3 + 1e-12, 3 + 1e-10])
    assert rows.uptake.tolist() == [0.6, 0.6, 0.6, 1]
    assert rows.prevalence.tolist() == [0, 0, 0, 0]


def test_a_huge_payment_nets_out_of_the_total_cost(solve):
    assert solve("incentives", payment=1e200).total_cost == 4


def test_a_campaign_whose_cost_overflows_fails(solve_many):
    assert "cannot be computed" in solve_many("incentives", campaign=1e200).failures[0]


def test_a_campaign_that_barely_pays_is_not_rounded_away(solve):
    # To first order, c1 + c2 x = (a/r)(1 - x).
    row = solve("incentives", campaign_linear_cost=1.25 - 1e-9)
    assert row.campaign_only_level == approx(1e-9 / 1.35, rel=1e-6, abs=0)


def test_the_best_campaign_meets_its_first_order_condition_at_any_scale(solve_many):
    effect, linear, quadratic = 10 ** np.random.default_rng(0).uniform(-30, 30, (3, 20_000))
    rows = solve_many(
        "incentives", campaign_effect=effect, campaign_linear_cost=linear, campaign_quadratic_cost=quadratic
    )
    assert rows.failures == {}
    x = rows.mix_campaign
    cost_over_gain = (linear + quadratic * x) * np.sqrt(1 + 2 * x) / (0.6 * effect)
    none, full = x == 0, x == rows.campaign_limit
    assert min(none.sum(), full.sum(), (~none & ~full).sum()) > 1000
    assert np.abs(cost_over_gain[~none & ~full] - 1).max() < 1e-14
    assert cost_over_gain[none].min() >= 1 >= cost_over_gain[full].max()
    assert (rows.mix_payment[full] == 0).all()
