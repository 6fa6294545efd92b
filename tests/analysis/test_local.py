import numpy as np
import pytest


@pytest.fixture(scope="module")
def tornado(toy_study):
    return toy_study("one_at_a_time: {step: 10%}")


def test_elasticities_of_a_product_of_powers_are_the_powers(tornado):
    table = tornado.table("tornado")
    assert list(table)[:6] == ["parameter", "output", "low", "base", "high", "elasticity"]
    found = table[table["output"] == "product"].set_index("parameter")
    assert found.loc[["x1", "x2", "delay"], "elasticity"].tolist() == pytest.approx([2, 1, 0])
    assert found.loc["x1", ["low", "base", "high"]].tolist() == pytest.approx([1.62, 2, 2.42])


def test_a_step_cut_short_by_a_limit_still_gives_the_right_elasticity(tornado):
    found = tornado.table("tornado").set_index(["output", "parameter"]).loc["product", "share"]
    assert found["elasticity"] == pytest.approx(1)
    assert "limit" in found["note"]


def test_parameters_that_cannot_be_moved_are_named(tornado):
    assert "x3 (it is 0)" in (tornado.folder / "tables/tornado.md").read_text()


def test_a_failed_side_leaves_its_cell_and_the_elasticity_empty(toy_study):
    results = toy_study("set: {breaks_above: 1.05}, one_at_a_time: {step: 10%, parameters: [x1]}")
    found = results.table("tornado").set_index("output").loc["product"]
    assert found["low"] == pytest.approx(1.62) and found[["high", "elasticity"]].isna().all()
    assert found["note"] == "a scenario failed"


def test_the_threshold_table_has_each_point_and_says_where_there_is_no_crossing(toy_study):
    search = "threshold: {vary: x1, between: [0, 4], output: gain_linear, equals: 0}"
    table = toy_study(f"grid: {{x2: [1, 2, 3]}}, {search}").table("threshold")
    assert list(table)[:2] == ["x2", "x1"]
    np.testing.assert_allclose(table["x1"], [1.5, 3, np.nan])
    assert table["threshold_status"].tolist() == ["found", "found", "none"]


def test_the_threshold_table_says_where_there_are_several_crossings(toy_study):
    results = toy_study("threshold: {vary: x1, between: [-3, 3], output: product, equals: 2}")
    assert results.table("threshold")["threshold_status"].tolist() == ["several"]
    assert "| -1; 1 |" in (results.folder / "tables/threshold.md").read_text()
