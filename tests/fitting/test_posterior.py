"""Draws against posteriors that are known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vaxsolve
from vaxsolve import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
WIDE = {"a": [-10, 10], "b": [-10, 10]}


def normal(mean, sd):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def assert_drawn_from(estimate, law):
    """Within about four Monte Carlo errors, at the effective size that is reported."""
    error = 4 * law.std() / np.sqrt(estimate.ess)
    assert estimate.ess > 600 and estimate.r_hat < 1.01
    assert estimate["mean"] == pytest.approx(law.mean(), abs=error)
    assert estimate.sd == pytest.approx(law.std(), abs=error)
    assert [estimate.interval_low, estimate.interval_high] == pytest.approx(law.interval(0.95), abs=3 * error)


@pytest.fixture(scope="module")
def regression(fit):
    return fit({"a": normal(1, 0.5), "b": normal(0, 1)}, samples=2000)


def test_a_regression_with_normal_priors_has_its_conjugate_posterior(regression, line):
    design = np.column_stack([np.ones(8), line.t])
    covariance = np.linalg.inv(design.T @ design / 0.09 + np.diag([4, 1]))
    mean = covariance @ (design.T @ line.y / 0.09 + [4, 0])
    assert regression.estimates.best.tolist() == pytest.approx(mean, abs=1e-4)
    for k in range(2):
        assert_drawn_from(regression.estimates.iloc[k], stats.norm(mean[k], np.sqrt(covariance[k, k])))
    correlation = covariance[0, 1] / np.sqrt(np.diag(covariance).prod())
    assert regression.posterior.a.corr(regression.posterior.b) == pytest.approx(correlation, abs=0.03)
    assert regression.rows[["fit_status", "fit_note"]].to_numpy().tolist() == [["converged", ""]]
    half_widths = 1.96 * np.sqrt(np.diag(design @ covariance @ design.T) + 0.09)
    assert regression.values.band_high.tolist() == pytest.approx(design @ mean + half_widths, abs=0.07)


def test_each_draw_comes_with_its_chain_and_its_log_likelihood(regression, line):
    draws = regression.posterior
    assert draws.chain.value_counts().to_dict() == dict.fromkeys(range(4), 500)
    some = draws.iloc[::199]
    exact = [stats.norm(row.a + row.b * line.t, 0.3).logpdf(line.y).sum() for row in some.itertuples()]
    assert some.log_likelihood.tolist() == pytest.approx(exact, abs=1e-4)
    assert regression.draws()["a"][2].tolist() == draws.a[draws.chain == 2].tolist()


def test_poisson_totals_with_a_gamma_prior_have_a_gamma_posterior(fit):
    counts = pd.DataFrame({"t": [0, 2, 4, 8], "n": [3, 1, 0, 0]})
    observe = {"n": {"path": "flow", "total_over": "2 years", "error": "poisson"}}
    found = fit({"a": {"distribution": "gamma", "mean": 4, "sd": 4}}, counts, observe=observe, samples=2000)
    exposure = (2 * (np.exp(-counts.t / 2) - np.exp(-counts.t / 2 - 1))).sum()
    assert found.estimates.best[0] == pytest.approx(4 / (0.25 + exposure), rel=1e-3)
    assert_drawn_from(found.estimates.iloc[0], stats.gamma(1 + 4, scale=1 / (0.25 + exposure)))


def test_a_posterior_that_is_pressed_against_a_bound_is_drawn_rightly(fit):
    trials = pd.DataFrame({"t": [1, 2], "yes": [0, 0], "asked": [30, 20]})
    observe = {"yes": {"path": "level", "error": "binomial", "trials": "asked"}}
    with pytest.warns(InputWarning, match="status bound. a is at the lower bound of its prior, 0"):
        found = fit({"a": [0, 1]}, trials, observe=observe, samples=2000)
    assert_drawn_from(found.estimates.iloc[0], stats.beta(1, 51))


def test_two_modes_are_named_and_each_gets_its_share_of_the_draws(fit, line):
    data = line.assign(y=line.t * 4)
    with pytest.warns(InputWarning, match=r"second mode, lower by 1.00 in log density, at a = -1.9999"):
        found = fit({"a": normal(1, 2)}, data, "square", samples=2000)
    assert found.rows.fit_status[0] == "unidentified"
    # The prior's densities at ±2 differ by a factor of e.
    assert (found.posterior.a > 0).mean() == pytest.approx(np.e / (1 + np.e), abs=0.05)


def test_a_curved_ridge_is_named_and_drawn_along_its_whole_length(fit, line):
    with pytest.warns(InputWarning, match="ridge: the data fix only a combination of a and b"):
        found = fit({"a": [0.5, 4], "b": [0.1, 10]}, line.assign(y=line.t * 2), "product", samples=1200)
    assert found.rows.fit_status[0] == "unidentified"
    # Along a b = 2, the density of a is proportional to 1 / a.
    assert stats.kstest(found.posterior.a, stats.loguniform(0.5, 4).cdf).statistic < 0.08


def test_a_seed_fixes_the_draws_on_any_number_of_cores(fit):
    with pytest.warns(InputWarning):
        one, three, other = (fit(WIDE, samples=40, threads=n, seed=k) for n, k in [(1, 5), (3, 5), (1, 6)])
    assert one.posterior.equals(three.posterior)
    assert not set(one.posterior.a) & set(other.posterior.a)


def test_too_few_draws_are_unconverged_and_say_so_wherever_they_go(fit, curves):
    with pytest.warns(InputWarning, match="status unconverged. The chains have not mixed"):
        found = fit(WIDE, samples=16)
    with pytest.warns(InputWarning, match="which is unconverged. The chains have not mixed"):
        rows = vaxsolve.sweep(curves, uncertainty={"from": found, "samples": 4})
    assert rows.message.str.contains("have not mixed").all()


def test_failed_solves_are_counted_and_spoil_a_posterior_that_they_cut(fit):
    with pytest.warns(InputWarning, match=r"solves failed.*may lack a part. For example, the solve at a = 2"):
        found = fit(WIDE, solvable=2.1, samples=400)
    assert found.rows.fit_status[0] == "unconverged"
    assert 0.1 < found.ranking.failed_solves[0] / found.ranking.solves[0] < 0.6


def test_a_broken_constraint_is_impossible_and_no_failure(fit):
    found = fit({"b": [-10, 10]}, a=2, most=0.52, samples=1600)
    assert found.ranking.failed_solves[0] == 0 and 0.51 < found.posterior.b.max() < 0.52


def test_a_decision_draws_whole_rows_and_pairs_them_across_policies(regression, curves):
    policies = [{"label": "wait"}, {"label": "act", "effort": 1}]
    uncertainty = {"from": regression, "samples": 300, "vary": {"price": [0.5, 0.6]}}
    rows = vaxsolve.sweep(curves, cases=policies, uncertainty=uncertainty, compare={"benefit": "gain"})
    wait, act = (rows[rows.label == label][["a", "b", "price"]].to_numpy() for label in ("wait", "act"))
    assert (wait == act).all()
    assert set(map(tuple, act[:, :2])) <= set(
        zip(regression.posterior.a, regression.posterior.b, strict=True)
    )
    assert rows["last"].tolist() == pytest.approx(rows.a + 10 * rows.b)
    assert rows.attrs["tables"]["evppi"]["parameter"] == ["a", "b", "price"]
    assert rows.attrs["tables"]["decision"]["probability_best"][1] == (act[:, 1] > act[:, 2]).mean()


def test_a_best_fit_alone_has_no_draws(fit):
    with pytest.raises(InputError, match='Give "samples" to draw'):
        fit(WIDE).plot("chains")


@pytest.mark.parametrize(("name", "panels"), [("fit", 1), ("residuals", 1), ("posterior", 4), ("chains", 2)])
def test_each_figure_has_a_panel_for_what_it_shows(regression, name, panels):
    assert len(regression.plot(name).axes) == panels


def test_the_figure_of_the_fit_has_the_data_and_the_fitted_line(regression, line):
    curve, dots = regression.plot().axes[0].lines
    a, b = regression.estimates.best
    assert dots.get_xydata().tolist() == line.to_numpy().tolist()
    assert curve.get_ydata() == pytest.approx(a + b * curve.get_xdata(), rel=1e-5)
