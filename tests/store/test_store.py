"""The store and its planning, without Snakemake."""

import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vaxsolve.errors import InputError
from vaxsolve.runs import collect, job
from vaxsolve.runs.batches import job_counts
from vaxsolve.runs.reorder import in_order
from vaxsolve.runs.snapshot import running_study
from vaxsolve.store import keys
from vaxsolve.store.layout import RESULTS
from vaxsolve.store.parts import parts_in, save_part

VAXSOLVE = [sys.executable, "-c", "from vaxsolve.cli import main; main()"]


@pytest.mark.parametrize("keys_per_table", [7, 1000])
def test_keys_are_found_at_their_first_place_however_alike_they_are(monkeypatch, keys_per_table):
    monkeypatch.setattr(keys, "_KEYS_PER_TABLE", keys_per_table)
    random = np.random.default_rng(1)
    # Keys that differ in one byte at either end, with zero bytes that a C string would stop at.
    raw = np.zeros((120, 16), np.uint8)
    raw[:, [0, 15]] = random.integers(0, 8, (120, 2))
    wanted, among = np.split(raw.view("S16").ravel(), 2)
    listed = among.tolist()
    expected = [listed.index(key) if key in listed else -1 for key in wanted.tolist()]
    assert min(expected) < 0 < max(expected)
    assert keys.find(wanted, among).tolist() == expected


def test_rows_come_out_in_order_in_blocks_with_ties_as_they_came(tmp_path):
    places = np.random.default_rng(2).integers(0, 50, 400)
    pieces = [(pa.table({"row": rows}), places[rows]) for rows in np.array_split(np.arange(400), 9)]
    blocks = [block["row"].to_pylist() for block in in_order(pieces, 8, tmp_path / "spill")]
    assert len(blocks) == 7
    assert [row for block in blocks for row in block] == sorted(range(400), key=places.__getitem__)


@pytest.mark.parametrize(
    ("cap", "expected"), [(1000, [1, 11, 101]), (58, [1, 6, 51]), (3, [1, 1, 1]), (1, [1, 1, 1])]
)
def test_jobs_follow_the_work_up_to_the_cap(cap, expected):
    assert job_counts([0.1, 11, 101], cap) == expected


def test_a_study_waits_only_for_the_batches_that_hold_its_scenarios(here):
    here.configure({"job_minutes": 10.5 / 60}, a=range(30), b=[12, 25, 99])
    awaited = {
        name: [(b.study.name, b.indices.tolist()) for b in some] for name, some in here.plan().awaited.items()
    }
    assert awaited["b"] == [("a", list(range(10, 20))), ("a", list(range(20, 30))), ("b", [2])]


def test_any_sequence_of_studies_gets_its_own_rows_and_solves_each_scenario_once(here, monkeypatch):
    monkeypatch.setattr(collect, "ROWS_AT_ONCE", 4)
    monkeypatch.setattr(collect, "PATHS_AT_ONCE", 3)
    random = np.random.default_rng(3)
    solved, with_paths = set(), set()
    for _ in range(8):
        values = {name: random.permutation(60)[: random.integers(1, 15)].tolist() for name in "abc"}
        paths = {name: bool(random.random() < 0.4) for name in values}
        here.configure(
            {"job_minutes": 0.1}, **{n: {"grid": {"x": values[n]}, "paths": paths[n]} for n in values}
        )
        here.run()
        need_paths = {x for name in values if paths[name] for x in values[name]}
        asked = {x for some in values.values() for x in some}
        assert here.new_solves() == sorted((asked - solved) | (need_paths - with_paths))
        solved, with_paths = solved | asked, with_paths | need_paths
        for name, some in values.items():
            assert here.table(name)["y"] == [x**2 for x in some]
            assert (here.results / name / "paths.parquet").exists() == paths[name]
            if paths[name]:
                assert here.table(name, "paths")["height"] == [x**2 * t for x in some for t in range(3)]


def test_rows_that_differ_only_in_a_label_are_solved_once_and_both_kept(here):
    (here.path / "places.csv").write_text("country,x\nNorth,2\nEast,3\nSouth,2\n")
    here.configure(a={"table": "places.csv", "paths": True})
    here.run()
    assert here.new_solves() == [2, 3]
    table = here.table("a")
    assert (table["country"], table["y"]) == (["North", "East", "South"], [4, 9, 4])
    assert here.table("a", "paths")["height"] == [0, 4, 8, 0, 9, 18]


def test_a_study_in_which_all_fails_has_paths_with_columns_and_no_rows(here):
    (here.path / "fail").touch()
    here.configure(a={"grid": {"x": [3]}, "paths": True})
    here.run()
    assert here.table("a", "paths") == {"scenario_id": [], "time": [], "height": []}


def test_calibrated_rows_are_reused_by_their_targets(here):
    def fitted(*targets):
        cases = "\n".join(map(str, ["wanted", *targets]))
        (here.path / "targets.csv").write_text(cases)
        here.configure(a={"table": "targets.csv", "set": {"x": 2}, "calibrate": {"scale": {"y": "wanted"}}})
        here.run()
        return here.table("a")

    first, second = fitted(8, 12), fitted(20, 12)
    assert second["scale"] == pytest.approx([5, 3])
    assert second["solved_at"][1] == first["solved_at"][1]


def test_a_part_that_is_damaged_in_mid_run_is_named_and_no_table_is_written(here):
    here.configure(a=[1, 2])
    job.solve_batch(*next(iter(here.plan().batches)), 1, RESULTS, print)
    (part,) = here.parts()
    part.write_bytes(b"")
    with pytest.raises(InputError, match=f"{part.name} is damaged"):
        collect.collect(running_study("a"), RESULTS)
    assert not (here.results / "a/scenarios.parquet").exists()


def test_a_part_in_a_newer_format_is_refused(here):
    here.configure(a=[1])
    here.run()
    (part,) = parts_in(here.parts()[0].parent)
    save_part(part.folder, part.origin, part.rows().replace_schema_metadata({"format_version": "2"}), None)
    here.configure(a=[1, 2])
    with pytest.raises(InputError, match="Upgrade vaxsolve"):
        here.run()


def test_a_job_keeps_prune_and_retry_out_and_saves_what_it_has_solved_when_told_to_stop(here):
    here.configure(a=[1, 2, 3, 4, 5, 10])
    (here.path / "hang").touch()
    command = [*VAXSOLVE, "run-batch", *next(iter(here.plan().batches))]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    here.started.append(process)
    here.hanging_jobs()
    for command in ["prune", "--yes"], ["retry"]:
        assert "one of its jobs, is using the stored rows" in here.vaxsolve(*command, code=2)
    process.terminate()
    assert "toy.py" not in process.communicate()[1], "the model is blamed"
    assert process.returncode != 0
    assert [x for part in here.parts() for x in pq.read_table(part)["x"].to_pylist()] == [1, 2, 3, 4, 5]


def test_solving_and_collecting_import_no_heavy_library(here):
    here.configure(a={"grid": {"x": [1]}, "paths": True})
    for arguments in ("run-batch", *next(iter(here.plan().batches))), ("collect", "a"):
        command = [sys.executable, "-X", "importtime", *VAXSOLVE[1:], *arguments]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
        imported = {line.split("|")[-1].strip() for line in lines}
        assert "pyarrow" in imported
        assert imported.isdisjoint({"pandas", "scipy", "matplotlib", "numba", "snakemake"})
