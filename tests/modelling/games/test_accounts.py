"""Costs that a person and society count differently, and the subsidy that brings about the optimum."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import vaxsolve
from vaxsolve.modelling import (
    Array,
    DynamicGameModel,
    Game,
    Output,
    Parameter,
    SteadyGameModel,
    external,
    interpolate,
    perceived,
    transfer,
)
from vaxsolve.runs.scaffold import WORKFLOW_ROOT

INFLUENZA = WORKFLOW_ROOT / "examples/influenza.py"


def test_a_subsidy_is_no_gain_to_society():
    plain, paid = (vaxsolve.solve(INFLUENZA, subsidy=subsidy).outputs for subsidy in (0, 0.9))
    assert paid["price_of_anarchy"] == pytest.approx(1.38, abs=0.005)
    for name in "optimal_cost", "optimal_subsidy_bill", "optimal_cost_per_person":
        assert paid[name] == pytest.approx(plain[name], rel=1e-5)
    shares = np.array([12, 19, 17, 12]) / 60
    doses = shares @ paid["equilibrium_coverage"]
    assert paid["equilibrium_cost_subsidy"] == pytest.approx(-0.9 * doses, rel=1e-5)
    borne = doses + paid["equilibrium_cost_illness"] + paid["equilibrium_cost_care"]
    assert paid["equilibrium_cost"] == pytest.approx(borne, rel=1e-5)
    assert shares @ paid["equilibrium_cost_per_person"] == pytest.approx(borne, rel=1e-5)


def at_birth(p, x, t):
    game = Game({"S": 1, "I": 0, "R": 0}, population=p.people)
    birth = game.birth("S", 0.01)
    game.death(["S", "I", "R"], 0.01)
    game.transition("S", "I", 5 * 1.01 * x.I, cost={"illness": 1, "hospital": external(p.hospital)})
    game.transition("I", "R", 1)
    dose = {"doses": p.price, "subsidy": transfer(-p.subsidy), "fear": perceived(p.fear)}
    game.choose_share("uptake", birth, "R", cost=dose)
    game.output(Output("risk"), game.value("S"))
    return game


@pytest.fixture(scope="module")
def steady():
    defaults = {"price": 0.3, "subsidy": 0.2, "fear": 0.4, "hospital": 2, "people": 1e6}
    return SteadyGameModel("at-birth", define=at_birth, parameters=[Parameter(*d) for d in defaults.items()])


def test_a_steady_game_keeps_the_same_accounts(steady):
    """After Bauch & Earn (2004): uptake is 1 − 1 / (R₀ (1 − r)), where r is what a dose is felt to cost."""
    found = vaxsolve.solve(steady).outputs
    uptake = 1 - 1 / (5 * (1 - 0.5))
    doses, cases = 0.01 * uptake, 0.01 * (0.8 - uptake)
    parts = {"doses": 0.3 * doses, "subsidy": -0.2 * doses, "fear": 0.4 * doses, "hospital": 2 * cases}
    assert {name: found[f"equilibrium_cost_{name}"] for name in parts} == pytest.approx(parts)
    assert found["all_cost"] == pytest.approx([0.3 * doses + 3 * cases])
    assert (found["equilibrium_uptake"], found["equilibrium_risk"]) == pytest.approx((uptake, 0.5))
    assert (found["optimal_cost"], found["optimal_cost_fear"]) == pytest.approx((0.0024, 0.0032), rel=1e-5)
    assert found["basic_reproduction_number"] == pytest.approx(5)
    assert found["fewest_infected"] == pytest.approx(1e6 * cases / 1.01)


def test_a_cost_that_only_society_bears_moves_only_the_optimum(steady):
    rows = vaxsolve.sweep(steady, price=2, hospital=[0, 2])
    assert list(rows.equilibrium_uptake) == [0, 0]
    assert list(rows.optimal_uptake) == pytest.approx([0, 0.8], abs=1e-4)


def test_a_steady_state_of_less_than_one_case_gets_a_warning(steady):
    assert "fewer than one infected person" in vaxsolve.solve(steady, people=100).message


def test_a_comparison_takes_a_cost_with_a_minus_sign(steady):
    rows = vaxsolve.sweep(
        steady,
        cases=[{"label": "none", "subsidy": 0}, {"label": "some", "subsidy": 0.2}],
        compare={"benefit": "-equilibrium_cost", "cost": "-equilibrium_cost_subsidy"},
    )
    more_doses = 1 / (5 * 0.3) - 1 / (5 * 0.5)
    table = pd.DataFrame(rows.attrs["tables"]["cost_effectiveness"])
    assert table.icer[1] == pytest.approx(0.2 * 0.6 / ((3 - 0.3) * more_doses))


def test_people_who_are_paid_the_optimal_subsidy_choose_the_optimum():
    def define(p, x, t):
        game = Game({"S": [0.59, 0.4], "I": [0.01, 0], "V": 0, "R": 0}, horizon=12, discount_rate=0.05)
        offer = game.transition("R", "S", 0.1)
        game.transition("S", "I", np.array([3, 1.5]) * x.I.sum(), cost={"illness": [1, 3]})
        game.transition("I", "R", 1, cost=external(0.5))
        game.cost("S", 0, at_horizon=0.1)
        paid = interpolate(t, p.payments[:, 0], p.payments[:, 1:])
        fear = perceived(0.3)
        rate = game.choose_rate("dose", "S", "V", up_to=0.4, cost=0.9 + fear - transfer(paid[:2]))
        share = game.choose_share("booster", offer, "V", cost=0.2 - transfer(paid[2:]))
        spending = paid[:2] * rate * x.S + paid[2:] * share * 0.1 * x.R
        game.output(Output("spending"), lambda path: path.integral(np.exp(-0.05 * t) * spending.sum()))
        game.output(Output("doses"), lambda path: path.integral(rate * x.S))
        return game

    parameters = [Parameter("epsilon", 0.05), Array("payments", [[0, 0.1, 0.2, 0, 0], [12, 0, 0, 0.1, 0.3]])]
    model = DynamicGameModel("paid", define=define, parameters=parameters, groups=["a", "b"])
    before, times = vaxsolve.solve(model), np.linspace(0, 12, 61)

    by_group = [path.drop_duplicates("time") for _, path in before.paths.groupby("group")]
    columns = [
        CubicSpline(own.time, own[f"optimal_subsidy_{c}"])(times)
        for c in ("dose", "booster")
        for own in by_group
    ]
    selfish = DynamicGameModel(
        "paid", define=define, parameters=parameters, groups=["a", "b"], optimum=False, unique=True
    )
    after = vaxsolve.solve(selfish, payments=np.c_[times, *columns]).outputs
    assert before.outputs["price_of_anarchy"] > 1.1
    assert after["equilibrium_cost"] == pytest.approx(before.outputs["optimal_cost"], rel=1e-4)
    assert after["equilibrium_doses"] == pytest.approx(before.outputs["optimal_doses"], rel=3e-3)
    assert after["equilibrium_spending"] == pytest.approx(before.outputs["optimal_subsidy_bill"], rel=3e-3)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (
            lambda game: game.transition("S", "V", external(1)),
            r"A rate uses external\(...\), which belongs only",
        ),
        (lambda game: game.cost("S", transfer(perceived(1))), "only one of external, transfer and perceived"),
        (lambda game: game.cost("S", {"side effects": 1}), '"side effects" cannot be a name'),
        (lambda game: game.cost("S", {"a": {"b": 1}}), "Expected a number or a formula"),
        (lambda game: game.record({"S": 1}), 'The paths have a column "S" already'),
        (lambda game: game.record({"fine": transfer(1)}), "belongs only in a Game's costs"),
        (
            lambda game: (game.cost("S", {"a": 1}), game.output(Output("cost_a"), lambda path: 1)),
            'The name "cost_a" is taken',
        ),
    ],
)
def test_a_mistake_in_a_cost_or_a_column_is_named_with_its_line(mistake, words):
    def define(p, x, t):
        game = Game({"S": 1, "V": 0}, horizon=1)
        game.choose_rate("dose", "S", "V", up_to=1)
        mistake(game)
        return game

    with pytest.raises(vaxsolve.ModelError, match=rf"test_accounts.py, line \d+: .*{words}"):
        DynamicGameModel("wrong", define=define, parameters=[Parameter("epsilon", 1)])
