import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve import InputError, InputWarning
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.study_tables import write_tables
from vaxsolve.runs.study_files import note_config

PROMISES = Path(__file__).parents[1] / "promises"
RANGES = {"a": [0, 1], "b": [0, 1]}


def test_a_sobol_sweep_gives_the_indices_of_a_sum(linear):
    rows = vaxsolve.sweep(linear, sobol={"vary": RANGES, "samples": 512})
    table = vaxsolve.tables(rows)["sobol"].set_index("parameter")
    assert table.loc[["a", "b"], "total_order"].tolist() == pytest.approx([0.2, 0.8], abs=0.01)
    assert type(rows) is pd.DataFrame and json.dumps(rows.attrs)


@pytest.mark.parametrize(
    "design",
    [
        {"sobol": {"vary": RANGES, "samples": 32}},
        {"morris": {"samples": 8, "vary": RANGES}},
        {"one_at_a_time": {"parameters": ["a", "b"], "step": "10%"}},
    ],
)
def test_a_designs_figure_gives_the_stronger_parameter_the_longer_bar(linear, design):
    panel = vaxsolve.plot(vaxsolve.sweep(linear, **design), "y").axes[0]
    places = {label.get_text()[0].lower(): label.get_position()[1] for label in panel.get_yticklabels()}
    a, b = (
        max(abs(bar.get_width()) for bar in panel.patches if abs(bar.get_center()[1] - places[name]) < 0.5)
        for name in "ab"
    )
    assert b > 1.9 * a > 0


def test_a_comparisons_tables_are_also_in_its_attrs(linear):
    cases = [{"label": "low", "a": 1}, {"label": "high", "a": 4}]
    rows = vaxsolve.sweep(linear, cases=cases, compare={"benefit": "y"})
    decision = vaxsolve.tables(rows)["decision"]
    assert dict(zip(decision["label"], decision["net_benefit"], strict=True)) == {"low": 3, "high": 6}
    assert rows.attrs["tables"]["decision"]["net_benefit"] == decision["net_benefit"].tolist()


def test_only_the_frame_that_was_returned_stands_for_its_study():
    rows = vaxsolve.sweep("fixed-wait", contact_rate=[2, 3, 4])
    rows["mine"] = 1
    assert vaxsolve.tables(rows)["by_contact_rate"]["contact_rate"].tolist() == [2, 3, 4]
    for other in rows[rows["contact_rate"] > 2], rows.copy(), pd.concat([rows, rows]):
        with pytest.raises(InputError, match="filtered, sorted or copied"):
            vaxsolve.plot(other)
    rows.loc[0, "nash_delay"] = -1
    with pytest.raises(InputError, match="it was edited"):
        vaxsolve.tables(rows)


def test_a_models_own_parameter_called_paths_keeps_its_meaning(linear):
    assert vaxsolve.sweep(linear, paths=[0, 10])["y"].tolist() == [3, 13]
    with pytest.raises(InputError, match="no paths over time"):
        vaxsolve.sweep("sirs", paths=True)


def test_swept_paths_have_their_labels_and_are_drawn_by_policy(decay):
    cases = [{"label": "slow", "rate": 0.5}, {"label": "fast", "rate": 2}, {"label": "twin", "rate": 2}]
    paths = vaxsolve.sweep(decay, cases=cases, paths=True, threads=1)
    assert list(paths["label"].unique()) == ["slow", "fast", "twin"]
    seeds = paths["group"].map({"<young>": 0.075, "old": 0.125}).to_numpy(float)
    assert paths["equilibrium_I"].to_numpy() == pytest.approx(
        seeds * np.exp(-paths["rate"] * paths["time"]), abs=1e-6
    )
    assert paths.attrs["units"]["rate"] == "per day"
    for name in None, "choices":
        lines = {line.get_label().strip(): line for line in vaxsolve.plot(paths, name).axes[0].lines}
        for case in cases:
            time, percent = lines[case["label"]].get_data()
            assert percent == pytest.approx(20 * np.exp(-case["rate"] * time), abs=1e-3)


def test_the_paths_of_a_model_that_is_no_game_are_drawn_by_policy_too():
    paths = vaxsolve.sweep("mandate", delay=[365, 1460], paths=True, threads=1)
    (panel,) = vaxsolve.plot(paths, "reluctant_uptake").axes
    starts = [line.get_xdata()[np.argmax(line.get_ydata() == 100)] for line in panel.lines]
    assert starts == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("release", "study", "table"), [("7a61dec", "notice", "by_delay"), ("b18a857", "which", "decision")]
)
def test_results_of_earlier_releases_give_their_tables(release, study, table, tmp_path):
    shutil.copytree(
        PROMISES / f"folder_{release}" / "results" / study, tmp_path / study, copy_function=shutil.copy
    )
    found = vaxsolve.tables(vaxsolve.load(study, tmp_path))[table]
    pd.testing.assert_frame_equal(found, pd.read_csv(tmp_path / study / "tables" / f"{table}.csv"))


def test_a_stored_study_is_drawn_after_a_move_but_not_after_an_edit(here, linear, tmp_path, monkeypatch):
    labels = ["007", "NA", "=1+1"]
    shutil.copy(linear, "linear.py")
    here.configure(
        line={"model": "linear.py", "grid": {"a": [1, 2, 3]}},
        named={"model": "linear.py", "cases": [{"label": label, "a": a} for a, label in enumerate(labels)]},
    )
    for name, study in here.run().studies.items():
        write_tables(Results(study, Path("results", name)))
    note_config(Path("config/config.yaml"), {}, Path("results"))
    monkeypatch.chdir(tmp_path)
    results = here.path.rename(tmp_path / "moved") / "results"
    assert vaxsolve.tables("named", results)["by_case"]["label"].tolist() == labels
    (line,) = vaxsolve.plot(vaxsolve.load("line", results), "y").axes[0].lines
    assert line.get_ydata().tolist() == [3, 4, 5]

    os.utime(results / "line/tables/by_a.csv", (0, 0))
    with pytest.warns(InputWarning, match="older than its rows"):
        vaxsolve.tables("line", results)
    config = results.parent / "config/config.yaml"
    config.write_text(config.read_text().replace("- 3\n", "- 30\n"))
    with pytest.raises(InputError, match="has changed since it was run"):
        vaxsolve.plot("line", results=results)
