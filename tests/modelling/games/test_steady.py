"""Steady games against the closed forms of the built-in models, and against formulas worked out here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from vaxsolve.modelling import Game, Output, Parameter, SteadyGameModel, logistic

BACKWARD = {"vaccine_susceptibility": 0.08, "waning_rate": 0.5, "vaccine_waning_rate": 0.01}


def sample(seed, count, **ranges):
    generator = np.random.default_rng(seed)
    return {name: np.exp(generator.uniform(*np.log(ends), count)) for name, ends in ranges.items()}


def waning_sample(seed, count, **ranges):
    common = {
        "contact_rate": (0.8, 20),
        "recovery_rate": (0.5, 2),
        "waning_rate": (0.005, 1),
        "vaccine_waning_rate": (0.005, 1),
        "vaccination_cost": (0.05, 4),
    }
    return sample(seed, count, **common | ranges)


def finite(values):
    return values[np.isfinite(values)]


def assert_agrees(game, closed):
    assert_array_equal(game.equilibria, closed.equilibria)
    assert_allclose(finite(game.all_rate), finite(closed.equilibrium_rates), rtol=1e-7)
    assert_allclose(game.all_cost[:, 0], -closed.nash_utility, rtol=1e-8, atol=1e-14)
    assert_allclose(game.all_prevalence[:, 0], closed.nash_prevalence, rtol=1e-7, atol=1e-14)
    assert_allclose(game.optimal_cost, -closed.optimal_utility, rtol=1e-7, atol=1e-14)
    assert_array_equal(np.isfinite(game.optimal_rate), np.isfinite(closed.optimal_rate))
    assert_allclose(finite(game.optimal_rate), finite(closed.optimal_rate), rtol=1e-6)
    if hasattr(closed, "equilibrium_ess"):
        assert_array_equal(finite(game.all_ess), finite(closed.equilibrium_ess))
        assert_allclose(finite(game.all_prevalence), finite(closed.equilibrium_prevalences), rtol=1e-7)
        assert_array_equal(np.isinf(game.all_rate).any(axis=1), closed.instant_equilibrium)


def test_sirs_agrees_with_and_without_deaths_and_discounting(solve):
    values = waning_sample(11, 48, death_rate=(1e-5, 0.1), discount_rate=(1e-5, 0.1))
    values["death_rate"][::2] = values["discount_rate"][:24] = 0
    game = solve("waning.py", **values)
    assert_agrees(game, solve("sirs", **values))
    assert game.all_ess.all() and game.all_invasion_potential.all()
    assert {0, 1} == set(game.all_strict[:, 0])


def test_the_imperfect_vaccine_agrees_whatever_the_number_of_equilibria(solve):
    values = waning_sample(12, 20_000, vaccine_susceptibility=(0.02, 0.6))
    closed = solve("imperfect-vaccine", may_fail=True, **values)
    kinds = [closed.equilibria == count for count in range(4)] + [closed.instant_equilibrium == 1]
    rows = np.concatenate([np.flatnonzero(kind)[:12] for kind in kinds])
    assert len(rows) == 60
    values = {name: column[rows] for name, column in values.items()}
    assert_agrees(solve("waning.py", **values), solve("imperfect-vaccine", **values))


def test_three_equilibria_are_found_from_one_end_of_their_range_to_the_other(solve):
    ratios = np.array([0.3935185, 0.3935186, 0.41, 0.4263375, 0.4263376])
    game = solve("waning.py", vaccine_susceptibility=0.15, vaccination_cost=4 * ratios)
    assert game.equilibria.tolist() == [1, 3, 3, 3, 1]
    assert game.all_ess[1:4].tolist() == [[1, 0, 1]] * 3
    assert game.all_strict[2].tolist() == [1, 0, 0]
    # Neither stable equilibrium can invade the other.
    assert game.all_invasion_potential[2].tolist() == [0, 0, 0]
    assert game.equilibrium_cost[2] == game.all_cost[2].max()


def test_no_equilibrium_is_a_result_when_the_only_candidate_is_an_unstable_state(solve):
    game = solve("waning.py", **BACKWARD)
    assert game.equilibria == 0 and np.isnan([game.equilibrium_cost, game.price_of_anarchy]).all()
    # The disease-free state is stable from 0.096154, but the disease can persist up to this rate.
    assert game.optimal_rate == pytest.approx(0.279863, abs=1e-6)


def test_an_infinite_rate_still_gives_a_finite_flow_of_doses(solve):
    game = solve("waning.py", vaccine_susceptibility=0.5, vaccination_cost=0.1)
    infected = (1 - 1 / 3) / 21
    assert np.isinf(game.equilibrium_rate)
    assert game.equilibrium_prevalence == pytest.approx(infected)
    assert game.equilibrium_doses == pytest.approx(0.05 * (1 - infected))


def test_an_equilibrium_on_the_edge_of_refusal_is_counted_once(solve):
    game = solve("waning.py", vaccination_cost=4 * solve("sirs").refusal_cost)
    assert (game.equilibria, game.equilibrium_rate, game.all_strict[0, 0]) == (1, 0, 0)


def test_uptake_at_birth_is_that_of_bauch_and_earn(solve):
    values = sample(13, 30, reproduction=(1.1, 20), relative_risk=(0.01, 0.99), turnover=(1e-4, 0.1))
    game = solve("at_birth.py", **values)
    uptake = np.maximum(1 - 1 / (values["reproduction"] * (1 - values["relative_risk"])), 0)
    assert 0 < (uptake == 0).sum() < 25
    assert_allclose(game.equilibrium_uptake, uptake, rtol=1e-8)
    assert_allclose(game.optimal_uptake, 1 - 1 / values["reproduction"], rtol=1e-7)


def test_everyone_takes_a_vaccine_too_weak_to_stop_the_disease(solve):
    game = solve("at_birth.py", efficacy=0.6, relative_risk=0.1)
    # 40% stay susceptible, and half of those are infected at a reproduction number of 5.
    assert (game.equilibrium_uptake, game.all_strict[0, 0], game.optimal_uptake) == (1, 1, 1)
    assert game.equilibrium_cost == pytest.approx(0.001 * (0.1 + 0.2))


def test_two_groups_vaccinate_in_order_of_their_risks(solve):
    values = sample(14, 6, reproduction=(2, 12), eager_risk=(0.02, 0.3), wary_risk=(0.3, 0.9))
    wary = values["wary_share"] = np.array([0, 0.1, 0.3, 0.5, 0.8, 0.95])
    game = solve("two_groups.py", **values)
    basic, low, high = values["reproduction"], values["eager_risk"], values["wary_risk"]
    coverage = np.maximum(np.minimum(1 - 1 / (basic * (1 - low)), 1 - wary), 1 - 1 / (basic * (1 - high)))
    assert_array_equal(game.equilibria, 1)
    assert_allclose(game.equilibrium_eager_uptake, np.minimum(coverage / (1 - wary), 1), rtol=1e-8)
    assert_allclose(game.equilibrium_wary_uptake * wary, np.maximum(coverage - (1 - wary), 0), atol=1e-9)
    assert_allclose(game.equilibrium_wary_loss, 1 - 1 / (basic * (1 - coverage)), rtol=1e-8)
    eager_doses = np.minimum(1 - 1 / basic, 1 - wary)
    assert_allclose(
        game.optimal_cost, 0.01 * (low * eager_doses + high * (1 - 1 / basic - eager_doses)), 1e-7
    )


def sis(p, x, t):
    game = Game({"well": 1, "ill": 0})
    game.transition("well", "ill", 4 * x.ill)
    game.transition("ill", "well", 1)
    game.cost("ill", 1)
    game.choose_rate("treatment", "ill", "well", up_to=p.limit, cost=p.price)
    game.output(Output("prevalence"), x.ill)
    return game


def test_a_limited_rate_stops_at_its_limit(solve):
    model = SteadyGameModel("sis", define=sis, parameters=[Parameter("limit", 1), Parameter("price", 0.1)])
    game = solve(model, limit=np.array([1, 0]))
    assert game.equilibrium_treatment.tolist() == [1, 0]
    assert_allclose(game.equilibrium_prevalence, [1 / 2, 3 / 4])
    assert_allclose(game.equilibrium_cost, [1.1 / 2, 3 / 4])


def test_the_optimum_can_lie_between_the_bounds_without_eradication(solve):
    def crowded(p, x, t):
        game = Game({"home": 1, "out": 0})
        game.transition("out", "home", 1)
        game.cost("home", 1)
        game.cost("out", p.crowding * x.out)
        game.choose_rate("leaving", "home", "out")
        return game

    game = solve(SteadyGameModel("crowd", define=crowded, parameters=[Parameter("crowding", 2)]))
    # The share out is 1/2 at equilibrium, and 1/4 where 1 − x + 2x² is least.
    assert (game.equilibrium_leaving, game.price_of_anarchy) == pytest.approx((1, 8 / 7))
    assert game.optimal_leaving == pytest.approx(1 / 3, rel=1e-4)


def test_deaths_from_the_disease_enter_both_the_population_and_the_choice(solve):
    def deadly(p, x, t):
        game = Game({"s": 1, "i": 0, "r": 0}, discount_rate=0.03)
        birth = game.birth("s", 0.02)
        game.death(["s", "i", "r"], 0.02)
        game.death("i", 0.1, cost=10)
        game.transition("s", "i", 8 * x.i)
        game.transition("i", "r", 1)
        game.choose_share("uptake", birth, "r", cost=p.price)
        return game

    game = solve(
        SteadyGameModel("deadly", define=deadly, parameters=[Parameter("price", 0.4)], optimum=False)
    )
    # Indifference: price = force / (force + 0.05) × the loss from infection.
    force = 0.05 * 0.4 / (1 / 1.15 - 0.4)
    assert game.equilibrium_uptake == pytest.approx(1 - (force + 0.02) * (1.12 / 8) / 0.02)


def test_every_stable_state_under_one_strategy_is_an_equilibrium_of_its_own(solve):
    def fashion(p, x, t):
        game = Game({"plain": 1, "fancy": 0})
        game.transition("plain", "fancy", logistic(10 * (x.fancy - 0.5)))
        game.transition("fancy", "plain", logistic(10 * (x.plain - 0.5)))
        game.cost("fancy", 1)
        game.choose_rate("buying", "plain", "fancy", up_to=1, cost=p.price)
        return game

    game = solve(SteadyGameModel("fashion", define=fashion, parameters=[Parameter("price", 1)]))
    low = 0.0
    for _ in range(50):
        low = 1 / (1 + np.exp(10 * (0.5 - low)))
    assert_allclose(np.sort(game.all_cost[0]), [low, 1 - low])


@pytest.mark.parametrize(
    ("model", "settings", "reason"),
    [
        ("waning.py", {"vaccination_cost": 0}, "not isolated"),
        ("two_groups.py", {"wary_risk": 0.1}, "not isolated"),
        ("waning.py", {"waning_rate": 0}, "no steady state"),
        ("waning.py", {"contact_rate": 1}, "threshold"),
        ("waning.py", {"recovery_rate": -1}, "line 15 of the model: the rate is negative"),
        ("at_birth.py", {"efficacy": 1.2}, "a probability is negative"),
    ],
)
def test_an_unsound_scenario_fails_with_its_reason(solve, model, settings, reason):
    assert reason in solve(model, may_fail=True, **settings).failures[0]


def test_a_missed_equilibrium_fails_the_scenario(solve, monkeypatch):
    from vaxsolve.games.steady import equilibria

    complete = equilibria._solutions
    monkeypatch.setattr(equilibria, "_solutions", lambda *given: [part[1:] for part in complete(*given)])
    game = solve("waning.py", may_fail=True, vaccine_susceptibility=0.15, vaccination_cost=1.64)
    assert "may have missed" in game.failures[0]


def test_a_row_does_not_depend_on_its_batch(solve):
    together = solve("waning.py", may_fail=True, threads=2, recovery_rate=np.array([-1, 1.3, 0.7]))
    alone = solve("waning.py", recovery_rate=1.3)
    assert list(together.failures) == [0]
    assert (together.optimal_rate[1], together.equilibrium_rate[1]) == (
        alone.optimal_rate,
        alone.equilibrium_rate,
    )


def test_a_share_can_be_chosen_at_a_transition(solve):
    def at_school(p, x, t):
        game = Game({"infant": 1, "s": 0, "i": 0, "r": 0})
        game.birth("infant", 0.01)
        game.death(["s", "i", "r"], 0.01)
        entry = game.transition("infant", "s", 0.2)
        game.transition("s", "i", 5 * 1.01 * x.i, cost=1)
        game.transition("i", "r", 1)
        game.choose_share("uptake", entry, "r", cost=p.risk)
        return game

    game = solve(SteadyGameModel("school", define=at_school, parameters=[Parameter("risk", 0.2)]))
    assert (game.equilibrium_uptake, game.optimal_uptake) == pytest.approx((0.75, 0.8))


def test_a_population_that_cycles_is_in_no_equilibrium(solve):
    def staged(p, x, t):
        immune = [f"immune_{stage}" for stage in range(6)]
        game = Game({"s": 1, "i": 0} | dict.fromkeys(immune, 0))
        game.transition("s", "i", 1.5 * x.i, cost=1)
        game.transition("i", immune[0], 1)
        for stage, following in zip(immune, [*immune[1:], "s"], strict=True):
            game.transition(stage, following, 6 / p.immunity)
        game.choose_rate("vaccination", "s", immune[0], cost=2)
        return game

    def growth(immunity):
        """The largest real part of a root of the characteristic equation, without vaccination."""
        force, z = 0.5 / (1 + immunity), np.polynomial.Polynomial([0, 1])
        stages = (1 + z * immunity / 6) ** 6
        return ((((z + force) * z + force) * stages - force) // z).roots().real.max()

    assert growth(2) < 0 < growth(60)
    model = SteadyGameModel("staged", define=staged, parameters=[Parameter("immunity", 2)], optimum=False)
    assert solve(model, immunity=np.array([2, 60])).equilibria.tolist() == [1, 0]
