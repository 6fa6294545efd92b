from math import pi
from statistics import NormalDist

import numpy as np
import pytest

CUBE = f"{{x1: [{-pi}, {pi}], x2: [{-pi}, {pi}], x3: [{-pi}, {pi}]}}"


def rows(results, output):
    table = results.table(results.study.kind)
    return table[table["output"] == output]


@pytest.fixture(scope="module")
def cube(toy_study):
    return toy_study(f"sobol: {{samples: 4096, vary: {CUBE}}}")


def test_sobol_indices_and_intervals_match_the_ishigami_function(cube):
    first, second, joint = (1 + 0.1 * pi**4 / 5) ** 2 / 2, 7**2 / 8, 0.1**2 * pi**8 * 8 / 225
    exact = {"first_order": [first, second, 0], "total_order": [first + joint, second, joint]}
    found = rows(cube, "ishigami")
    assert found["parameter"].tolist() == ["x1", "x2", "x3"]
    for order, variances in exact.items():
        shares = np.array(variances) / (first + second + joint)
        assert found[order].to_numpy() == pytest.approx(shares, abs=0.01)
        assert all(found[f"{order}_ci_low"] < shares) and all(shares < found[f"{order}_ci_high"])
        assert all(found[f"{order}_ci_high"] - found[f"{order}_ci_low"] < 0.15)


def test_a_constant_output_has_no_indices(cube):
    assert rows(cube, "steady")["first_order"].isna().all()
    assert set(rows(cube, "steady")["note"]) == {"constant"}


def test_an_output_with_nulls_gets_no_indices_and_is_named(cube):
    negative = int((cube.numbers("x1") < 0).sum())
    assert rows(cube, "root")["total_order"].isna().all()
    assert set(rows(cube, "root")["missing"]) == {negative}
    assert f"root ({negative:,})" in (cube.folder / "tables/sobol.md").read_text()


@pytest.mark.parametrize(("kind", "column"), [("sobol", "first_order"), ("morris", "mu_star")])
def test_a_failure_withholds_every_index(toy_study, kind, column):
    results = toy_study(f"set: {{breaks_above: 3}}, {kind}: {{samples: 32, vary: {CUBE}}}")
    table = results.table(kind)
    assert results.failed.any() and table[column].isna().all()
    assert table["note"].str.startswith(f"{results.failed.sum()} failed").all()


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_morris_effects_of_a_linear_output_are_its_slopes_times_the_ranges(toy_study, levels):
    vary = "{x1: [0, 5], x2: [1, 3], x3: [0, 1]}"
    found = rows(toy_study(f"morris: {{samples: 10, levels: {levels}, vary: {vary}}}"), "gain_linear")
    assert found["mu"].tolist() == pytest.approx([10, -6, 0])
    assert found["mu_star"].tolist() == pytest.approx([10, 6, 0])
    assert found["sigma"].tolist() == pytest.approx([0, 0, 0], abs=1e-12)


def test_uncertainty_in_a_linear_output_of_a_normal_input_is_normal(toy_study):
    results = toy_study("uncertainty: {samples: 20000, vary: {x1: {distribution: normal, mean: 4, sd: 1}}}")
    found, exact = rows(results, "gain_linear").iloc[0], NormalDist(2, 2)
    assert [found["mean"], found["median"], found["sd"]] == pytest.approx([2, 2, 2], abs=0.05)
    assert found["interval_low"] == pytest.approx(exact.inv_cdf(0.025), abs=0.12)
    assert found["interval_high"] == pytest.approx(exact.inv_cdf(0.975), abs=0.12)
    assert found["probability_positive"] == pytest.approx(1 - exact.cdf(0), abs=0.01)


def test_failed_draws_widen_the_probability_of_gaining_into_bounds(toy_study):
    # The gain is positive above 3, and draws above 4 fail.
    results = toy_study("set: {breaks_above: 4}, uncertainty: {samples: 20000, vary: {x1: [0, 5]}}")
    found = rows(results, "gain_linear").iloc[0]
    bounds = found[["probability_at_least", "probability_positive", "probability_at_most"]].tolist()
    assert bounds == pytest.approx([0.2, 0.25, 0.4], abs=0.015)
    assert found["missing"] == results.failed.sum() and "failed" in found["note"]
