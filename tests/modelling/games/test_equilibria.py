"""A game over time lists all its equilibria, whatever the grid and the tolerance."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, exp
from vaxsolve.models import find_model
from vaxsolve.solving import starts

CONFORMITY = find_model("conformity.py", Path(__file__).with_name("cases"))
# From SciPy, by pseudo-arclength continuation in the price: each equilibrium's cost, and its doses.
KNOWN = {
    0.5: ([0.657958], [0.8333722]),
    0.55: ([0.5262, 0.577344, 0.6972972], [0.2223584, 0.3761486, 0.8062549]),
    0.625: ([0.5347461, 0.7076015, 0.7437184], [0.09401632, 0.5867163, 0.7196045]),
    0.68: ([0.5412446], [0.04346392]),
}
FOLDS = 0.538216, 0.635598


def bandwagon(p, x, t):
    """In each group, to go without is the more shameful, the more of that group have been vaccinated."""
    game = Game({"S": 1, "V": 0}, horizon=4)
    game.cost("S", p.shame * x.V)
    game.choose_rate("uptake", "S", "V", up_to=1, cost=p.price)
    return game


def bandwagon_model(groups=(), **options):
    parameters = [Parameter("price", 1.5), Parameter("shame", 2), Parameter("epsilon", 0.15)]
    return DynamicGameModel(
        "bandwagon", define=bandwagon, parameters=parameters, optimum=False, groups=groups, **options
    )


def bandwagon_costs(price, shame, epsilon, felt=lambda vaccinated: vaccinated):
    """By shooting back from the horizon, where the value is 0, on the share that is then left."""

    def rates(t, y):
        uptake = expit((y[1] - price) / epsilon)
        return -uptake, -shame * felt(1 - np.exp(y[0])) + uptake * (y[1] - price)

    def at_start(last):
        return solve_ivp(rates, (4, 0), (last, 0), method="LSODA", rtol=1e-10, atol=1e-12).y[:, -1]

    lasts = np.r_[-np.linspace(4, 0.1, 40), -np.geomspace(0.08, 1e-12, 12)]
    misses = np.array([at_start(last)[0] for last in lasts])
    brackets = [lasts[k : k + 2] for k in np.flatnonzero(misses[:-1] * misses[1:] < 0)]
    return sorted(at_start(brentq(lambda last: at_start(last)[0], *ends, xtol=1e-15))[1] for ends in brackets)


@pytest.mark.parametrize("price", KNOWN)
def test_all_are_listed_by_ascending_cost_and_the_costliest_is_reported(price):
    solution, (costs, doses) = vaxsolve.solve(CONFORMITY, price=price), KNOWN[price]
    outputs = solution.outputs
    assert (solution.message, outputs["equilibria"]) == ("", len(costs))
    assert [*outputs["all_cost"], *outputs["all_doses"]] == pytest.approx([*costs, *doses], rel=1e-5)
    assert (outputs["equilibrium_cost"], outputs["equilibrium_doses"]) == pytest.approx(
        (costs[-1], doses[-1]), rel=1e-5
    )
    assert outputs["price_of_anarchy"] == pytest.approx(costs[-1] / outputs["optimal_cost"], rel=1e-5)
    assert solution.paths.equilibrium_V.iloc[-1] == pytest.approx(doses[-1], rel=1e-5)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-8])
def test_there_are_three_between_the_folds_at_any_tolerance(tolerance):
    prices = np.r_[np.linspace(0.45, 0.7, 21), np.add.outer(FOLDS, [-1e-4, 1e-4]).ravel()]
    rows = vaxsolve.sweep(CONFORMITY, price=prices, tolerance=tolerance)
    assert rows.equilibria.tolist() == np.where((FOLDS[0] < prices) & (prices < FOLDS[1]), 3, 1).tolist()


@pytest.mark.parametrize(("price", "shame", "epsilon"), [(1.5, 2, 0.15), (1.7, 3.94, 0.078), (0.6, 0.3, 0.2)])
def test_they_are_those_that_shooting_finds(price, shame, epsilon):
    found = vaxsolve.solve(bandwagon_model(), price=price, shame=shame, epsilon=epsilon).outputs["all_cost"]
    assert found == pytest.approx(bandwagon_costs(price, shame, epsilon), rel=1e-4, abs=1e-7)


@pytest.mark.parametrize(
    ("price", "shame", "epsilon", "base", "peak", "width", "count"),
    [(1.968, 2.078, 0.175, 0.031, 0.28, 0.099, 3), (0.955, 2.636, 0.197, 0.053, 0.801, 0.271, 1)],
    ids=["both extremes lead to one", "the usual start meets a dead end"],
)
def test_so_are_they_if_pressure_peaks_at_a_middling_uptake(price, shame, epsilon, base, peak, width, count):
    def felt(vaccinated, exp=np.exp):
        return base + exp(-(((vaccinated - peak) / width) ** 2))

    def define(p, x, t):
        game = Game({"S": 1, "V": 0}, horizon=4)
        game.cost("S", shame * felt(x.V, exp))
        game.choose_rate("uptake", "S", "V", up_to=1, cost=price)
        return game

    model = DynamicGameModel("fad", define=define, parameters=[Parameter("epsilon", epsilon)], optimum=False)
    expected = bandwagon_costs(price, shame, epsilon, felt)
    assert len(expected) == count
    assert vaxsolve.solve(model).outputs["all_cost"] == pytest.approx(expected, rel=1e-4)


def test_two_groups_that_ignore_each_other_have_every_pair_mirror_images_included():
    alone = bandwagon_costs(1.5, 2, 0.15)
    found = vaxsolve.solve(bandwagon_model(["east", "west"])).outputs["all_cost"]
    assert len(alone) == 3
    assert found == pytest.approx(sorted(np.add.outer(alone, alone).ravel()), rel=1e-4)


def test_a_second_branch_that_comes_and_goes_in_the_middle_of_a_line_is_seen():
    def define(p, x, t):
        game = Game({"S": 1, "V": 0}, horizon=4)
        game.cost("S", (2 - 6 * (p.place - 2) ** 2) * x.V)
        game.choose_rate("uptake", "S", "V", up_to=1, cost=1.5)
        return game

    parameters = [Parameter("place", 2), Parameter("epsilon", 0.15)]
    model, places = (
        DynamicGameModel("island", define=define, parameters=parameters, optimum=False),
        np.linspace(1.45, 2.55, 60),
    )
    alone = [vaxsolve.solve(model, place=place).outputs["equilibria"] for place in places]
    assert (alone[0], max(alone), alone[-1]) == (1, 3, 1)
    assert vaxsolve.sweep(model, place=places).equilibria.tolist() == alone


def test_an_authors_word_that_there_is_one_spares_the_search():
    solution = vaxsolve.solve(bandwagon_model(unique=True))
    assert (solution.outputs["equilibria"], len(solution.counts)) == (1, 1)
    assert solution.outputs["all_cost"] == [solution.outputs["equilibrium_cost"]]


def test_a_search_that_runs_out_of_work_says_so_in_every_row(monkeypatch):
    monkeypatch.setattr(starts, "_MOST_EFFORT", 1e-7)
    rows = vaxsolve.sweep(bandwagon_model(), price=np.linspace(0.5, 0.6, 20), shame=0.3)
    assert set(rows.status) == {"solved"}
    assert set(rows.message) == {"The search for other equilibria was cut short, so there may be more"}


def test_a_model_keeps_parameters_that_have_the_names_of_these_outputs():
    def define(p, x, t):
        game = Game({"S": 1, "V": 0}, horizon=1)
        game.cost("S", p.equilibria)
        game.choose_rate("uptake", "S", "V", up_to=1, cost=p.all_cost * p.optima)
        game.output(Output("left"), lambda path: path.at(x.S, 1))
        return game

    parameters = [Parameter(name, 7) for name in ("equilibria", "all_cost", "optima", "epsilon")]
    row = vaxsolve.sweep(DynamicGameModel("clash", define=define, parameters=parameters), optima=[5]).iloc[0]
    assert (row.equilibria, row.all_cost, row.optima, len(row.all_left)) == (7, 7, 5, 1)
