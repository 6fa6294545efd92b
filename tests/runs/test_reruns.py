"""What runs again after each kind of change."""

import re
import shutil
from pathlib import Path

import pytest

import vaxsolve
from vaxsolve.errors import InputError
from vaxsolve.runs.job import solve_batch
from vaxsolve.store.layout import RESULTS

NOTHING = "Nothing to be done"


def solver_jobs(printed):
    return len(re.findall(r"rule solve:", printed))


def test_snakemake_runs_again_only_what_a_change_calls_for(folder):
    with_paths = {"grid": {"x": [4, 365, 2]}, "paths": True}
    folder.configure(a=[1, 2, 365], b=with_paths)
    folder.snakemake()
    first = folder.table("a")
    assert first["y"] == [1, 4, 133225]
    assert folder.new_solves() == [1, 2, 4, 365], "studies that overlap share their scenarios"
    paths = folder.table("b", "paths")
    assert paths["height"] == [0, 16, 32, 0, 133225, 266450, 0, 4, 8]
    assert paths["scenario_id"][::3] == folder.table("b")["scenario_id"]

    config, model = folder.path / "config/config.yaml", folder.path / "toy.py"
    config.write_text("# a note\n" + config.read_text().replace("365", "1 year").replace("- 1\n", "- 1.0\n"))
    model.write_text(model.read_text() + "# a note\n")
    printed = folder.snakemake()
    assert NOTHING in printed
    assert "provenance" not in printed

    untouched = (folder.results / "b/scenarios.parquet").stat().st_mtime_ns
    folder.configure(a={"grid": {"x": [2, 1]}, "set": {"scale": 10}}, b=with_paths)
    folder.snakemake()
    assert folder.new_solves() == [1, 2]
    assert folder.table("a")["y"] == [40, 10]
    assert (folder.results / "b/scenarios.parquet").stat().st_mtime_ns == untouched

    # The tables must follow the studies even when Snakemake has no record of how they were made.
    shutil.rmtree(folder.path / ".snakemake")
    folder.configure(a=[1, 2, 365], b=[365, 1])
    assert solver_jobs(folder.snakemake()) == 0
    assert folder.table("a") == first
    assert folder.table("b")["y"] == [133225, 1]
    assert folder.new_solves() == []


def test_added_values_alone_are_solved_in_jobs_proportional_to_them(here):
    ten_a_job = {"job_minutes": 10.5 / 60}
    here.configure(ten_a_job, a=range(0, 60, 2))
    assert len(here.run().batches) == 3
    first = here.table("a")
    here.new_solves()

    added = [1, 21, 41, 59]
    values = sorted([*range(0, 60, 2), *added])
    here.configure(ten_a_job, a=values)
    assert len(here.run().batches) == 1
    assert here.new_solves() == added
    second = here.table("a")
    assert second["y"] == [x**2 for x in values]
    for column in "solved_at", "solve_seconds":
        assert [value for x, value in zip(values, second[column], strict=True) if x not in added] == first[
            column
        ]


def test_editing_a_model_solves_only_its_scenarios_again(here):
    other = here.path / "other.py"
    shutil.copy(here.path / "toy.py", other)
    here.configure(a=[1, 2], b={"model": "other.py", "grid": {"x": [3]}})
    here.run()
    here.new_solves()

    other.write_text(other.read_text().replace("p.x**2", "p.x**3"))
    here.run()
    assert here.new_solves() == [3]
    assert here.table("b")["y"] == [27]


def test_editing_the_numerics_solves_again_only_the_models_that_use_them(folder, tmp_path):
    package = shutil.copytree(Path(vaxsolve.__file__).parent, tmp_path / "edited" / "vaxsolve")
    folder.variables["PYTHONPATH"] = str(package.parent)
    folder.configure(dynamic={"model": "mandate"}, steady={"model": "sirs"})
    folder.snakemake()

    with (package / "numerics/newton.py").open("a") as source:
        source.write("ANOTHER_LIMIT = 1\n")
    printed = folder.snakemake("--dry-run")
    assert solver_jobs(printed) == 1
    assert "study=dynamic" in printed
    assert "study=steady" not in printed


def test_editing_a_model_in_mid_run_files_no_row_under_the_old_code(here):
    here.configure({"job_minutes": 0.001}, a=[1, 2])
    first, second = here.plan().batches
    solve_batch(*first, 1, RESULTS, print)
    model = here.path / "toy.py"
    original = model.read_text()
    model.write_text(original.replace("p.x**2", "p.x**3"))
    with pytest.raises(InputError, match="has changed since this run started"):
        solve_batch(*second, 1, RESULTS, print)

    model.write_text(original)
    here.run()
    assert here.table("a")["y"] == [1, 4]
    assert here.new_solves() == [1, 2]
