"""Games over time against published values, and against SciPy's integrators."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter
from vaxsolve.models import find_model

DEFAULTS = {
    p.name: p.default for p in find_model("outbreak").parameters if isinstance(p.default, int | float)
}


def integrate(rates, span, start):
    return solve_ivp(rates, span, start, method="DOP853", rtol=1e-10, atol=1e-13, dense_output=True)


def stopping_at(stop, **given):
    """The cost of an outbreak in which all vaccinate until `stop`, and a susceptible's loss at that time."""
    p = DEFAULTS | given
    beta, gamma, ill = p["contact_rate"], p["recovery_rate"], p["sickness_cost_rate"]

    def rates(t, y, u):
        s, i = y[0], np.exp(y[1])
        return [-(beta * i + u) * s, beta * s - gamma, ill * i + p["vaccination_cost"] * u * s]

    start = [p["initial_susceptible"], np.log(p["initial_prevalence"]), 0]
    middle = integrate(lambda t, y: rates(t, y, p["access_rate"]), (0, stop), start).y[:, -1]
    end = integrate(lambda t, y: rates(t, y, 0), (stop, p["horizon"]), middle).y[:, -1]
    already_ill = np.exp(middle[1]) * ill / gamma * -np.expm1(-gamma * (p["horizon"] - stop))
    return end[2], (end[2] - middle[2] - already_ill) / middle[0]


def test_outbreak_matches_the_values_in_continuous_time(solve):
    game = solve("outbreak")
    assert (game.equilibrium_cost, game.optimal_cost) == pytest.approx((0.68229678, 0.68167109), abs=1e-8)
    stops = game.equilibrium_stop_time, game.optimal_stop_time
    assert stops == pytest.approx((0.02465143, 0.03243852), abs=2e-8)
    assert game.regret < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_outbreak_agrees_with_a_search_over_stopping_times(solve, seed):
    generator = np.random.default_rng(seed)
    names = (
        "contact_rate",
        "recovery_rate",
        "access_rate",
        "horizon",
        "initial_susceptible",
        "initial_prevalence",
    )
    given = {name: DEFAULTS[name] * generator.uniform(0.7, 1.25) for name in names}
    price = given["vaccination_cost"] = generator.uniform(0.05, 0.3)
    game = solve("outbreak", **given)
    stop = brentq(lambda stop: stopping_at(stop, **given)[1] - price, 0, 0.5, xtol=1e-11)
    assert game.equilibrium_stop_time == pytest.approx(stop, rel=1e-6)
    assert game.equilibrium_cost == pytest.approx(stopping_at(stop, **given)[0], rel=1e-6)
    best = minimize_scalar(
        lambda stop: stopping_at(stop, **given)[0], bounds=(0, 0.5), options={"xatol": 1e-7}
    )
    assert game.optimal_cost == pytest.approx(best.fun, rel=1e-6)


def test_outbreak_solves_from_half_to_twice_its_defaults(solve):
    generator = np.random.default_rng(21)
    given = {name: value * 2 ** generator.uniform(-1, 1, 100) for name, value in DEFAULTS.items()}
    given["initial_prevalence"] = 10 ** generator.uniform(-4, -0.4, 100)
    given["initial_susceptible"] = (1 - given["initial_prevalence"]) * generator.uniform(0.1, 1, 100)
    game = solve("outbreak", threads=2, **given)
    assert (game.price_of_anarchy > 1 - 1e-6).all() and (game.regret < 1e-4).all()


def test_the_optimum_is_the_better_of_two_local_ones(solve):
    # Doing nothing meets Pontryagin's conditions too, but delaying the epidemic past the horizon is better.
    values = 60.63, 25.34, 10.59, 22.36, 1.769, 0.5143, 0.7368, 0.0005839
    given = dict(zip(DEFAULTS, values, strict=False))
    best = minimize_scalar(lambda stop: stopping_at(stop, **given)[0], bounds=(0.015, 0.03))
    assert best.fun < 0.95 * stopping_at(0, **given)[0]
    assert solve("outbreak", **given).optimal_cost == pytest.approx(best.fun, rel=1e-6)


def test_regret_under_a_wide_epsilon_is_the_gain_of_an_exact_best_response(solve):
    game = solve("outbreak", epsilon=0.1, paths=True)
    times, first = np.unique(game.paths[0]["time"], return_index=True)
    log_infected = CubicSpline(times, np.log(game.paths[0]["equilibrium_infected"][first]))

    def best(t, loss):
        sick = -np.expm1(-36.5 * (1 - t))
        return -73 * np.exp(log_infected(t)) * (sick - loss) + 10 * np.maximum(loss - 0.5, 0)

    least = 0.4 * integrate(best, (1, 0), [0]).y[0, -1] + 0.4 * -np.expm1(-36.5)
    assert game.regret > 1e-3
    assert game.regret == pytest.approx(game.equilibrium_cost - least, rel=1e-4)


def test_an_optimum_that_the_equilibrium_beats_is_null(solve):
    game = solve("outbreak", epsilon=0.3, vaccination_cost=0.9, paths=True)
    assert np.isnan([game.optimal_cost, game.price_of_anarchy]).all()
    assert np.isnan(game.paths[0]["optimal_infected"]).all() and np.isfinite(game.equilibrium_cost)


def test_a_state_held_as_a_logarithm_keeps_its_digits(solve):
    path = solve("outbreak", initial_susceptible=0, horizon=5, paths=True).paths[0]
    assert_allclose(path["equilibrium_infected"], 0.4 * np.exp(-36.5 * path["time"]), rtol=1e-6)


def test_a_choice_is_exact_among_costs_a_million_times_larger(solve):
    def define(p, x, t):
        game = Game({"s": 0.4, "i": 0.4, "r": 0.2}, horizon=1)
        game.transition("s", "i", 73 * x.i)
        game.transition("i", "r", 36.5)
        game.cost("i", 36.5)
        for state in "sir":
            game.cost(state, at_horizon=1e6)
        rate = game.choose_rate("jab", "s", "r", up_to=10, cost=0.5)
        game.output(Output("stop"), lambda path: path.first_fall(rate - 5))
        return game

    game = solve(DynamicGameModel("levels", define=define, parameters=[Parameter("epsilon", 1e-5)]))
    assert (game.equilibrium_stop, game.optimal_stop) == pytest.approx((0.02465143, 0.03243852), abs=2e-8)
    assert game.equilibrium_cost == pytest.approx(1e6 + 0.68229678, rel=1e-9)


def test_an_unbounded_path_has_the_cost_and_regret_that_its_own_columns_imply(solve):
    game = solve("endemic.py", window=150, paths=True)
    path, after = game.paths[0], np.flatnonzero(np.diff(game.paths[0]["time"]) == 0)[0] + 1

    def expected_cost(exact):
        """Of all alive at the start or born later, by the backward equations under the path's prevalence."""
        losses = np.zeros(5)
        for part, price in (slice(after, None), 1), (slice(after), 0.5):
            times, first = np.unique(path["time"][part], return_index=True)
            names = "infected", "vaccination", "infant_uptake"
            columns = CubicSpline(times, np.array([path[f"equilibrium_{n}"][part][first] for n in names]).T)

            def rates(t, y, columns=columns, price=price):
                (s, i, r, v, _), (infected, rate, uptake) = y, columns(t)
                if exact:
                    rate, uptake = 0.5 * (s > v + price), s > v + 1.5
                drift = [
                    (3 * infected + 0.001) * (i - s) + rate * (v + price - s),
                    4 + r - i,
                    0.2 * (s - r),
                    0.2 * (s - v),
                    0.05 * (s + uptake * (v + 1.5 - s)),
                ]
                return np.array([0.15, 0.15, 0.15, 0.15, 0.1]) * y - drift

            losses = integrate(rates, times[[-1, 0]], losses).y[:, -1]
        return losses @ [0.5, 0.02, 0.48, 0, 1], losses[0]

    followed, first_loss = expected_cost(exact=False)
    assert (game.equilibrium_cost, game.equilibrium_first_loss) == pytest.approx(
        (followed, first_loss), rel=1e-5
    )
    assert game.regret == pytest.approx(followed - expected_cost(exact=True)[0], rel=1e-3)
    assert game.price_of_anarchy > 1.1


def test_ten_like_age_groups_in_thirty_states_play_the_outbreak_game(solve):
    game = solve("thirty_states.py", age_gradient=0)
    assert (game.equilibrium_cost, game.optimal_cost) == pytest.approx((0.68229678, 0.68167109), abs=1e-7)


def test_a_scenario_that_makes_no_sense_fails_alone(solve):
    game = solve("outbreak", may_fail=True, paths=True, initial_susceptible=np.array([0.4, 0.7]))
    assert list(game.failures) == [1] and 'the start of "immune" is negative' in game.failures[1]
    assert game.paths[0] and game.paths[1] is None
