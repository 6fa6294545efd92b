"""What is called an optimum is the cheapest that can be found, and any doubt about it is told."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import vaxsolve
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.models import find_model
from vaxsolve.solving import optimum
from vaxsolve.solving.approach import Approach

CASES = Path(__file__).with_name("cases")
TWO_COUNTRIES = find_model("two_countries.py", CASES)
DEAR = {"price": 0.6, "scarcity": 8}


# The bounds are the costs of feasible policies, from direct minimisation in SciPy.
@pytest.mark.parametrize(("settings", "bound"), [({}, 3.306922), (DEAR, 5.582873)])
def test_two_alike_countries_are_cured_one_after_the_other(settings, bound):
    solution = vaxsolve.solve(TWO_COUNTRIES, **settings)
    outputs = solution.outputs
    assert bound * (1 - 1e-3) < outputs["optimal_cost"] <= bound
    assert 1 < outputs["optima"] <= outputs["optimum_starts"]
    assert np.ptp(outputs["optimal_cost_per_person"]) > 0.3


def test_a_start_that_fails_is_named():
    solution = vaxsolve.solve(TWO_COUNTRIES, **DEAR)
    routes = {
        a["route"].partition("; ")[2]: a["solved"] for a in solution.counts if a["equations"] == "optimal"
    }
    assert all((start in solution.message) != solved for start, solved in routes.items() if start)


def test_an_optimum_that_a_coarse_policy_beats_is_null_and_says_so(monkeypatch):
    monkeypatch.setattr(optimum, "_MOST_PLANS", 0)
    solution = vaxsolve.solve(TWO_COUNTRIES, **DEAR)
    assert solution.status == "solved" and solution.outputs["equilibrium_cost"] == pytest.approx(9.502129)
    assert [solution.outputs[name] for name in ("optimal_cost", "price_of_anarchy")] == [None, None]
    assert "The optimum is null" in solution.message and "costs only 5.6" in solution.message
    assert solution.paths.optimal_effort.isna().all()


def test_a_smoothed_optimum_that_an_equilibrium_beats_is_null_and_says_so():
    solution = vaxsolve.solve(
        "outbreak", vaccination_cost=1.2, epsilon=0.3, initial_prevalence=0.001, initial_susceptible=0.3
    )
    assert (solution.status, solution.outputs["optimal_cost"]) == ("solved", None)
    assert "more than an equilibrium" in solution.message and "smaller epsilon" in solution.message


def test_the_cost_of_a_policy_and_its_gradient_are_those_of_scipy():
    form = find_model("known_date.py", CASES)._default.form.played(forward_looking).equations
    approach = Approach(form._tasks[1], form._parameters, recorded=False)
    (scenario,) = approach.scenarios(
        np.array([0.443, 0.143, 197, 60, 5e-4, 1, 0, np.nan, np.nan, 0, 0])[:, None]
    )
    ends, policies = np.array([20.0, 45, 60]), np.random.default_rng(0).uniform(0.3, 0.9, (3, 1, 8))
    costing = optimum.Descent(approach.task, approach.names)._costs.costing(scenario, ends)

    def cost(policy):
        def rates(t, y, a):
            infections, lost = 0.443 * a * a * y[0] * y[1], a - 1 - np.log(a)
            return -infections, infections - 0.143 * y[1], lost * (y[0] + y[1]) + 0.143 * 197 * y[1]

        y = [1 - 5e-4, 5e-4, 0]
        for span, share in zip(np.diff(ends, prepend=0), policy, strict=True):
            y = solve_ivp(rates, (0, span), y, args=[0.05 + 0.95 * share], rtol=1e-11, atol=1e-14).y[:, -1]
        return y[2] + 197 * y[1]

    costs, gradient, *_ = costing(policies, 1e-7)
    assert costs == pytest.approx([cost(policy) for policy in policies[:, 0].T], rel=1e-6)
    slopes = [(cost(policies[:, 0, 5] + h) - cost(policies[:, 0, 5] - h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    assert gradient[:, 0, 5] == pytest.approx(slopes, rel=1e-4)
