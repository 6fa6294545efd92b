import json

import numpy as np
import pytest

from vaxsolve.analysis.plan import table_files
from vaxsolve.analysis.study_tables import write_tables


@pytest.fixture(scope="module")
def grid(toy_study):
    return toy_study("set: {breaks_above: 4}, grid: {x1: [3, -1, 5, 1.2], x2: [0, 2.1, 4]}")


def test_a_table_by_one_axis_holds_the_others_nearest_their_defaults(grid):
    table = grid.table("by_x1")
    assert table["x1"].tolist() == [-1, 1.2, 3, 5] and set(table["x2"]) == {2.1}
    np.testing.assert_allclose(table["gain_linear"], [-8.3, -3.9, -0.3, np.nan])
    assert table["status"].tolist() == ["solved"] * 3 + ["failed"]


def test_failures_off_a_table_are_still_told(grid):
    assert "Elsewhere in the study, 3 scenarios failed" in (grid.folder / "tables/by_x2.md").read_text()


def test_the_summary_tells_failed_from_undefined(grid):
    root = grid.table("summary").set_index("output").loc["root"]
    assert root[["defined", "undefined", "failed"]].tolist() == [6, 3, 3]
    assert root[["minimum", "maximum"]].tolist() == pytest.approx([1.2**0.5, 3**0.5])


def test_verdicts_are_compared_with_their_twins_at_the_reference(grid):
    # x1 > x2 for x1 = -1, 1.2, 3 is (no, yes, yes) at x2 = 0, (no, no, yes) at 2.1, and all no at 4.
    table = grid.table("verdicts").query("axis == 'x2'")
    assert table["value"].tolist() == [0, 2.1, 4] and set(table["reference"]) == {2.1}
    assert table[["changed", "compared", "undecided"]].values.tolist() == [[1, 3, 1], [0, 3, 1], [1, 3, 1]]
    total = f"{table['flag'].iloc[0]} in 2 of 6 (2 more are undecided)"
    assert total in (grid.folder / "tables/verdicts.md").read_text()


def test_the_report_is_told_why_scenarios_failed(grid):
    contents = json.loads((grid.folder / "tables/for_report.json").read_text())
    assert contents["failures"] == [["3", "It <b>broke</b>.", "x1 5, x2 0"]]


@pytest.mark.parametrize(
    "keys",
    [
        "set: {x1: 2}",
        "grid: {mode: [fast, slow], x1: [1, 1, 2]}",
        "cases: [{label: a}, {label: b}], grid: {x2: [1, 2]}",
        "cases: [{x1: 1, x2: 2}, {x1: 2, x2: 2}, {x1: 2, x2: 3}], table: t.csv",
        "set: {breaks_above: 0}, grid: {x1: [1, 2]}",
        "set: {breaks_above: 0}, one_at_a_time: {step: 5%}",
        "set: {breaks_above: 0}, uncertainty: {samples: 2, vary: {x1: [1, 2]}}",
    ],
)
def test_the_tables_written_are_the_tables_planned(toy_study, keys):
    results = toy_study(keys, {"t.csv": "place,share\nhere,1%\nthere,2%\n"})
    written = {f"results/toy/tables/{file.name}" for file in (results.folder / "tables").iterdir()}
    assert written == set(table_files(results.study))


def test_markdown_is_in_readable_units_and_csv_in_the_model_s(toy_study):
    results = toy_study("set: {share: 4%}, grid: {delay: [6 months, 5 years]}")
    assert results.table("by_delay")["delay"].tolist() == [182.5, 1825]
    markdown = (results.folder / "tables/by_delay.md").read_text()
    assert "| Delay (years) |" in markdown and "\n| 0.5 |" in markdown


def test_labels_stay_text_in_both_formats(toy_study):
    results = toy_study('cases: [{label: "=1+1", x1: 1}, {label: "a|b <i> *c*", x1: 2}]')
    assert '"\'=1+1"' in (results.folder / "tables/by_case.csv").read_text()
    assert r"| a\|b \<i> \*c\* |" in (results.folder / "tables/by_case.md").read_text()


def test_a_table_of_a_removed_axis_is_removed_but_a_user_s_file_is_not(toy_study):
    results = toy_study("grid: {x1: [1, 2]}")
    stale, own = results.folder / "tables/by_x2.csv", results.folder / "tables/by_hand.csv"
    stale.touch()
    own.touch()
    write_tables(results)
    assert not stale.exists() and own.exists()


def test_a_long_axis_keeps_every_row_but_lists_verdicts_only_where_they_change(toy_study):
    results = toy_study("grid: {x1: {from: 0, to: 6, count: 60001}}")
    table = results.table("by_x1")
    assert table["gain_linear"].to_numpy() == pytest.approx(2 * np.linspace(0, 6, 60001) - 6)
    assert set(table["steady"]) == {5} and table["never"].isna().all()
    assert results.table("verdicts")[["value", "changed"]].values.tolist() == [[0, 0], [2.0001, 1]]
    assert "250 of the 60,001 rows" in (results.folder / "tables/by_x1.md").read_text()


def test_a_table_by_an_axis_has_rows_for_each_of_a_few_cases(toy_study):
    table = toy_study("cases: [{label: z, x2: 9}, {label: a}], grid: {x1: [2, 1], x3: [0, 1]}").table("by_x1")
    expected = [["z", 1, -25], ["z", 2, -23], ["a", 1, -4], ["a", 2, -2]]
    assert table[["label", "x1", "gain_linear"]].values.tolist() == expected
