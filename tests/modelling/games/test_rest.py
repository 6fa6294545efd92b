"""Games that start in their own steady state."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, Game, Parameter, where

MODELS = Path(__file__).parent / "models"
BEHAVIOURS = ["forward_looking", "myopic", "imitation", "fixed"]


@pytest.mark.parametrize("changes", [{"delay": 1825, "reluctant_share": 0.12}, {"delay": 0, "epsilon": 1e-7}])
def test_mandate_as_a_game_at_rest_is_the_built_in_model(changes):
    ours = vaxsolve.solve(MODELS / "mandate_at_rest.py", **changes).outputs
    theirs = vaxsolve.solve("mandate", **changes).outputs
    for name in "peak_prevalence", "elimination_time", "risk_at_announcement":
        assert ours[f"equilibrium_{name}"] == pytest.approx(theirs[name], rel=1e-6)


@pytest.fixture(scope="module")
def routine():
    """Vaccination at birth among `size` people, in which the unvaccinated pay for `shame`."""

    def define(p, x, t):
        start = {"S": p.size * (1 - p.first_cover), "I": 0, "V": p.size * p.first_cover, "R": 0}
        game = Game(start, at_rest=True, discount_rate=0.05, window=30)
        everyone = x.S + x.I + x.V + x.R
        birth = game.birth("S", 0.05 * everyone)
        game.death(list(start), 0.05)
        game.transition("S", "I", p.r0 * 10.05 * x.I / everyone, cost=1)
        game.transition("I", "R", 10)
        game.cost("S", p.shame * x.V / everyone)
        game.choose_share("uptake", birth, "V", cost=where(t < p.delay, p.price, p.price - p.cut))
        return game

    defaults = {"size": 1, "first_cover": 0, "r0": 5, "shame": 0, "price": 0.3, "cut": 0, "delay": 0}
    parameters = [Parameter(name, value) for name, value in (defaults | {"epsilon": 0.05}).items()]
    return DynamicGameModel("routine", define=define, parameters=parameters, optimum=False, unique=True)


def cover_at_rest(low=0.0, high=1.0, r0=5, shame=0, price=0.3, epsilon=0.05, discount_rate=0.05):
    def excess(cover):
        force = 0.05 * max(r0 * (1 - cover) - 1, 0)
        return expit(((force + shame * cover) / (force + 0.05 + discount_rate) - price) / epsilon) - cover

    return brentq(excess, low, high, xtol=1e-14)


@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_with_no_news_nothing_moves_and_the_start_sets_the_size(routine, behaviour):
    settings = {"behaviour": behaviour, "imitation_rate": 0.05, "planning_horizon": 20, "size": 3000}
    path = vaxsolve.solve(routine, **settings).paths
    cover = cover_at_rest(discount_rate=0.05 if behaviour == "forward_looking" else 0.1)
    assert list(path.equilibrium_uptake) == pytest.approx([cover] * len(path), rel=1e-5)
    infected = 3000 * 0.05 / 10.05 * (1 - cover - 1 / 5)
    assert list(path.equilibrium_I) == pytest.approx([infected] * len(path), rel=1e-5)
    assert list(path.equilibrium_reproduction_number) == pytest.approx([1] * len(path), rel=1e-5)


def test_a_sharp_choice_rests_at_indifference(routine):
    found = vaxsolve.solve(routine, epsilon=1e-9, behaviour="fixed").paths.equilibrium_uptake[0]
    assert found == pytest.approx(1 - (1 + 0.1 * 0.3 / 0.7 / 0.05) / 5, rel=1e-7)


def test_only_those_who_look_ahead_act_on_an_announcement(routine):
    def early_uptake(behaviour):
        path = vaxsolve.solve(routine, behaviour=behaviour, cut=0.2, delay=5).paths
        return path.equilibrium_uptake[path.time < 5].iloc[-1]

    assert early_uptake("myopic") == pytest.approx(cover_at_rest(), rel=1e-6)
    assert early_uptake("forward_looking") < cover_at_rest() - 0.05


def test_a_disease_that_cannot_spread_is_absent(routine):
    solution = vaxsolve.solve(routine, r0=0.8)
    assert (solution.paths.equilibrium_I == 0).all()
    assert solution.paths.equilibrium_V[0] == pytest.approx(expit(-6))


def test_the_start_picks_among_stable_states_and_says_that_there_are_others(routine):
    settings = {"r0": 0.8, "shame": 0.1, "price": 0.5}
    for first_cover, bracket in (0.1, (0, 0.2)), (0.9, (0.8, 1)):
        solution = vaxsolve.solve(routine, first_cover=first_cover, **settings)
        assert solution.paths.equilibrium_V[0] == pytest.approx(cover_at_rest(*bracket, **settings), rel=1e-6)
        assert "2 stable states of rest" in solution.message


def test_a_start_that_is_near_one_state_and_drawn_to_another_settles_nothing(routine):
    solution = vaxsolve.solve(routine, r0=0.8, shame=0.1, price=0.25, epsilon=0.02, first_cover=0.35)
    assert solution.status == "failed"
    assert '`start` does not settle which is meant. Start nearer to one: "' in solution.message


def test_quick_imitation_has_no_stable_rest(routine):
    """It cycles, as Bauch (2005) found. The rows beside it are solved all the same."""
    rows = vaxsolve.sweep(routine, behaviour="imitation", imitation_rate=[0.05, 5], epsilon=0.005)
    assert list(rows.status) == ["solved", "failed"]
    assert "no stable state of rest" in rows.message[1]


def test_a_state_that_fills_for_ever_is_no_rest():
    def define(p, x, t):
        game = Game({"S": 1, "V": 0}, at_rest=True, discount_rate=0.1, window=5)
        game.choose_share("uptake", game.birth("S", 1), "V")
        game.death("S", 1)
        return game

    model = DynamicGameModel("full", define=define, parameters=[Parameter("epsilon", 1)], optimum=False)
    assert "of rest" in vaxsolve.solve(model).message


def test_without_discounting_or_deaths_people_weigh_the_long_run_average():
    def define(p, x, t):
        game = Game({"S": 0.9, "I": 0.1, "V": 0}, at_rest=True, horizon=300)
        game.transition("S", "I", 3 * x.I, cost=1)
        game.transition("I", "S", 1)
        game.transition("V", "S", 0.5)
        game.choose_rate("vaccination", "S", "V", up_to=2, cost=1)
        return game

    model = DynamicGameModel("sis", define=define, parameters=[Parameter("epsilon", 1e-5)], optimum=False)
    path = vaxsolve.solve(model).paths
    # A dose saves the average cost for as long as it lasts. With no dose that is force / (1 + force).
    assert path.equilibrium_I[0] == pytest.approx(1 / 3, rel=1e-4)
    assert np.ptp(path.equilibrium_I[path.time < 100]) < 1e-6


@pytest.mark.parametrize("behaviour", ["forward_looking", "myopic"])
def test_a_rest_among_several_myopic_solutions_is_that_of_the_behaviour(behaviour):
    written = runpy.run_path(str(MODELS / "recurrence_game.py"))
    define = partial(written["define"], at_rest=True)
    model = DynamicGameModel(
        "rest", define=define, parameters=written["parameters"], optimum=False, unique=True
    )
    settings = {"access_rate": 0.1, "epsilon": 1e-4}
    solution = vaxsolve.solve(model, behaviour=behaviour, horizon=200, **settings)
    infected, steady = solution.paths.equilibrium_I, vaxsolve.solve("recurrence", **settings).outputs
    if behaviour == "myopic":
        assert np.ptp(infected) < 1e-7 * infected[0]
    assert infected[0] == pytest.approx(
        steady["steady_prevalence"], rel=1e-3 if behaviour == "myopic" else 1e-8
    )


def test_groups_that_age_come_to_rest():
    def define(p, x, t):
        game = Game({"S": [1, 1, 1], "I": 0, "R": 0}, at_rest=True, discount_rate=0.03, window=10)
        game[0].birth("S", 0.1)
        game.ageing([0.5, 0.2])
        game[-1].death(["S", "I", "R"], 0.1)
        game.transition("S", "I", 30 * x.I.sum(), cost=[3, 1, 2])
        game.transition("I", "R", 10)
        game.choose_rate("vaccination", "S", "R", up_to=0.5, cost=0.6)
        return game

    settings = {"groups": ["a", "b", "c"], "optimum": False, "unique": True}
    model = DynamicGameModel("ages", define=define, parameters=[Parameter("epsilon", 0.05)], **settings)
    for behaviour in "forward_looking", "myopic":
        paths = vaxsolve.solve(model, behaviour=behaviour).paths
        for size, (_, path) in zip([0.2, 0.5, 1], paths.groupby("group"), strict=True):
            assert list(path.equilibrium_S + path.equilibrium_I + path.equilibrium_R) == pytest.approx(
                [size] * len(path)
            )
            assert 0 < np.ptp(path.equilibrium_I) + 1e-300 < 1e-5 * path.equilibrium_I.min()
