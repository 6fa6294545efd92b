"""Thresholds and calibration, on functions whose roots are known."""

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve import InputError
from vaxsolve.modelling import ClosedFormModel, Constraint, Output, Parameter
from vaxsolve.study import definition


class Curve(ClosedFormModel):
    """y = f(x, a), whose solve fails where `fails(x)`."""

    def __init__(self, f, default=1.0, fails=None, constraints=(), **limits):
        super().__init__(
            "curve",
            compute=lambda p: {"y": f(p.x, p.a)},
            parameters=[Parameter("x", default, **limits), Parameter("a", 1)],
            outputs=[Output("y")],
            constraints=constraints,
        )
        self.fails, self.batches = fails, 0

    def _solve(self, values, **options):
        batch = super()._solve(values, **options)
        self.batches += 1
        if self.fails:
            batch.failures = dict.fromkeys(
                np.flatnonzero(self.fails(values["x"])).tolist(), "No convergence."
            )
        return batch


def threshold(model, equals, between=(0, 10), a=1, **more):
    return vaxsolve.sweep(
        model, a=a, threshold={"vary": "x", "between": between, "output": "y", "equals": equals, **more}
    )


def calibrate(model, target, a=1, **more):
    return vaxsolve.sweep(model, a=a, calibrate={"x": {"y": target, **more}})


def test_thresholds_of_a_whole_grid_are_found_in_a_few_batches():
    model, a = Curve(lambda x, a: x**3 - a), np.linspace(0.5, 900, 500)
    rows = threshold(model, 0, a=a)
    assert rows["x"].to_numpy() == pytest.approx(np.cbrt(a), rel=1e-8)
    assert set(rows["threshold_status"]) == {"found"}
    assert model.batches < 30


@pytest.mark.parametrize(
    ("f", "equals", "status", "crossings"),
    [
        (lambda x, a: x, 5, "found", [5]),
        (lambda x, a: x, 0, "found", [0]),
        (lambda x, a: x, 10, "found", [10]),
        (lambda x, a: x, 11, "none", []),
        (lambda x, a: 1e-12 * (x - 3), 0, "found", [3]),
        (lambda x, a: np.tanh((x - 3) / 1e-6), 0.5, "found", [3 + 1e-6 * np.arctanh(0.5)]),
        (lambda x, a: np.cos(x), 0, "several", [np.pi / 2, 3 * np.pi / 2, 5 * np.pi / 2]),
        (lambda x, a: (x - 3.03) ** 2, 1e-6, "several", [3.029, 3.031]),
        (lambda x, a: np.maximum(3.3 - x, 0), 0, "found", [3.3]),
        (lambda x, a: x > 3.3, 0.5, "jump", [3.3]),
        (lambda x, a: x > 3.3, 1, "jump", [3.3]),
        (lambda x, a: x + (x > 3.3), 3.8, "jump", [3.3]),
        (lambda x, a: 1 / (x - 3.3), 0, "jump", [3.3]),
        (lambda x, a: np.sqrt(x - 3.3), 0.01, "found", [3.3001]),
        (lambda x, a: x * np.nan, 0, "none", []),
    ],
)
def test_a_threshold_says_what_kind_of_crossing_it_found(f, equals, status, crossings):
    row = threshold(Curve(f), equals).iloc[0]
    assert (row["threshold_status"], row["status"]) == (status, "solved")
    assert list(row["threshold_values"]) == pytest.approx(crossings, abs=1e-7)
    assert row["x"] == pytest.approx(crossings[0] if crossings else np.nan, abs=1e-7, nan_ok=True)
    assert (row["threshold_note"] == "") == (status == "found")


def test_without_a_crossing_the_note_gives_the_outputs_range():
    row = threshold(Curve(lambda x, a: 2 * x + 1), 0).iloc[0]
    assert "y stays between 1 and 21" in row["threshold_note"]
    assert np.isnan(row["y"])


def test_an_output_that_is_always_at_the_target_is_not_said_to_miss_it():
    assert "y equals 0 throughout" in threshold(Curve(lambda x, a: 0 * x), 0)["threshold_note"][0]


def test_a_failed_solve_fails_the_threshold_since_it_could_hide_a_crossing():
    row = threshold(Curve(lambda x, a: x, fails=lambda x: abs(x - 7.5) < 0.1), 2).iloc[0]
    assert (row["status"], row["threshold_status"]) == ("failed", "failed")
    assert "x = 7.5 failed: No convergence." in row["message"]
    assert np.isnan(row["x"])


def test_a_log_scan_separates_crossings_decades_apart():
    rows = threshold(Curve(lambda x, a: np.cos(np.log(x))), 0, between=(1e-4, 1), scale="log")
    assert list(rows["threshold_values"][0]) == pytest.approx(np.exp(-np.pi * np.array([2.5, 1.5, 0.5])))


@pytest.mark.parametrize(
    ("model", "target", "root"),
    [
        (Curve(lambda x, a: x**2, above=0), 1e12, 1e6),
        (Curve(lambda x, a: np.log(x), above=0), -15, np.exp(-15)),
        (Curve(lambda x, a: x**3), -27, -3),
        (Curve(lambda x, a: x - 7), 0, 7),
        (Curve(lambda x, a: x, at_least=0), 0, 0),
        (Curve(lambda x, a: np.clip(x - 500, 0, 1), at_least=0), 0.25, 500.25),
        (Curve(lambda x, a: x / (x + 1e-8), default=0, at_least=0), 0.75, 3e-8),
        (Curve(lambda x, a: 1 / (1 - x), default=0.5, at_least=0, below=1), 1e5, 1 - 1e-5),
        (Curve(lambda x, a: x, default=None), 3, 3),
        (Curve(lambda x, a: np.exp(-((x - 6.1) ** 2) / 4), above=0), np.exp(-0.0025), 6),
        (
            Curve(lambda x, a: x, constraints=[Constraint("x < 1.1 a", lambda p: p.x < 1.1 * p.a)]),
            1.099,
            1.099,
        ),
        (Curve(lambda x, a: x, fails=lambda x: x < 0.9), 50, 50),
        (Curve(lambda x, a: np.where(x < 1.5, 0, 25 - x), above=0), 5, 20),
    ],
)
def test_calibration_needs_no_bracket(model, target, root):
    row = calibrate(model, target).iloc[0]
    assert row["status"] == "solved", row["message"]
    assert row["x"] == pytest.approx(root, rel=1e-6, abs=0)
    assert row["y"] == pytest.approx(target, rel=1e-6, abs=1e-8)


def test_between_chooses_among_roots():
    assert calibrate(Curve(lambda x, a: x**2), 4)["x"][0] == pytest.approx(2)
    assert calibrate(Curve(lambda x, a: x**2), 4, between=[-5, 0])["x"][0] == pytest.approx(-2)


def test_an_unreachable_target_fails_its_row_alone_and_gives_the_reachable_range():
    rows = calibrate(Curve(lambda x, a: a * (1 + x), default=0.5, at_least=0, at_most=1), 3, a=[1, 2])
    assert list(rows["status"]) == ["failed", "solved"]
    assert "y cannot reach 3: the reachable range is 1 to 2 for x from 0 to 1" in rows["message"][0]
    assert rows.loc[0, ["x", "y"]].isna().all()
    assert rows["x"][1] == pytest.approx(0.5)


def test_a_jump_across_the_target_is_not_a_fit():
    row = calibrate(Curve(lambda x, a: x + (x > 3), above=0), 3.5).iloc[0]
    assert row["status"] == "failed"
    assert "skips the target at x = 3" in row["message"]


@pytest.mark.parametrize(
    ("model", "target", "more"),
    [
        (Curve(lambda x, a: 12 + np.maximum(0.69 - x, 0), default=0.9, at_least=0, at_most=1), 12, {}),
        (Curve(lambda x, a: 12 + np.maximum(0.69 - x, 0), default=1, at_least=0, at_most=1), 12, {}),
        (Curve(lambda x, a: np.maximum(x, 0), default=0), 0, {}),
        (Curve(lambda x, a: np.maximum(7 - x, 0)), 0, {}),
        (Curve(lambda x, a: np.floor(x)), 7, {}),
        (Curve(lambda x, a: 5 + 1e-8 * np.sin(1e3 * x)), 5, {}),
        (Curve(lambda x, a: 5 + 0 * x, default=2020), 5, {"between": [2000, 2030]}),
    ],
    ids=[
        "at the default",
        "at a limit",
        "at 0",
        "far off",
        "inside a bracket",
        "but for noise",
        "narrow range",
    ],
)
def test_a_target_met_where_the_output_is_flat_is_no_fit(model, target, more):
    row = calibrate(model, target, **more).iloc[0]
    assert row["status"] == "failed" and np.isnan(row["x"])
    assert row["message"].startswith(f"The target does not fix x: y is {target} at x = ")


def test_a_flat_output_fails_only_the_rows_whose_target_is_on_it():
    rows = calibrate(Curve(lambda x, a: np.maximum(x, a), default=0.5), 2, a=[1, 2, 1.9])
    assert list(rows["status"]) == ["solved", "failed", "solved"]
    assert rows["x"][[0, 2]].tolist() == pytest.approx([2, 2])


def test_a_default_that_alone_meets_the_target_is_a_fit():
    assert calibrate(Curve(lambda x, a: 100 + x), 101)["x"][0] == 1
    assert calibrate(Curve(lambda x, a: 5 - (x - 1) ** 2), 5)["x"][0] == 1
    assert calibrate(Curve(lambda x, a: np.minimum(x, 1)), 1, between=[0, 1])["x"][0] == 1


def test_a_fit_that_the_final_solve_does_not_confirm_fails():
    answers = iter([1, 1, 1, 2])  # The scan, a value to each side, and the final solve.
    row = calibrate(Curve(lambda x, a: next(answers) * x, above=0), 1).iloc[0]
    assert row["status"] == "failed"
    assert "not when solved again" in row["message"]


def test_a_search_in_parts_gives_every_row_in_order(monkeypatch):
    monkeypatch.setattr(definition, "SEARCHED_AT_ONCE", 2)
    assert list(calibrate(Curve(lambda x, a: x / a), 3, a=[1, 2, 3, 4, 5])["x"]) == pytest.approx(
        [3, 6, 9, 12, 15]
    )


def test_a_fit_does_not_depend_on_the_other_rows():
    model = Curve(lambda x, a: a * np.sin(x), above=0)
    assert calibrate(model, 0.3, a=[0.1, 1, 9])["x"][1] == calibrate(model, 0.3)["x"][0]


@pytest.mark.parametrize("header", ["Reported", "cases"])
def test_targets_may_be_a_column_of_the_table(toy, header):
    table = pd.DataFrame({"country": ["A", "B"], "population": [1000, 2000], header: [10, 500]})
    rows = vaxsolve.sweep(toy, table=table, calibrate={"share": {"cases": header.lower()}})
    assert list(rows["share"]) == pytest.approx([0.01, 0.25])
    assert list(rows["target_cases"]) == [10, 500]
    assert rows["scenario_id"][1] == vaxsolve.solve(toy, population=2000, share=rows["share"][1]).scenario_id


def test_failed_fits_to_different_targets_are_different_scenarios(toy):
    rows = vaxsolve.sweep(toy, cases=[{"seen": -1}, {"seen": -2}], calibrate={"share": {"cases": "seen"}})
    assert list(rows["status"]) == ["failed", "failed"]
    assert rows["scenario_id"].is_unique


def test_a_fitted_follower_follows_nothing(read_toy_study, all_rows):
    study = read_toy_study("calibrate: {second_cost: {total: 9}}")
    (row,) = study.as_asked(study.solve(all_rows(study))[0], all_rows(study)).to_pylist()
    assert (row["cost"], row["second_cost"]) == pytest.approx((2, 7))
    assert np.isnan(vaxsolve.sweep(study.model, calibrate={"second_cost": {"total": 999}})["second_cost"][0])


def test_a_tornado_refits_each_scenario_and_moves_nothing_that_is_fitted(toy):
    rows = vaxsolve.sweep(toy, one_at_a_time={"step": "10%"}, calibrate={"cost": {"total": 9}})
    assert list(rows["second_cost"]) == pytest.approx([4.5] * 11)


def test_a_follower_follows_the_fitted_parameter(toy):
    row = vaxsolve.sweep(toy, calibrate={"cost": {"total": 9}}).iloc[0]
    assert (row["cost"], row["second_cost"]) == pytest.approx((4.5, 4.5))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"calibrate": {"share": {"case": 1}}}, 'no output "case". Did you mean "cases"'),
        ({"calibrate": {"share": {"dates": 1}}}, "dates is a list"),
        ({"calibrate": {"share": {"cases": "seen"}}}, "there is no table"),
        ({"calibrate": {"share": {"cases": 1}}, "share": 0.1}, "in both"),
        (
            {"calibrate": {"share": {"cases": "n"}}, "table": pd.DataFrame({"n": [1, None]})},
            "row 2.*target is empty",
        ),
        ({"threshold": {"vary": "share", "between": [0, 2], "output": "cases", "equals": 1}}, "at most 1"),
        ({"threshold": {"vary": "share", "between": [0, 1], "output": "cases"}}, '"equals" is missing'),
    ],
)
def test_a_bad_search_is_refused_before_solving(toy, settings, message):
    with pytest.raises(InputError, match=message):
        vaxsolve.sweep(toy, **settings)
