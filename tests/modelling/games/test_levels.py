"""Chosen levels, against equations worked out by hand and solved by SciPy."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, SteadyGameModel, log, sqrt

EFFORT = Path(__file__).with_name("cases") / "effort.py"
HORIZON = 12


def solved(define, kind=DynamicGameModel, options=None, **values):
    parameters = [Parameter(name, value) for name, value in values.items()]
    solution = vaxsolve.solve(kind("levels", define=define, parameters=parameters, **(options or {})))
    assert solution.status == "solved", solution.message
    return solution


def collocated(rates, start, backward):
    """The first unknowns are known at the start, and `backward` more are 0 at the end.

    The horizon grows from 0, so that each step is a game of its own, and near the one before. Turning the
    choices on by degrees would not do: on the way from an epidemic to its suppression the solutions fold
    back, and whether Newton's method then finds the other branch is a matter of rounding.
    """
    times = np.linspace(0, 1, 100)
    guess = np.repeat(np.c_[np.r_[start, np.zeros(backward)]], len(times), axis=1)
    for horizon, tolerance in [*((step, 1e-3) for step in np.linspace(0, HORIZON, 25)), (HORIZON, 1e-7)]:
        found = solve_bvp(
            lambda t, y, horizon=horizon: horizon * rates(y),
            lambda first, last: np.r_[first[: len(start)] - start, last[len(start) :]],
            times,
            guess,
            tol=tolerance,
            # An iteration that wanders asks for far more, so luck cannot pass for convergence.
            max_nodes=1000 if tolerance > 1e-4 else 10_000,
        )
        assert found.success, f"at a horizon of {horizon}: {found.message}"
        times, guess = found.x, found.y
    return found


def test_the_distancing_game_has_its_known_cost_and_no_effort_at_all_outside_the_epidemic():
    solution = vaxsolve.solve(EFFORT)
    assert solution.outputs["equilibrium_cost"] == pytest.approx(0.879993146, abs=2e-9)
    assert solution.outputs["regret"] == 0
    paths = solution.paths
    assert (paths.equilibrium_effort[paths.equilibrium_I < 0.01] == 0).all()
    assert paths.equilibrium_effort.max() > 0.01


@pytest.mark.parametrize("most", [1, 0.15])
def test_care_that_also_protects_others_matches_at_equilibrium_and_at_the_optimum(most):
    contacts, cost = np.array([[2.0, 0.7], [0.5, 1.2]]), np.array([0.4, 0.9])

    def define(p, x, t):
        game = Game({"S": 0.99, "I": 0.01, "R": 0}, horizon=HORIZON)
        care = game.choose_level("care", "S", between=(0, p.most))
        game.cost("S", cost * care**2)
        game.transition("S", "I", (1 - care) * (contacts @ ((1 - game.others(care)) * x.I)), cost=1)
        game.transition("I", "R", 1)
        return game

    def rates(y, planner):
        s, i, paid, v, w = y[:2], y[2:4], y[4], y[5:7], y[7:9]
        loss, care = 1 + w - v, 0 * s
        for _ in range(60):
            harm = planner * i * (contacts.T @ ((1 - care) * s * loss)) / s
            wanted = ((contacts @ ((1 - care) * i)) * loss + harm) / (2 * cost[:, None])
            care, before = np.clip(wanted, 0, most), care
            if abs(care - before).max() < 1e-14:
                break
        force, effort = (1 - care) * (contacts @ ((1 - care) * i)), cost[:, None] * care**2
        spread = planner * (1 - care) * (contacts.T @ ((1 - care) * s * loss))
        paying = (s * (force + effort)).sum(axis=0) + 0 * paid
        return np.vstack([-force * s, force * s - i, paying, -force * loss - effort, w - spread])

    found = solved(define, options={"groups": ["young", "old"]}, most=most)
    for outcome, planner in ("equilibrium", 0), ("optimal", 1):
        expected = collocated(lambda y, planner=planner: rates(y, planner), [0.99, 0.99, 0.01, 0.01, 0], 4)
        assert found.outputs[f"{outcome}_cost"] == pytest.approx(expected.y[4, -1], rel=2e-7)
        assert sum(found.outputs[f"{outcome}_cost_per_person"]) == pytest.approx(expected.y[4, -1], rel=2e-7)
    assert (found.paths.optimal_care.max() == most) == (most < 1)


def test_the_ill_isolate_only_at_the_optimum_if_it_does_nothing_for_themselves():
    def define(p, x, t):
        game = Game({"S": 0.99, "I": 0.01, "R": 0}, horizon=HORIZON)
        isolation = game.choose_level("isolation", "I", between=(0, 1))
        game.cost("I", -p.cost * (isolation + log(1 - isolation)))
        game.transition("S", "I", 2 * (1 - isolation) * x.I, cost=1)
        game.transition("I", "R", 1)
        return game

    def rates(y):
        s, i, _, v, w = y
        harm = np.maximum(2 * s * (1 + w - v), 0)
        level = harm / (harm + 6)
        effort, force = -6 * (level + np.log(1 - level)), 2 * (1 - level) * i
        spread = 2 * (1 - level) * s * (1 + w - v)
        return np.array(
            [-force * s, force * s - i, force * s + effort * i, -force * (1 + w - v), w - effort - spread]
        )

    found = solved(define, cost=6)
    assert (found.paths.equilibrium_isolation == 0).all()
    assert found.outputs["optimal_cost"] == pytest.approx(
        collocated(rates, [0.99, 0.01, 0], 2).y[2, -1], rel=2e-7
    )


def test_regret_allows_a_best_response_its_own_level():
    def define(p, x, t):
        game = Game({"S": 0.99, "I": 0.01, "R": 0}, horizon=HORIZON)
        care = game.choose_level("care", "S", between=(0, 1))
        game.cost("S", 0.1 * care**2)
        game.transition("S", "I", 3 * (1 - care) * x.I, cost=1)
        game.transition("I", "R", 1)
        game.choose_rate("vaccination", "S", "R", up_to=0.5, cost=0.4)
        return game

    def rates(y):
        s, i, v, best = y
        care, own = (np.clip(3 * i * (1 - value) / 0.2, 0, 1) for value in (v, best))
        force, uptake = 3 * (1 - care) * i, 0.5 * expit((v - 0.4) / 0.1)
        value = 0.1 * care**2 + force * (1 - v) - uptake * (v - 0.4)
        least = 0.1 * own**2 + 3 * (1 - own) * i * (1 - best) - 0.5 * np.maximum(best - 0.4, 0)
        return np.array([-(force + uptake) * s, force * s - i, -value, -least])

    found, (*_, value, best) = (
        solved(define, options={"optimum": False}, epsilon=0.1),
        collocated(rates, [0.99, 0.01], 2).y[:, 0],
    )
    assert found.outputs["equilibrium_cost"] == pytest.approx(0.99 * value, rel=2e-7)
    assert found.outputs["regret"] == pytest.approx(0.99 * (value - best), rel=2e-6)


def test_the_optimum_knows_that_a_fixed_supply_is_shared_among_fewer_as_they_go():
    def define(p, x, t):
        game = Game({"S": 0.99, "I": 0.01, "R": 0}, horizon=HORIZON)
        game.transition("S", "I", 1.5 * x.I, cost=1)
        game.transition("I", "R", 1)
        game.choose_rate("vaccination", "S", "R", up_to=0.03 / x.S, cost=0.3)
        return game

    def cost(stop):
        def rates(t, y, doses):
            return [-1.5 * y[0] * y[1] - doses, (1.5 * y[0] - 1) * y[1], 1.5 * y[0] * y[1] + 0.3 * doses]

        middle = solve_ivp(rates, (0, stop), [0.99, 0.01, 0], args=(0.03,), rtol=1e-11, atol=1e-13).y[:, -1]
        return solve_ivp(rates, (stop, HORIZON), middle, args=(0,), rtol=1e-11, atol=1e-13).y[2, -1]

    best = minimize_scalar(cost, bounds=(0.1, 11), method="bounded")
    assert solved(define, epsilon=1e-5).outputs["optimal_cost"] == pytest.approx(best.fun, rel=1e-7)


def sis(p, x, t):
    game = Game({"S": 0.9, "I": 0.1}, discount_rate=p.discount_rate)
    care = game.choose_level("care", "S", between=(p.least, p.most))
    game.cost("S", p.care_cost * care**2)
    game.transition("S", "I", 4 * (1 - care) * x.I)
    game.transition("I", "S", 1)
    game.cost("I", 1)
    game.output(Output("prevalence"), x.I)
    return game


@pytest.mark.parametrize(
    ("least", "most", "care_cost"), [(0, 0.7, 3), (0, 0.05, 3), (0.4, 0.7, 3), (0, 1, 1.2)]
)
def test_steady_care_is_each_persons_best_reply_and_the_optimum_is_least(least, most, care_cost):
    def ill(everyones):
        return max(1 - 1 / (4 * (1 - everyones)), 0)

    def cost(own, everyones):
        force = 4 * (1 - own) * ill(everyones)
        return (care_cost * own**2 + force) / (1 + force)

    def pull(level):
        return cost(level + 1e-6, level) - cost(level - 1e-6, level)

    top = min(most, 0.75)
    expected = least if pull(least) > 0 else most if pull(top) < 0 else brentq(pull, least, top, xtol=1e-13)
    found = solved(sis, SteadyGameModel, least=least, most=most, care_cost=care_cost, discount_rate=0).outputs
    assert found["all_care"] == pytest.approx([expected], abs=1e-8)
    assert found["all_strict"] == found["all_ess"] == [1]
    assert found["equilibrium_cost"] == pytest.approx(cost(expected, expected), rel=1e-7)
    assert found["optimal_cost"] == pytest.approx(
        min(cost(u, u) for u in np.linspace(least, top, 20001)), rel=1e-6
    )


def test_steady_care_beside_vaccination_at_birth():
    def define(p, x, t):
        game = Game({"S": 1, "I": 0, "R": 0})
        game.choose_share("uptake", game.birth("S", 0.1), "R", cost=p.price)
        game.death(["S", "I", "R"], 0.1)
        care = game.choose_level("care", "S", between=(0, 0.9))
        game.cost("S", 0.2 * care**2)
        game.transition("S", "I", 6.6 * (1 - care) * x.I, cost=1)
        game.transition("I", "R", 1)
        return game

    # Parents who mix expect the price, 0.5. So care is 1.25 × the bare force, and 0.1 × 0.5 = 0.2 u² + 0.5 λ.
    bare = brentq(lambda f: 0.2 * (1.25 * f) ** 2 + 0.5 * f * (1 - 1.25 * f) - 0.05, 0, 0.5)
    care = 1.25 * bare
    susceptible = 1.1 / (6.6 * (1 - care))
    found = solved(define, SteadyGameModel, {"optimum": False}, price=0.5).outputs
    assert found["all_care"] == pytest.approx([care], rel=1e-8)
    assert found["all_uptake"] == pytest.approx([1 - susceptible * (0.1 + bare * (1 - care)) / 0.1], rel=1e-8)


def with_costs(cost, left, kind=DynamicGameModel):
    def define(p, x, t):
        game = Game({"S": 0.999, "I": 0.001}, **({"horizon": 20} if kind is DynamicGameModel else {}))
        care = game.choose_level("care", "S", between=(0, 1))
        game.cost("S", p.scale * cost(care))
        game.transition("S", "I", 3 * left(care) * x.I)
        game.transition("I", "S", 1)
        game.cost("I", 1)
        return game

    return kind("bent", define=define, parameters=[Parameter("scale", 0.3)], optimum=False)


@pytest.mark.parametrize("kind", [DynamicGameModel, SteadyGameModel])
@pytest.mark.parametrize(
    ("cost", "left"),
    [
        (sqrt, lambda u: 1 - u),
        (lambda u: u - 0.4 * u**2, lambda u: 1 - u),
        (lambda u: u + u**2, lambda u: 1 - u**4),
    ],
    ids=["root", "bulk discount", "protection that comes late"],
)
def test_a_cost_that_is_not_convex_is_named(cost, left, kind):
    solution = vaxsolve.solve(with_costs(cost, left, kind))
    assert solution.status == "failed"
    assert "not convex in" in solution.message
    assert "care" in solution.message


def test_a_linear_cost_is_refused_with_a_remedy():
    with pytest.raises(
        vaxsolve.ModelError, match=r'test_levels.py, line \d+: .* linear in "care".*choose_rate'
    ):
        with_costs(lambda u: u, lambda u: 1 - u)


def test_a_rate_that_turns_negative_at_the_highest_level_fails():
    solution = vaxsolve.solve(with_costs(lambda u: u**2, lambda u: 1 - 2 * u))
    assert "negative or undefined at the highest level" in solution.message
