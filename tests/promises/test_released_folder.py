"""Folders as `vaxsolve init` and `snakemake` left them at each release. Never edit them.

They lack the pictures, the report, the logs, and the plans that held a model's absolute path.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import vaxsolve

FOLDER_7A61DEC, FOLDER_B18A857 = (Path(__file__).with_name(f"folder_{at}") for at in ("7a61dec", "b18a857"))
STORED = sorted(Path(__file__).parent.glob("folder_*/results/*/*.parquet"))
STUDIES_B18A857 = [file.parent.name for file in sorted(FOLDER_B18A857.glob("results/*/scenarios.parquet"))]
VARYING_COLUMNS = {"error_estimate", "solve_seconds", "solved_at"}


def copy_into(folder, released):
    shutil.rmtree(folder.path)
    shutil.copytree(released, folder.path, symlinks=True)


def assert_rules_are_unedited(folder, released):
    for file in released / "Snakefile", *released.glob("workflow/rules/*"):
        assert (folder.path / file.relative_to(released)).read_bytes() == file.read_bytes()


def assert_rows_are_those_of_b18a857(study, file):
    """Later releases may add columns, and reword the messages of their own."""
    then = pq.read_table(FOLDER_B18A857 / "results" / study / "scenarios.parquet").to_pydict()
    now = pq.read_table(file).to_pydict()
    assert now["status"] == (["solved", "failed"] if study == "herd" else ["solved"] * len(then["status"]))
    # A scenario's identity holds the values that a search found, to more digits than they have.
    searched = study in ("fitted", "fitted_together", "boundary", "best")
    for name in then.keys() - VARYING_COLUMNS - ({"scenario_id"} if searched else set()):
        ours, theirs = (np.concatenate([np.ravel(cell) for cell in rows[name]]) for rows in (now, then))
        if any(isinstance(cell, float) for cell in theirs):
            # Where a minimum is smooth, the strategy is known to about four digits.
            allowed = 1e-3 if name in ("optimal_care", "optimal_uptake") else 2e-5
            assert ours.astype(float) == pytest.approx(theirs.astype(float), allowed, 1e-8, nan_ok=True), name
        elif not name.endswith("_note"):
            assert ours.tolist() == theirs.tolist(), name


@pytest.mark.parametrize("file", STORED, ids=lambda file: "/".join(file.parts[-4:]))
def test_every_stored_cell_loads(file):
    loaded = vaxsolve.load(file.parent.name, file.parents[1], paths=file.stem == "paths")
    stored = pq.read_table(file).to_pandas()
    assert len(stored) > 0
    pd.testing.assert_frame_equal(loaded[list(stored)], stored, check_dtype=False, check_exact=True)


def test_the_results_of_7a61dec_load_with_their_values():
    rows = vaxsolve.load("notice", FOLDER_7A61DEC / "results")
    assert rows.risk_at_announcement[1] == pytest.approx(0.00225182, rel=1e-5)
    assert vaxsolve.load("comeback", FOLDER_7A61DEC / "results").price.tolist() == [0.3, 2]


def test_the_results_of_b18a857_load_with_their_arrays_groups_units_and_searches():
    assert len(STUDIES_B18A857) == 9
    rows = {study: vaxsolve.load(study, FOLDER_B18A857 / "results") for study in STUDIES_B18A857}
    assert np.stack(rows["ages"].contacts_values[0]).tolist() == [[6, 1], [3, 2]]
    assert list(rows["ages"].groups[0]) == ["young", "old"]
    assert set(vaxsolve.load("ages", FOLDER_B18A857 / "results", paths=True).group) == {"young", "old"}
    assert rows["fitted"].attrs["units"]["delay"] == "years"
    assert rows["fitted_together"].loc[0, ["r0", "efficacy"]].tolist() == pytest.approx([2, 0.8])
    assert rows["herd"].message.tolist() == ["", "no coverage is enough"]


def test_the_models_and_studies_written_for_b18a857_give_its_rows_and_tables(solved):
    files = {file.name: file.read_text() for file in FOLDER_B18A857.glob("*.*")}
    results = solved((FOLDER_B18A857 / "config/config.yaml").read_text(), files)
    assert sorted(results) == sorted(STUDIES_B18A857)
    for study, found in results.items():
        assert_rows_are_those_of_b18a857(study, found.folder / "scenarios.parquet")
        then = FOLDER_B18A857 / "results" / study
        for table in then.glob("tables/*.csv"):
            assert set(pd.read_csv(found.folder / "tables" / table.name)) >= set(pd.read_csv(table)), table
        for paths in then.glob("paths.parquet"):
            assert set(pq.read_schema(found.folder / paths.name).names) >= set(pq.read_schema(paths).names)


def test_snakemake_runs_in_the_folder_of_7a61dec_and_solves_again_what_that_engine_got_wrong(folder):
    copy_into(folder, FOLDER_7A61DEC)
    assert folder.table("comeback")["equilibrium_first_value"][0] == pytest.approx(0.000429, rel=1e-2)
    status = folder.vaxsolve("status")
    assert "notice" in status and "comeback" in status

    assert "The report: results/report.html" in folder.snakemake(targets=[])
    assert folder.table("comeback")["equilibrium_first_value"] == pytest.approx(
        [0.0788018781, 0.145256373], rel=2e-6
    )
    assert folder.table("notice")["risk_at_announcement"][1] == pytest.approx(0.00225182, rel=1e-5)
    assert_rules_are_unedited(folder, FOLDER_7A61DEC)


def test_the_claims_of_7a61dec_are_not_kept_for_other_studies_though_snakemake_has_no_records(folder):
    copy_into(folder, FOLDER_7A61DEC)
    shutil.copy(Path(__file__).parents[1] / "runs/toy.py", folder.path)
    folder.configure(a=[1])
    assert "rule claims:" in folder.snakemake("--dry-run", targets=[])


@pytest.mark.extra
def test_snakemake_runs_in_the_folder_of_b18a857_and_gives_the_same_rows(folder):
    copy_into(folder, FOLDER_B18A857)
    assert "The report: results/report.html" in folder.snakemake(targets=[])
    for study in STUDIES_B18A857:
        assert_rows_are_those_of_b18a857(study, folder.results / study / "scenarios.parquet")
    # The 1 is for the row of `herd` that is meant to fail.
    assert "fitted_together" in folder.vaxsolve("status", code=1)
    assert_rules_are_unedited(folder, FOLDER_B18A857)
