"""Fits of games. seen.csv is invented, and exact_posterior.json comes from SciPy's solvers on a lattice."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import vaxsolve
from vaxsolve import InputWarning
from vaxsolve.models import find_model
from vaxsolve.study.settings import read_study

HERE = Path(__file__).parent
EXACT = json.loads((HERE / "exact_posterior.json").read_text())
OBSERVE = {
    "coverage": {"path": "uptake", "error": "normal", "sd": "1%"},
    "confirmed": {"path": "cases", "total_over": "1 year", "error": "negative_binomial", "dispersion": 50},
}


@pytest.fixture(scope="module")
def scare(repository):
    return find_model(str(repository / "tests/modelling/games/cases/scare.py"))


def test_a_scare_among_forward_looking_people_has_its_exact_posterior(scare):
    vary = {"scare": [0, 0.2], "fading": ["1 year", "20 years"]}
    data = {"file": HERE / "seen.csv", "time": "year", "origin": 2000}
    found = vaxsolve.fit(scare, data, observe=OBSERVE, vary=vary, samples=1200, progress=False)
    assert found.rows.fit_status[0] == "converged"
    assert found.rows.log_likelihood[0] == pytest.approx(EXACT["log_likelihood"], abs=1e-3)
    for row in found.estimates.itertuples():
        exact = EXACT[row.parameter]
        assert row.best == pytest.approx(exact["best"], rel=2e-4)
        assert [row.mean, row.sd] == pytest.approx([exact["mean"], exact["sd"]], abs=0.15 * exact["sd"])
    assert found.posterior.scare.corr(found.posterior.fading) == pytest.approx(EXACT["correlation"], abs=0.13)


def test_a_total_that_starts_before_time_0_counts_that_part_at_rest(scare):
    data = pd.DataFrame({"t": [-3, -0.25, 5], "confirmed": [21, 21, 21], "coverage": [0.9, 0.9, None]})
    with pytest.warns(InputWarning, match="do not fix scare"):
        found = vaxsolve.fit(
            scare, data, time="t", observe=OBSERVE, vary={"scare": [0, 1]}, behaviour="fixed", progress=False
        )
    # Nobody responds, so all stays at rest. The cases are the unvaccinated, less those who die susceptible.
    cases = 1e5 * (1 - 0.9052356 - 0.07793186) / 70
    assert found.values.fitted.tolist() == pytest.approx([0.9052356] * 2 + [cases] * 3, rel=1e-4)


def test_where_a_game_has_several_equilibria_the_data_are_compared_with_the_costliest(repository):
    model = find_model(str(repository / "tests/modelling/games/cases/conformity.py"))
    truth = vaxsolve.solve(model, price=0.56)
    assert truth.outputs["equilibria"] == 3
    data = truth.paths.iloc[[40, 90, -1]]
    observe = {"equilibrium_V": {"path": "V", "error": "lognormal", "sd": 0.01}}
    with pytest.warns(InputWarning, match="found several equilibria, and used the costliest"):
        found = vaxsolve.fit(
            model, data, time="time", observe=observe, vary={"price": [0.3, 0.9]}, progress=False
        )
    assert found.rows.price[0] == pytest.approx(0.56, abs=1e-3)


def test_draws_of_a_parameter_that_moves_the_state_of_rest_have_their_exact_posterior(scare):
    """All stays at rest, where uptake is logistic((risk − price) / ε) and the risk follows from it."""
    turnover, prices = 1 / 70, np.linspace(0.01, 0.05, 401)

    def uptake_at_rest(price):
        def uptake(force):
            return special.expit((force / (force + turnover + 0.03) - price) / 0.02)

        def gap(force):
            infected = force * turnover * (1 - uptake(force)) / (force + turnover) / (26 + turnover)
            return 12 * (26 + turnover) * infected + 2e-4 - force

        return uptake(optimize.brentq(gap, 1e-4, 1, xtol=1e-14))

    density = stats.norm([uptake_at_rest(price) for price in prices], 0.001).pdf(0.9)
    mean = np.average(prices, weights=density)
    sd = np.sqrt(np.average((prices - mean) ** 2, weights=density))
    data, observe = pd.DataFrame({"t": [-1, 3], "coverage": 0.9}), {"coverage": OBSERVE["coverage"].copy()}
    observe["coverage"]["sd"] = 0.001 * np.sqrt(2)
    options = {"scare": 0, "samples": 1000, "progress": False}
    found = vaxsolve.fit(scare, data, time="t", observe=observe, vary={"price": [0.01, 0.05]}, **options)
    assert found.estimates[["mean", "sd"]].iloc[0].tolist() == pytest.approx([mean, sd], abs=0.15 * sd)
    assert found.rows.fit_status[0] == "converged"


@pytest.mark.parametrize(
    ("given", "warning"),
    [({}, "values up to 91, but its path is a share"), ({"unit": "%"}, "sd is read in the model's own unit")],
)
def test_percentages_without_their_sign_get_a_warning(scare, given, warning):
    data = {"file": pd.DataFrame({"t": [1, 2], "seen": [91, 88]}), "time": "t"}
    observe = {"seen": {"path": "uptake", "error": "normal", "sd": 1, **given}}
    study = read_study(
        "a", {"model": scare, "fit": {"data": data, "observe": observe, "vary": {"scare": [0, 1]}}}
    )
    assert [warning in text for text in study.warnings] == [True]
