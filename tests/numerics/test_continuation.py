"""Continuation goes round folds, and a solve says what it did."""

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import vaxsolve
from vaxsolve.cli import main
from vaxsolve.modelling import DynamicModel, Output, Parameter, Path, exp


def ignition(p, x, t):
    """u″ + heat × exp(u / (1 + μu)) = 0, with u′(0) = u(1) = 0. Its solutions lie on an S-shaped curve."""
    rates = {"slope": -p.heat * exp(x.u / (1 + p.mu * x.u)), "u": x.slope}
    path = Path(rates, start={"slope": 0}, end={"u": 0}, horizon=1, soft={"heat": 0.1})
    return {"centre": path.at(x.u, 0)}


PARAMETERS = [Parameter("heat", 1), Parameter("mu", 0.2)]
MODEL = DynamicModel("ignition", define=ignition, parameters=PARAMETERS, outputs=[Output("centre")])


def by_shooting(heat, mu):
    def last(centre):
        def rates(t, y):
            return y[1], -heat * np.exp(max(y[0], 0) / (1 + mu * max(y[0], 0)))

        return solve_ivp(rates, (0, 1), (centre, 0), rtol=1e-11, atol=1e-11).y[0, -1]

    return brentq(last, 1e-3, 1e4)


@pytest.mark.parametrize(("heat", "mu"), [(1.3, 0.2), (2, 0.18), (1.2, 0.17)])
def test_a_solution_beyond_two_folds_is_reached_by_going_round_them(heat, mu):
    solution = vaxsolve.solve(MODEL, heat=heat, mu=mu)
    assert solution.outputs["centre"] == pytest.approx(by_shooting(heat, mu), rel=1e-6)
    assert [(attempt["route"], attempt["folds"]) for attempt in solution.counts] == [("direct", 2)]


def test_a_solution_before_them_takes_a_few_steps_and_no_fold():
    solution = vaxsolve.solve(MODEL, heat=0.5)
    assert solution.outputs["centre"] == pytest.approx(by_shooting(0.5, 0.2), rel=1e-6)
    (attempt,) = solution.counts
    assert attempt["solved"] and attempt["folds"] == 0
    assert 0 < attempt["steps"] < attempt["factorisations"] < 30
    assert attempt["intervals"] > 1


def test_a_failure_lists_each_route_that_it_tried():
    # With μ = 0 this is Bratu's problem, which has no solution past a heat of 0.8785.
    solution = vaxsolve.solve(MODEL, heat=1, mu=0)
    assert "heat = 0.8" in solution.message
    assert [attempt["route"] for attempt in solution.counts][:2] == ["direct", "careful"]
    assert not any(attempt["solved"] for attempt in solution.counts)


def test_the_command_line_prints_the_counts_of_each_start():
    printed = CliRunner().invoke(main, ["solve", "outbreak", "--counts", "--json"])
    assert printed.stdout.count("\n") == 1
    header, *rows = printed.stderr.splitlines()
    assert header.split() == ["equations", "route", "solved", "steps", "folds", "factorisations", "intervals"]
    assert [row.split()[0] for row in rows] == ["equilibrium", "optimal", "optimal", "optimal"]
