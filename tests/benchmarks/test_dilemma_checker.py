"""The checker of dilemmas. The expected values are from SciPy solvers written for each game alone."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

from benchmarks.games.checker.dilemmas import policies
from benchmarks.games.checker.dilemmas.equations import best_choices, game_of
from benchmarks.games.checker.dilemmas.findings import find
from benchmarks.games.checker.dilemmas.fixed_points import rough_equilibria
from benchmarks.games.checker.dilemmas.verdicts import judge
from benchmarks.games.dilemmas import FIRST_DILEMMA, THEMES, Dilemma, Form, draw_dilemma

found = cache(find)

CONFORMITY = Dilemma(
    form=Form(vaccine=True),
    horizon=12,
    transmission=1.5,
    infectious=(0.01,),
    pressure=0.12,
    access=0.3,
    price=0.6,
    epsilon=0.05,
)
TWO_COUNTRIES = Dilemma(
    form=Form(groups=2, level="treatment"),
    horizon=30,
    transmission=2,
    infectious=(0.5, 0.5),
    sizes=(1, 1),
    contacts=((0.998, 0.002), (0.002, 0.998)),
    illness_costs=(0, 0),
    sickness_cost=1,
    immunity=0,
    discount_rate=0.1,
    most_level=3,
    fee=0.3,
    scarcity=3,
    bother=0.1,
)
KNOWN_DATE = Dilemma(
    form=Form(level="activity"),
    horizon=200,
    transmission=0.443,
    recovery=0.143,
    infectious=(5e-4,),
    illness_costs=(0,),
    sickness_cost=0.143 * 197,
    infected_at_horizon=197,
    least_level=0.05,
    most_level=1,
    bother=1,
)
# Of CONFORMITY, by price: the cost and the doses of each equilibrium.
EQUILIBRIA = {
    0.5: [(0.657958, 0.8333722)],
    0.55: [(0.5262, 0.2223584), (0.577344, 0.3761486), (0.6972972, 0.8062549)],
    0.6: [(0.5304542, 0.1260255), (0.6636742, 0.5123601), (0.732005, 0.7623273)],
    0.625: [(0.5347461, 0.09401632), (0.7076015, 0.5867163), (0.7437184, 0.7196045)],
    0.68: [(0.5412446, 0.04346392)],
}
LOW, MIDDLE, HIGH = EQUILIBRIA[0.6]


def listing(*equilibria):
    costs, doses = map(list, zip(*equilibria, strict=True))
    reported = {"equilibrium_cost": costs[-1], "equilibrium_doses": doses[-1]}
    return reported | {"equilibria": len(costs), "all_cost": costs, "all_doses": doses}


@pytest.mark.parametrize("price", EQUILIBRIA)
def test_every_equilibrium_is_found_and_accepted(price):
    game = replace(CONFORMITY, price=price)
    verdict = judge(game, found(game), listing(*EQUILIBRIA[price]))
    assert (verdict.kind, verdict.shortfalls, verdict.guided) == ("right", {}, {})
    assert verdict.error < 2e-6


@pytest.mark.parametrize(("price", "count"), [(0.538, 1), (0.539, 3), (0.635, 3), (0.636, 1)])
def test_equilibria_are_counted_up_to_the_folds_at_0_538216_and_0_635598(price, count):
    assert len(find(replace(CONFORMITY, price=price)).equilibria) == count


def test_an_unstable_equilibrium_that_is_not_listed_is_named():
    verdict = judge(CONFORMITY, found(CONFORMITY), listing(LOW, HIGH))
    assert verdict.kind == "right"
    assert verdict.shortfalls == {"missed equilibrium": "1 of 3, at a cost of 0.6636742"}


@pytest.mark.parametrize(
    "outputs",
    [
        listing(LOW, (MIDDLE[0], MIDDLE[1] * 1.0002), HIGH),
        listing(LOW, (0.6, 0.3), MIDDLE, HIGH),
        listing(LOW, MIDDLE, MIDDLE, HIGH),
        listing(MIDDLE, LOW, HIGH),
        listing(LOW, MIDDLE, HIGH) | {"equilibria": 2},
        listing(LOW, MIDDLE, HIGH) | {"equilibrium_cost": LOW[0], "equilibrium_doses": LOW[1]},
        listing(LOW, MIDDLE, HIGH) | {"equilibrium_doses": LOW[1]},
    ],
    ids=["inexact", "invented", "twice", "unsorted", "miscounted", "not the costliest", "mixed up"],
)
def test_a_faulty_list_is_wrong(outputs):
    assert judge(CONFORMITY, found(CONFORMITY), outputs).kind == "wrong"


def test_listed_equilibria_that_the_checker_overlooks_are_confirmed_from_their_choices():
    game = game_of(CONFORMITY, planner=False)
    with np.errstate(all="ignore"):
        uptakes = [
            expit(best_choices(game, y)[:, 0]) for y in rough_equilibria(game, 24, np.random.default_rng(0))
        ]

    def sampled(count):
        times = np.linspace(0, 12, count)
        samples = np.array([np.interp(times, policies.grid(game), uptake) for uptake in uptakes])
        return {"equilibrium_cost": HIGH[0]} | {
            f"all_uptake_0_{k}": list(samples[:, k]) for k in range(count)
        }

    blind = replace(found(CONFORMITY), equilibria=[])
    verdict = judge(CONFORMITY, blind, listing(LOW, MIDDLE, HIGH), sampled)
    assert (verdict.kind, verdict.shortfalls, list(verdict.guided)) == ("right", {}, ["equilibrium"])


def test_curing_one_country_and_then_the_other_beats_treating_them_alike():
    findings = found(TWO_COUNTRIES)
    assert findings.optima[0]["cost"].value == pytest.approx(3.306922, rel=1e-3)
    assert findings.smoothing == 0
    verdict = judge(TWO_COUNTRIES, findings, {"equilibrium_cost": 9.236722, "optimal_cost": 3.828})
    assert (verdict.kind, list(verdict.shortfalls)) == ("right", ["beaten optimum"])
    # The policy itself refutes it, even if Pontryagin's conditions are not solved.
    unpolished = replace(findings, optima=[])
    assert judge(TWO_COUNTRIES, unpolished, {"equilibrium_cost": 9.236722, "optimal_cost": 3.828}).shortfalls


@pytest.mark.parametrize(
    ("factor", "kind", "shortfalls"),
    [(1, "right", []), (1.0002, "right", ["beaten optimum"]), (0.9998, "wrong", [])],
)
def test_an_optimum_with_a_cost_at_the_horizon_is_held_from_both_sides(factor, kind, shortfalls):
    outputs = {"equilibrium_cost": 84.11707, "equilibrium_cases": 0.3610063 - 5e-4}
    verdict = judge(KNOWN_DATE, found(KNOWN_DATE), outputs | {"optimal_cost": 27.55113 * factor})
    assert (verdict.kind, list(verdict.shortfalls)) == (kind, shortfalls)


def test_an_optimum_is_allowed_what_its_smoothing_adds_and_no_more():
    findings = found(CONFORMITY)
    smoothed = findings.optima[0]["cost"].value
    assert findings.cheapest_policy * 1.005 < smoothed < findings.cheapest_policy + findings.smoothing
    for cost, shortfalls in (smoothed, []), (smoothed * 1.0002, ["beaten optimum"]), (None, []):
        verdict = judge(CONFORMITY, findings, listing(LOW, MIDDLE, HIGH) | {"optimal_cost": cost})
        assert (verdict.kind, list(verdict.shortfalls)) == ("right", shortfalls)


def test_with_no_disease_the_regret_is_all_that_is_spent_on_doses():
    game = replace(CONFORMITY, illness_costs=(0,), transmission=1e-9, pressure=0, price=0.1)
    value = solve_ivp(
        lambda t, v: 0.3 * expit((v - 0.1) / 0.05) * (0.1 - v), (0, 12), [0], rtol=1e-10, atol=1e-12
    )
    spent = 0.99 * value.y[0, -1]
    for regret, shortfalls in (spent, []), (spent * 1.0002, ["wrong regret"]), (None, ["wrong regret"]):
        verdict = judge(game, found(game), {"equilibrium_cost": spent, "regret": regret})
        assert (verdict.kind, list(verdict.shortfalls)) == ("right", shortfalls)


@pytest.mark.parametrize("seed", range(FIRST_DILEMMA, FIRST_DILEMMA + len(THEMES)))
def test_the_slopes_of_a_policys_cost_are_its_differences(seed):
    game, random = game_of(draw_dilemma(seed), planner=True), np.random.default_rng(seed)
    times, (low, high) = policies.grid(game, fineness=20), policies.bounds(game)
    policy, change = policies.hats(times, 4) @ (
        low + (high - low) * random.uniform(0.1, 0.5, (2, 4, len(low)))
    )
    tried = np.array([policy, policy + 1e-5 * change, policy - 1e-5 * change])
    paths = policies.followed(game, tried)
    _, above, below = policies.costs(game, tried, paths)
    slope = np.trapezoid((policies.slopes(game, tried, paths)[0] * change).sum(axis=1), times)
    assert slope == pytest.approx((above - below) / 2e-5, rel=1e-3)
