"""A row of a grid is what that scenario gives alone, even where there are several equilibria."""

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, DynamicModel, Game, Output, Parameter, Path, tanh
from vaxsolve.numerics.structures import Start
from vaxsolve.solving import task_solver
from vaxsolve.solving.batch import TaskBatch


def bandwagon(p, x, t):
    """To go without is the more shameful, the more have been vaccinated."""
    game = Game({"S": 1, "V": 0}, horizon=4)
    game.cost("S", p.shame * x.V)
    game.choose_rate("uptake", "S", "V", up_to=1, cost=p.price)
    return game


def bistable(p, x, t):
    """y(0) = tanh(2 y(0) + price − 1) has three solutions for prices near 1."""
    rates = {"y": 20 * (x.z - x.y), "z": 20 * (x.z - tanh(p.shame * x.y + p.price - 1))}
    path = Path(rates, start={"y": 0.3}, end={"z": 0}, horizon=1)
    return {"equilibrium_cost": path.at(x.y, 0.5)}


PARAMETERS = [Parameter("price", 1), Parameter("shame", 2), Parameter("epsilon", 0.05)]
PRICES = np.linspace(0.25, 3, 56)
MODELS = [
    DynamicGameModel("bandwagon", define=bandwagon, parameters=PARAMETERS, optimum=False),
    DynamicModel("bistable", define=bistable, parameters=PARAMETERS, outputs=[Output("equilibrium_cost")]),
]


def cost_alone(model, **settings):
    solution = vaxsolve.solve(model, **settings)
    assert solution.status == "solved", f"{settings}: {solution.message}"
    return solution.outputs["equilibrium_cost"]


def swept(model, **settings):
    rows = vaxsolve.sweep(model, **settings)
    assert set(rows.status) == {"solved"}, set(rows.message)
    return rows


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_sorted_shuffled_and_single_runs_agree(model):
    table = pd.DataFrame(
        [(price, shame) for shame in (1.6, 2) for price in PRICES],
        columns=["price", "shame"],
    )
    alone = np.array([cost_alone(model, **row) for row in table.to_dict("records")])
    for rows in table, table.sample(frac=1, random_state=1), table[::-1][:40], table[10:45]:
        found = swept(model, table=rows.reset_index(drop=True)).equilibrium_cost
        assert found.tolist() == pytest.approx(alone[rows.index].tolist(), rel=2e-6, abs=1e-9)


def test_that_game_does_have_equilibria_which_an_unchecked_warm_start_would_choose(monkeypatch):
    checked = swept(MODELS[0], price=PRICES).equilibrium_cost
    monkeypatch.setattr(task_solver.TaskSolver, "_search_in", lambda *given: None)
    monkeypatch.setattr(task_solver.TaskSolver, "_search_along_chains", lambda *given: None)
    monkeypatch.setattr(task_solver, "TaskBatch", lambda *given: TaskBatch(*given[:3], Start.WARM))
    assert (abs(swept(MODELS[0], price=PRICES).equilibrium_cost - checked) > 0.1).any()


def test_threads_change_no_bit():
    one, two = (
        swept("outbreak", threads=threads, vaccination_cost=np.linspace(0.1, 0.9, 30), contact_rate=[60, 80])
        for threads in (1, 2)
    )
    assert one.optimal_cost.notna().all()
    assert one.filter(regex="^(eq|opt).*_cost").equals(two.filter(regex="^(eq|opt).*_cost"))
