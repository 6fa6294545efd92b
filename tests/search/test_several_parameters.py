"""`optimise`, and `calibrate` with several entries, against answers worked out on paper."""

import numpy as np
import pytest
from scipy.optimize import brentq

import vaxsolve
from vaxsolve import InputError
from vaxsolve.modelling import ClosedFormModel, Constraint, Output, Parameter


def model_of(constraints=(), flags=(), **formulas):
    return ClosedFormModel(
        "formulas",
        parameters=[
            Parameter("a", 1.0),
            Parameter("b", 1.0),
            Parameter("k", 1.0),
            Parameter("c", None, follows="a"),
        ],
        outputs=[Output(name, kind="flag" if name in flags else "number") for name in formulas],
        compute=lambda p: {name: formula(p) for name, formula in formulas.items()},
        constraints=constraints,
    )


def best(model, vary, **settings):
    (row,) = vaxsolve.sweep(model, optimise={"maximise": "y", "vary": vary, **settings}).to_dict("records")
    return row


def test_the_higher_of_two_peaks_is_found_though_the_scan_sees_it_lower():
    def peaks(p):
        return np.exp(-(((p.a - 0.2) / 0.1) ** 2)) + p.k * np.exp(-(((p.a - 0.8835) / 0.006) ** 2))

    rows = vaxsolve.sweep(model_of(y=peaks), k=[0.9, 1.1], optimise={"maximise": "y", "vary": {"a": [0, 1]}})
    assert rows["a"].tolist() == pytest.approx([0.2, 0.8835], abs=1e-6)
    assert rows["c"].tolist() == rows["a"].tolist()
    assert set(rows["optimise_status"]) == {"interior"}


def test_the_lowest_of_six_hollows_is_found_and_its_twin_is_named():
    def camel(p):
        return (4 - 2.1 * p.a**2 + p.a**4 / 3) * p.a**2 + p.a * p.b + (4 * p.b**2 - 4) * p.b**2

    search = {"minimise": "y", "vary": {"a": [-3, 3], "b": [-2, 2]}}
    (row,) = vaxsolve.sweep(model_of(y=camel), optimise=search).itertuples()
    assert (row.y, abs(row.a), abs(row.b)) == pytest.approx((-1.0316285, 0.0898420, 0.7126564), abs=1e-6)
    assert "does as well" in row.optimise_note


@pytest.mark.parametrize(
    ("limit", "point", "status"),
    [
        ({"at_most": 1}, (5**-0.5, 2 * 5**-0.5), "constraint"),
        ({"at_most": 6}, (2**0.5, 2), "bound and constraint"),
        ({"at_most": 9}, (2, 2), "bound"),
        ({"at_most": 0}, (0, 0), "bound and constraint"),
        ({"at_least": 1, "at_most": 1.0001}, (0.2000200**0.5, 0.8000800**0.5), "constraint"),
    ],
)
def test_the_row_says_what_holds_the_best_back(limit, point, status):
    model = model_of(y=lambda p: p.a + 2 * p.b, r=lambda p: p.a**2 + p.b**2)
    row = best(model, {"a": [0, 2], "b": [0, 2]}, subject_to={"r": limit})
    assert (row["a"], row["b"]) == pytest.approx(point, abs=2e-5)
    assert (row["status"], row["optimise_status"]) == ("solved", status)
    assert row["r"] <= limit["at_most"]


def test_edges_with_no_slope_are_found():
    model = model_of(y=lambda p: p.a, ok=lambda p: p.a < 0.613, flags=["ok"])
    row = best(model, {"a": [0, 1]}, subject_to={"ok": {"at_least": 1}})
    assert (row["a"], row["optimise_status"]) == (pytest.approx(0.613, abs=1e-6), "constraint")
    row = best(model_of([Constraint("a is too high", lambda p: p.a <= 1.37)], y=lambda p: p.a), {"a": [0, 2]})
    assert (row["a"], row["optimise_status"]) == (pytest.approx(1.37, abs=1e-6), "constraint")
    row = best(model_of(y=lambda p: np.where(p.a < 0.613, p.a, 0.3 * p.a)), {"a": [0, 1]})
    assert row["a"] == pytest.approx(0.613, abs=1e-6)


def test_an_output_that_rests_at_its_limit_is_within_it():
    model = model_of(y=lambda p: p.a, r=lambda p: np.minimum(p.a, 0.5))
    assert best(model, {"a": [0, 1]}, subject_to={"r": {"at_most": 0.5}})["a"] == 1


def test_nothing_feasible_is_said_with_the_nearest_miss():
    model = model_of(y=lambda p: p.a, r=lambda p: 2 + (p.a - 0.3) ** 2)
    row = best(model, {"a": [0, 1]}, subject_to={"r": {"at_most": 1}})
    assert (row["status"], row["optimise_status"]) == ("failed", "infeasible")
    assert np.isnan([row["a"], row["y"]]).all()
    assert "a = 0.3, r is 2, not at most 1" in row["message"]


def test_the_best_notice_under_a_cap_on_the_peak_is_where_the_peak_meets_it():
    cap = vaxsolve.solve("mandate", delay=100).outputs["peak_prevalence"]
    search = {"maximise": "gain_reluctant", "vary": {"delay": [0, "5 years"]}}
    free = vaxsolve.sweep("mandate", optimise=search).iloc[0]
    assert (
        free["gain_reluctant"] >= vaxsolve.sweep("mandate", delay=range(0, 1825, 3))["gain_reluctant"].max()
    )
    search["subject_to"] = {"peak_prevalence": {"at_most": cap}}
    capped = vaxsolve.sweep("mandate", optimise=search).iloc[0]
    assert (capped["delay"], capped["optimise_status"]) == (pytest.approx(100, rel=1e-3), "constraint")
    assert capped["peak_prevalence"] <= cap < free["peak_prevalence"]


def fit(model, first, second, **settings):
    return vaxsolve.sweep(model, calibrate={"a": first, "b": second}, **settings)


def test_two_parameters_are_fitted_to_the_targets_of_each_case():
    model = model_of(y=lambda p: p.c * np.exp(p.b), z=lambda p: p.a - p.b)
    cases = [{"seen": 40, "gap": 0}, {"seen": 1e-3, "gap": 5}]
    rows = fit(model, {"y": "seen"}, {"z": "gap"}, cases=cases)
    roots = [brentq(lambda b, c=c: (b + c["gap"]) * np.exp(b) - c["seen"], -c["gap"], 9) for c in cases]
    assert rows["b"].tolist() == pytest.approx(roots, rel=1e-6)
    assert (rows["a"] - rows["b"]).tolist() == pytest.approx([0, 5], abs=1e-6)
    assert rows[["target_y", "target_z"]].to_numpy().tolist() == [[40, 0], [1e-3, 5]]


def test_targets_come_from_two_columns_of_a_table(tmp_path):
    (tmp_path / "t.csv").write_text("place,sum,gap\nnorth,5,1\nsouth,9,-3\n")
    model = model_of(y=lambda p: p.a + p.b, z=lambda p: p.a - p.b)
    rows = fit(model, {"y": "sum"}, {"z": "gap"}, table=tmp_path / "t.csv")
    assert rows[["a", "b"]].to_numpy() == pytest.approx(np.array([[3, 2], [3, 6]]))


@pytest.mark.parametrize(
    ("y", "z", "reason"),
    [
        (lambda p: 5 * p.a * p.b, lambda p: 6 * (p.a * p.b) ** 2, "do not fix"),  # A ridge.
        (lambda p: 5 * p.a, lambda p: 6 * p.a, "do not fix"),  # Nothing reads b.
        (lambda p: p.a + p.b, lambda p: p.a * p.b, 'Rule one out with "between"'),  # 2 and 3, either way.
        (lambda p: p.a + p.b, lambda p: p.a + p.b, "cannot be met together"),
        (lambda p: np.tanh(p.a), lambda p: p.b, "cannot be met together"),
    ],
)
def test_a_joint_fit_fails_with_its_reason(y, z, reason):
    (row,) = fit(model_of(y=y, z=z), {"y": 5}, {"z": 6}).itertuples()
    assert row.status == "failed" and np.isnan([row.a, row.b]).all()
    assert reason in row.message


@pytest.mark.parametrize("between", [[0, 9], [0.99, 1.01]])
def test_a_default_at_which_its_output_is_flat_is_no_joint_fit(between):
    model = model_of(y=lambda p: 5 + np.maximum(0.5 - p.a, 0), z=lambda p: p.b)
    (row,) = fit(model, {"y": 5, "between": between}, {"z": 1}).itertuples()
    assert row.status == "failed" and "Choose a target that tells more of a" in row.message


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_a_joint_fit_meets_the_tightest_tolerance_without_a_warning():
    model = model_of(y=lambda p: p.a**3 + p.b, z=lambda p: p.a**3 - p.b)
    (row,) = fit(model, {"y": 5}, {"z": 1}, tolerance=1e-12).itertuples()
    assert (row.a, row.b) == pytest.approx((np.cbrt(3), 2), rel=1e-10)


def test_a_parameter_is_fixed_at_0_too():
    model = model_of(y=lambda p: p.a + p.b, z=lambda p: p.a - p.b)
    (row,) = fit(model, {"y": 5}, {"z": 5}).itertuples()
    assert (row.a, row.b) == pytest.approx((5, 0), abs=1e-6)


def test_between_settles_which_of_two_fits_is_meant():
    model = model_of(y=lambda p: p.a + p.b, z=lambda p: p.a * p.b)
    (row,) = fit(model, {"y": 5, "between": [2.5, 9]}, {"z": 6}).itertuples()
    assert (row.a, row.b) == pytest.approx((3, 2))


@pytest.mark.parametrize(("uptake", "cases"), [(0.99, 250), (0.995, 40), (0.985, 3000)])
def test_both_costs_of_the_mandate_are_fitted_across_its_flat_stretches(uptake, cases):
    entries = {
        "eager_cost": {"baseline_eager_uptake": uptake},
        "reluctant_cost": {"baseline_yearly_cases": cases},
    }
    row = vaxsolve.sweep("mandate", calibrate=entries).iloc[0]
    assert row["status"] == "solved", row["message"]
    again = vaxsolve.solve("mandate", **row[list(entries)]).outputs
    assert (again["baseline_eager_uptake"], again["baseline_yearly_cases"]) == pytest.approx(
        (uptake, cases), 2e-5
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"optimise": {"vary": {"a": [0, 1]}}}, "maximise"),
        ({"optimise": {"maximise": "w", "vary": {"a": [0, 1]}}}, 'no output "w"'),
        ({"optimise": {"maximise": "y", "vary": {"a": [0, 1]}, "subject_to": {"y": {"below": 1}}}}, "below"),
        ({"optimise": {"maximise": "y", "vary": {"a": [0, 1]}}, "a": [1, 2]}, "in both"),
        ({"optimise": {"maximise": "y", "vary": {"a": [0, 1]}}, "calibrate": {"b": {"y": 1}}}, "one study"),
        ({"calibrate": {"a": {"y": 1}, "b": {"y": 2}}}, "one target cannot fix both"),
    ],
)
def test_bad_searches_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        vaxsolve.sweep(model_of(y=lambda p: p.a), **settings)
