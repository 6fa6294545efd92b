"""Reproduction numbers, and results that rest on less than one person."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, Game, Parameter, where

pytestmark = pytest.mark.filterwarnings("ignore::vaxsolve.InputWarning")


def model_of(start, spread, groups=(), **settings):
    """Its vaccine is too dear to be taken."""

    def define(p, x, t):
        game = Game(start, **{"horizon": 5, "population": p.people} | settings)
        game.choose_rate("dose", "S", "R", up_to=1, cost=100)
        spread(game, x, t)
        return game

    parameters = [Parameter("epsilon", 0.1), Parameter("people", 1e9)]
    return DynamicGameModel(
        "test", define=define, parameters=parameters, optimum=False, unique=True, groups=groups
    )


def latent(game, x, t):
    game.birth("S", 0.2)
    game.death(["S", "E", "I", "R"], 0.1)
    game.transition("S", "E", 3 * x.I)
    game.transition("E", "I", 2)
    game.transition("I", "R", 1)


def waterborne(game, x, t):
    game.transition("S", "I", 0.5 * x.I + 2 * x.W)
    game.birth("W", 3 * x.I)
    game.death("W", 4)
    game.transition("I", "R", 1)


def leaky(game, x, t):
    game.transition("S", "I", 3 * x.I)
    game.transition("R", "I", 0.5 * x.I)
    game.transition("I", "R", 1)


def mixing(game, x, t):
    game.transition("S", "I", np.array([[4, 1], [2, 3]]) @ (x.I / np.array([1, 3])))
    game.transition("I", "R", [1, 2])


def active(game, x, t):
    outings = game.choose_level("outings", "S", between=(0, 1))
    game.cost("S", (0.8 - outings) ** 2)
    game.transition("S", "I", 3 * outings * x.I, cost=1)
    game.transition("I", "R", 1)


SIR = {"S": 0.6, "I": 0.01, "R": 0.39}


@pytest.mark.parametrize(
    ("start", "spread", "groups", "basic"),
    [
        (SIR | {"E": 0}, latent, (), 2 * 3 * 2 / 2.1 / 1.1),
        (SIR | {"W": 0}, waterborne, (), 0.5 + 2 * 3 / 4),
        (SIR, leaky, (), 3),
        (
            {"S": [0.9, 2], "I": [0.1, 0], "R": [0, 1]},
            mixing,
            ("a", "b"),
            max(np.linalg.eigvals([[4, 0.5], [2, 1.5]])),
        ),
        (SIR, active, (), 3 * 0.8),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_basic_reproduction_number_is_that_of_a_wholly_susceptible_population(
    start, spread, groups, basic
):
    found = vaxsolve.solve(model_of(start, spread, groups)).outputs["basic_reproduction_number"]
    assert found == pytest.approx(basic, rel=1e-8)


def test_the_effective_number_follows_the_susceptible_share_and_jumps_with_transmission():
    def spread(game, x, t):
        game.transition("S", "I", where(t < 2, 6, 3) * x.I / (x.S + x.I + x.R))
        game.transition("I", "R", 2)

    path = vaxsolve.solve(model_of({"S": 1900, "I": 100, "R": 0}, spread)).paths
    is_early = np.arange(len(path)) <= np.flatnonzero(path.time == 2)[0]
    right = np.where(is_early, 3, 1.5) * path.equilibrium_S / 2000
    assert list(path.equilibrium_reproduction_number) == pytest.approx(list(right), rel=1e-8)


def endemic(game, x, t):
    game.birth("S", 0.02)
    game.death(["S", "I", "R"], 0.02)
    game.transition("S", "I", 60 * x.I)
    game.transition("I", "R", 10)


def test_a_disease_that_comes_back_from_less_than_one_person_gets_a_warning():
    def rates(t, y):
        return [0.02 * (1 - y[0]) - 60 * y[0] * np.exp(y[1]), 60 * y[0] - 10.02]

    def turning(t, y):
        return rates(t, y)[1]

    turns = solve_ivp(rates, (0, 25), [0.3, np.log(0.01)], "DOP853", events=turning, rtol=1e-11, atol=1e-13)
    trough = np.exp(turns.y_events[0][:, 1].min())
    model = model_of({"S": 0.3, "I": 0.01, "R": 0.69}, endemic, horizon=25)
    rows = vaxsolve.sweep(model, people=[2 / trough, 0.5 / trough])
    assert list(rows.fewest_infected) == pytest.approx([2, 0.5], rel=1e-4)
    assert ["fewer than one infected person" in message for message in rows.message] == [False, True]


def test_a_disease_that_dies_out_for_good_gets_none():
    solution = vaxsolve.solve(model_of({"S": 0.3, "I": 0.01, "R": 0.69}, endemic, horizon=6), people=1000)
    assert solution.paths.equilibrium_I.min() * 1000 < 0.01
    assert (solution.outputs["fewest_infected"], solution.message) == (pytest.approx(10), "")


@pytest.mark.parametrize(("name", "town"), [("mandate", 1e5), ("coalition", 1e4)])
def test_a_published_model_warns_of_a_town_with_less_than_one_case(name, town):
    assert vaxsolve.solve(name).message == ""
    assert "fewer than one infected person" in vaxsolve.solve(name, population=town).message
