import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import vaxsolve
from vaxsolve import InputError
from vaxsolve.study import in_process as batch
from vaxsolve.study.settings import read_study, table_study


def test_a_result_row_has_the_parameters_the_outputs_and_its_record(read_toy_study, all_rows):
    study = read_toy_study("set: {delay: 2 years, foresight: adaptive}")
    table, paths = study.solve(all_rows(study))
    (row,) = table.to_pylist()
    assert paths is None
    assert row["scenario_id"] == study.keys(all_rows(study)).tobytes().hex()
    expected = {
        "delay": 730,
        "resident": None,
        "foresight": "adaptive",
        "cases": 2.4e6,
        "wait": None,
        "late": 1,
    }
    expected |= {"dates": [730, 1460], "status": "solved", "message": "", "error_estimate": 0}
    assert {name: row[name] for name in expected} == expected
    assert table.schema.field("late").type == pa.int64()
    assert table.schema.metadata[b"format_version"] == b"1"
    assert table.schema.metadata[b"vaxsolve_version"].decode() == vaxsolve.__version__
    assert json.loads(table.schema.metadata[b"units"])["birth_rate"] == "per day"


@pytest.mark.parametrize(
    "settings",
    [
        "",
        "calibrate: {share: {cases: 9}}",
        "threshold: {vary: share, between: [0, 1], output: cases, equals: 9}",
    ],
)
def test_no_rows_have_the_same_columns_as_some(read_toy_study, settings):
    study = read_toy_study(settings)
    assert study.solve(study.rows([]))[0].schema == study.solve(study.rows([0]))[0].schema


@pytest.mark.parametrize("settings", [{}, {"delay": 730, "foresight": "adaptive", "resident": 1}])
def test_one_solution_is_the_same_row_as_in_a_study(toy, read_toy_study, all_rows, settings):
    study = read_toy_study(f"set: {json.dumps(settings)}")
    (stored,), single = study.solve(all_rows(study))[0].to_pylist(), vaxsolve.solve(toy, **settings).to_dict()
    assert list(single) == list(stored)
    assert {name for name in single if single[name] != stored[name]} <= {"solve_seconds", "solved_at"}


def test_a_sweep_crosses_lists_arrays_and_ranges(toy_file):
    rows = vaxsolve.sweep(
        toy_file, share=np.array([0.1, 0.2]), population={"from": 10, "to": 30, "count": 3}, set={"cost": 1}
    )
    assert list(rows["cases"]) == pytest.approx([1, 2, 3, 2, 4, 6])
    assert set(rows["total"]) == {2}
    assert rows.attrs["units"]["delay"] == "days"


def test_a_sweep_takes_a_data_frame_with_mixed_spellings(toy):
    table = pd.DataFrame({"delay": [7, "1 year", None]}, index=pd.Index(["a", "b", "c"], name="place"))
    with pytest.warns(vaxsolve.InputWarning):
        rows = vaxsolve.sweep(toy, table=table)
    assert dict(zip(rows["place"], rows["delay"], strict=True)) == {"a": 7, "b": 365, "c": 182.5}


def test_a_shuffled_table_is_solved_in_sorted_chunks_and_returned_in_its_own_order(
    toy, tmp_path, monkeypatch
):
    delays = np.random.default_rng(0).permutation(1000)
    pd.DataFrame({"name": [f"n{delay}" for delay in delays], "delay": delays}).to_csv(
        tmp_path / "t.csv", index=False
    )
    monkeypatch.setattr(batch, "CHUNK_SECONDS", 0)
    monkeypatch.setattr(batch, "ROWS_IN_MEMORY", 300)
    chunks, solve = [], toy._solve
    monkeypatch.setattr(
        toy, "_solve", lambda v, **options: chunks.append(sorted(v["delay"])) or solve(v, **options)
    )
    parts = list(batch.solve_in_parts(table_study(toy, tmp_path / "t.csv", {}, 1e-6), threads=1))
    rows = pa.concat_tables(parts)
    assert [part.num_rows for part in parts] == [300, 300, 300, 100]
    assert rows["wait"].to_pylist() == delays.tolist()
    assert rows["name"].to_pylist() == [f"n{delay}" for delay in delays]
    assert len(chunks) > 1
    assert np.concatenate(chunks).tolist() == list(range(1000))


def test_stored_results_load_unless_they_are_missing_damaged_or_newer(read_toy_study, all_rows, tmp_path):
    study = read_toy_study("grid: {cost: [1, 2]}")
    table, file = study.solve(all_rows(study))[0], tmp_path / "notice" / "scenarios.parquet"
    file.parent.mkdir()
    pq.write_table(table, file)
    assert list(vaxsolve.load("notice", tmp_path)["total"]) == [2, 4]
    with pytest.raises(InputError, match='Did you mean "notice"'):
        vaxsolve.load("notise", tmp_path)
    with pytest.raises(InputError, match="paths: true"):
        vaxsolve.load("notice", tmp_path, paths=True)
    pq.write_table(table.replace_schema_metadata({"format_version": "2"}), file)
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        vaxsolve.load("notice", tmp_path)
    file.write_bytes(file.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged"):
        vaxsolve.load("notice", tmp_path)


def test_a_studys_paths_are_keyed_by_scenario():
    cases = [{"label": "a", "delay": 100}, {"label": "b", "delay": 100}, {"delay": 900}]
    study = read_study("s", {"model": "mandate", "cases": cases, "paths": True})
    rows, paths = (table.to_pandas() for table in study.solve(study.rows([0, 1, 2])))
    assert (paths["time"] == 0).groupby(paths["scenario_id"]).sum().tolist() == [1, 1]
    peaks = paths.groupby("scenario_id")["prevalence"].max()
    assert list(peaks[rows["scenario_id"]]) == pytest.approx(list(rows["peak_prevalence"]), rel=1e-2)
