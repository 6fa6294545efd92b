import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import vaxsolve
from vaxsolve import InputWarning
from vaxsolve.analysis.caveats import caveats
from vaxsolve.analysis.findings import findings
from vaxsolve.modelling import DynamicGameModel, DynamicModel, Game, Output, Parameter, Path

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
WIDE = {"a": [-10, 10], "b": [-10, 10]}
COUNTS = pd.DataFrame({"t": [1, 2, 4, 5, 7], "y": [3, 9, 4, 12, 15], "n": [20, 30, 25, 40, 45]})


def test_a_fitted_error_gives_least_squares_and_counts_in_the_aic(fit, line):
    observe = {"y": {"path": "line", "error": "normal", "sd": "noise"}}
    row = fit({"noise": [0.01, 5], **WIDE}, observe=observe).rows.iloc[0]
    b, a = np.polyfit(line.t, line.y, 1)
    noise = np.std(line.y - a - b * line.t)
    log_likelihood = stats.norm(a + b * line.t, noise).logpdf(line.y).sum()
    assert [row.a, row.b, row.noise, row["last"]] == pytest.approx([a, b, noise, a + 10 * b], rel=1e-3)
    assert [row.log_likelihood, row.aic] == pytest.approx([log_likelihood, 6 - 2 * log_likelihood], abs=1e-4)


@pytest.mark.parametrize(
    ("error", "law"),
    [
        ({"error": "lognormal", "sd": 0.4}, lambda mean: stats.lognorm(0.4, scale=mean).logpdf),
        ({"error": "poisson"}, lambda mean: stats.poisson(mean).logpmf),
        ({"error": "negative_binomial", "dispersion": 5}, lambda m: stats.nbinom(5, 5 / (5 + m)).logpmf),
        ({"error": "negative_binomial", "dispersion": 1e14}, lambda mean: stats.poisson(mean).logpmf),
        ({"error": "binomial", "trials": "n"}, lambda share: stats.binom(COUNTS.n, share).logpmf),
    ],
)
def test_each_error_has_scipys_likelihood_and_its_maximum(fit, error, law):
    a, high = (0.1, 0.12) if "trials" in error else (2, 5)
    row = fit({"b": [0, high]}, COUNTS, observe={"y": {"path": "line", **error}}, a=a).rows.iloc[0]
    best = optimize.minimize_scalar(
        lambda b: -law(a + b * COUNTS.t)(COUNTS.y).sum(), bounds=(0, high), options={"xatol": 1e-9}
    )
    assert row.b == pytest.approx(best.x, rel=1e-3)
    assert row.log_likelihood == pytest.approx(-best.fun, abs=1e-5)


@pytest.mark.parametrize("prior", [[-1e6, 1e6], {"distribution": "normal", "mean": -9, "sd": 1}])
def test_the_mode_is_found_in_a_vast_prior_and_far_out_in_a_tail(fit, line, prior):
    weight = isinstance(prior, dict)
    exact = ((line.y - line.t / 2).sum() / 0.09 - 9 * weight) / (8 / 0.09 + weight)
    assert fit({"a": prior}, b=0.5).rows.a[0] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("prior", [[0, 1], {"distribution": "loguniform", "low": 1, "high": 1000}])
def test_a_parameter_that_the_data_do_not_fix_is_named(fit, line, prior):
    with pytest.warns(InputWarning, match=r"status unidentified\. The data do not fix idle: [^.]*.$"):
        assert fit({"idle": prior, **WIDE}).rows.b[0] == pytest.approx(
            np.polyfit(line.t, line.y, 1)[0], abs=1e-4
        )


def test_a_bound_is_named_and_the_rest_are_fitted_along_it(fit, line):
    with pytest.warns(InputWarning, match=r"status bound. b is at the upper bound of its prior, 0.3\.$"):
        row = fit({"a": [-10, 10], "b": [0, 0.3]}).rows.iloc[0]
    assert row.a == pytest.approx((line.y - 0.3 * line.t).mean(), abs=1e-4)


def test_several_notes_are_counted_beside_the_finding_and_given_whole_below_it(fit):
    with pytest.warns(InputWarning, match="upper bound"):
        found = fit({"b": [0, 0.3]}, a=[2, 2.1, 4])
    with found._swept.results() as results:
        brief = caveats(results)
        further = findings(results, {}, brief).further
    assert brief == ["Of the 3 fits, 2 have a note that should be read first (2 bound)."]
    assert sum("b is at the upper bound" in text for text in further) == 2


def test_a_fit_with_no_solve_is_a_failed_row_that_says_why(fit, curves):
    with pytest.warns(InputWarning, match="Nothing was fitted: all 320 solves failed"):
        found = fit(WIDE, solvable=-20, samples=20)
    assert found.rows.status[0] == "failed" and found.posterior.empty
    rows = vaxsolve.sweep(curves, uncertainty={"from": found, "samples": 2})
    assert rows.message.str.contains("since that fit failed").all() and (rows.status == "failed").all()


def test_each_case_takes_its_own_rows_and_is_ranked_only_against_the_same_data(fit, line):
    data = pd.concat([line.assign(country="Peru"), line.assign(country="Chad", y=line.y + line.t)])
    found = fit(
        {"b": [-10, 10]}, data, table=pd.DataFrame({"country": ["Chad", "Peru"], "price": 1}), a=[3, 2]
    )
    ranking = found.ranking[["country", "a", "rank"]].to_numpy().tolist()
    assert ranking == [["Chad", 2, 1], ["Chad", 3, 2], ["Peru", 2, 1], ["Peru", 3, 2]]
    slope = line.t @ (line.y - 2) / (line.t @ line.t)
    assert found.estimates.best[found.estimates.a == 2].tolist() == pytest.approx(
        [slope + 1, slope], abs=1e-4
    )
    assert found.ranking.delta_aic.tolist()[:2] == pytest.approx([0, found.rows.aic[0] - found.rows.aic[1]])


def test_a_total_is_exact_even_when_it_is_a_millionth_of_the_first(fit):
    data = pd.DataFrame({"t": np.arange(10), "y": 1e7 * np.exp(-1.6 * np.arange(10))})
    observe = {"y": {"path": "flow", "total_over": "6 months", "error": "lognormal", "sd": 0.1}}
    found = fit({"a": [1e6, 1e8]}, data, observe=observe, rate=1.6)
    exact = found.rows.a[0] * np.exp(-1.6 * data.t) * (1 - np.exp(-0.8)) / 1.6
    assert found.values.fitted.tolist() == pytest.approx(exact, rel=2e-6)


def test_data_past_an_end_that_is_fitted_fail_the_solve():
    def define(p, x, t):
        return {"y": Path({"y": 1}, start={"y": 0}, horizon=p.end).at(x.y, 0)}

    model = DynamicModel("short", define=define, parameters=[Parameter("end", 1)], outputs=[Output("y")])
    data, observe = (
        pd.DataFrame({"t": [0, 2], "n": [2, 1]}),
        {"n": {"path": "y", "total_over": 2, "error": "poisson"}},
    )
    with pytest.warns(InputWarning, match="solves failed"):
        assert vaxsolve.fit(model, data, time="t", observe=observe, vary={"end": [1, 5]}).rows.end[0] >= 4


def test_a_group_is_observed_alone_and_otherwise_groups_are_summed():
    def define(p, x, t):
        game = Game({"S": np.array([0.3, 0.7]), "V": 0}, horizon=3)
        game.cost("S", 1)
        game.choose_rate("dose", "S", "V", up_to=p.speed * np.array([1, 2]), cost=-1)
        return game

    parameters = [Parameter("speed", 1), Parameter("epsilon", 0.01)]
    model = DynamicGameModel("two", define=define, parameters=parameters, groups=["young", "old"])
    # A dose is paid for, so everyone takes it as fast as they can.
    t = np.array([0.5, 1, 2])
    data = pd.DataFrame({"t": t, "old": 0.7 * np.exp(-0.8 * t)})
    data["all"] = data.old + 0.3 * np.exp(-0.4 * t)
    error = {"path": "S", "error": "normal", "sd": 0.01}
    observe = {"old": error | {"group": "old"}, "all": error}
    found = vaxsolve.fit(model, data, time="t", observe=observe, vary={"speed": [0.1, 2]}, progress=False)
    assert found.values.fitted.tolist() == pytest.approx(found.values.observed, rel=1e-4)
    assert found.rows.speed[0] == pytest.approx(0.4, rel=1e-4) and found.rows.optimal_cost.notna().all()


def test_the_boarding_school_has_the_fit_that_scipy_finds(repository):
    data = pd.read_csv(repository / "examples/boarding_school.csv")

    def misfit(point):
        def rates(_, y):
            return [-point[0] * y[0] * y[1] / 763, point[0] * y[0] * y[1] / 763 - point[1] * y[1]]

        ill = integrate.odeint(rates, [762, 1], np.arange(15), tfirst=True, rtol=1e-10, atol=1e-10)[1:, 1]
        return -stats.poisson(ill).logpmf(data.in_bed).sum()

    best = optimize.minimize(misfit, [1.7, 0.5], method="Nelder-Mead", options={"xatol": 1e-6})
    row = vaxsolve.sweep(
        repository / "examples/boarding_school.py",
        fit={
            "data": {"file": data, "time": "date", "origin": "1978-01-21"},
            "observe": {"in_bed": {"path": "ill", "error": "poisson"}},
            "vary": {"contact_rate": [0.1, 10], "recovery_rate": [0.05, 5]},
        },
    ).iloc[0]
    assert [row.contact_rate, row.recovery_rate] == pytest.approx(best.x, rel=1e-4)
    assert row.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


def test_an_error_alone_can_be_fitted(fit, line):
    found = fit(
        {"noise": [0.01, 5]}, observe={"y": {"path": "line", "error": "normal", "sd": "noise"}}, a=2, b=0.5
    )
    assert found.rows.noise[0] == pytest.approx(np.sqrt(np.mean((line.y - 2 - line.t / 2) ** 2)), rel=1e-3)
