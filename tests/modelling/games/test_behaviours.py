"""One game under each behaviour."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, perceived
from vaxsolve.models import find_model

HERE = Path(__file__).parent
# From SciPy solvers that share no code with vaxsolve.
SCARES = json.loads((HERE / "cases/scare.json").read_text())


@pytest.fixture(scope="module")
def scare():
    return find_model(str(HERE / "cases/scare.py"))


@pytest.mark.parametrize("case", SCARES, ids=lambda case: str(case["set"]))
def test_a_scare_has_its_known_course(scare, case):
    solution = vaxsolve.solve(scare, **case["set"])
    assert (solution.status, solution.message) == ("solved", "")
    assert {name: solution.outputs[name] for name in case["expect"]} == pytest.approx(
        case["expect"], rel=1e-5
    )


def test_behaviour_can_be_an_axis(scare):
    behaviours = ["fixed", "myopic", "forward_looking", "imitation"]
    rows = vaxsolve.sweep(scare, behaviour=behaviours, scare=[0.04, 0], imitation_rate=10)
    known = {
        c["set"].get("behaviour", "forward_looking"): c["expect"]["equilibrium_cost"] for c in SCARES[:4]
    }
    wanted = [cost for behaviour in behaviours for cost in (known[behaviour], known["fixed"])]
    assert list(rows.equilibrium_cost) == pytest.approx(wanted, rel=1e-5)


def test_only_a_behaviour_that_is_set_enters_the_identity():
    # As release b18a857 gives it.
    assert vaxsolve.solve("outbreak").scenario_id == "d90859deb7f1bc0d8a7b03e9d9742d2d"
    changes = [{}, {"planning_horizon": 1}, {"imitation_rate": 1}, {"behaviour": "fixed"}]
    assert len({vaxsolve.solve("outbreak", **change).scenario_id for change in changes}) == len(changes)


def test_imitation_is_the_replicator_equation_of_bauch():
    """Bauch (2005): x′ = κ x (1 − x) (−1 + ω I), where x is the share who vaccinate their newborn."""
    turnover, recovery, spread, omega, kappa = 0.02, 36.5, 365, 5000, 0.4

    def define(p, x, t):
        game = Game({"S": 0.09, "I": 1 / omega, "R": 0.91 - 1 / omega}, horizon=60)
        game.choose_share("uptake", game.birth("S", turnover), "R", cost=1)
        game.death(["S", "I", "R"], turnover)
        game.transition("S", "I", spread * x.I)
        game.transition("I", "R", recovery)
        # This makes the myopic value of a susceptible ω I.
        game.cost("S", perceived(omega * x.I * (turnover + spread * x.I)))
        return game

    def rates(t, y):
        susceptible, infected, share = y[0], np.exp(y[1]), y[2]
        return [
            turnover * (1 - share - susceptible) - spread * susceptible * infected,
            spread * susceptible - recovery - turnover,
            kappa * share * (1 - share) * (omega * infected - 1),
        ]

    model = DynamicGameModel("bauch", define=define, parameters=[Parameter("epsilon", 1e-8)], optimum=False)
    path = vaxsolve.solve(model, behaviour="imitation", imitation_rate=kappa).paths
    first = [0.09, -np.log(omega), path.equilibrium_uptake[0]]
    assert first[2] == pytest.approx(0.5, abs=1e-6)
    right = solve_ivp(rates, (0, 60), first, "DOP853", t_eval=path.time, rtol=1e-11, atol=1e-13).y
    assert np.ptp(right[2]) > 0.5
    assert list(path.equilibrium_uptake) == pytest.approx(right[2], abs=2e-5)
    assert list(np.log(path.equilibrium_I)) == pytest.approx(right[1], abs=2e-4)


@pytest.mark.parametrize("changes", [{}, {"access_rate": 0.05, "epsilon": 0.05}], ids=["one", "several"])
def test_myopic_people_have_the_adaptive_foresight_of_recurrence(changes):
    ours = vaxsolve.solve(HERE / "models/recurrence_game.py", behaviour="myopic", **changes)
    theirs = vaxsolve.solve("recurrence", foresight="adaptive", **changes)
    for name in "peak_prevalence", "first_wave_end":
        assert ours.outputs[f"equilibrium_{name}"] == pytest.approx(theirs.outputs[name], rel=1e-6)
    late = np.interp(3650, theirs.paths.time, theirs.paths.vaccinated)
    assert ours.paths.equilibrium_V.iloc[-1] == pytest.approx(late, abs=2e-5)
    assert ("several solutions" in ours.message) == theirs.outputs["several_solutions"] == bool(changes)


def test_a_choice_that_brings_more_chances_to_choose_is_valued_with_them():
    """On leaving work one may go straight back, and so face the same choice again."""

    def define(p, x, t):
        game = Game({"working": 1, "retired": 0}, discount_rate=0.2, horizon=1)
        game.cost("working", -1)
        game.choose_share("return", game.transition("working", "retired", 2), "working", cost=p.price)
        game.output(Output("share"), lambda path: path.at(x.retired, 1))
        return game

    def gain(u):
        return (1 + 2 * expit(u) * 0.3 * u) / 2.2 - 0.5

    parameters = [Parameter("price", 0.5), Parameter("epsilon", 0.3)]
    model = DynamicGameModel("again", define=define, parameters=parameters, optimum=False)
    extent = expit(brentq(lambda u: gain(u) - 0.3 * u, -1, 1))
    for behaviour in "myopic", "fixed":
        found = vaxsolve.solve(model, behaviour=behaviour).outputs["equilibrium_share"]
        assert found == pytest.approx(1 - np.exp(-2 * (1 - extent)), rel=1e-6)


def test_with_no_discounting_and_no_deaths_the_myopic_need_a_planning_horizon():
    assert "set planning_horizon" in vaxsolve.solve("outbreak", behaviour="myopic").message
    solution = vaxsolve.solve("outbreak", behaviour="myopic", planning_horizon="1 month")
    assert solution.outputs["regret"] > 100 * vaxsolve.solve("outbreak").outputs["regret"]


def test_imitation_has_no_default_rate():
    with pytest.raises(vaxsolve.InputError, match="needs an imitation_rate"):
        vaxsolve.solve("outbreak", behaviour="imitation")


def own_names(*parameters, horizon=lambda p: 2):
    def define(p, x, t):
        game = Game({"S": 1, "R": 0}, horizon=horizon(p), discount_rate=0.5)
        game.cost("S", 1)
        game.choose_share("uptake", game.birth("S", 1), "R", cost=1)
        return game

    parameters = [Parameter("epsilon", 1), *parameters]
    return DynamicGameModel("own", define=define, parameters=parameters, optimum=False)


def test_a_parameter_of_the_same_name_keeps_the_meaning_that_its_game_gives_it():
    def uptake(model, **settings):
        return vaxsolve.solve(model, **settings).paths.equilibrium_uptake[0]

    used = own_names(Parameter("planning_horizon", 2), horizon=lambda p: p.planning_horizon)
    assert uptake(used, behaviour="myopic") == pytest.approx(expit(1 / 0.5 - 1))
    unused = own_names(Parameter("planning_horizon", 2))
    assert uptake(unused, behaviour="myopic") == pytest.approx(expit(1 / (0.5 + 1 / 2) - 1))
    foreseen = expit((1 - np.exp(-1)) / 0.5 - 1)
    assert uptake(own_names(Parameter("behaviour", 1))) == pytest.approx(foreseen)


def test_a_table_keeps_labels_that_have_the_names_of_behaviours_parameters():
    older = pd.DataFrame(
        {"horizon": [1]}
        | {"behaviour": ["cautious"], "basic_reproduction_number": [3], "imitation_rat": ["x"]}
    )
    with pytest.warns(vaxsolve.InputWarning, match="label"):
        (row,) = vaxsolve.sweep("outbreak", table=older).to_dict("records")
    assert (row["behaviour (label)"], row["behaviour"]) == ("cautious", "forward_looking")
    assert row["basic_reproduction_number"] == pytest.approx(2)
    newer = pd.DataFrame({"Behaviour": ["fixed", "myopc"]})
    with pytest.raises(vaxsolve.InputError, match="myopc"):
        vaxsolve.sweep("outbreak", table=newer)
