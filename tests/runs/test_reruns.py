"""What runs again after each kind of change."""

import re
import shutil
from pathlib import Path

import vaxsolve

NOTHING = "Nothing to be done"


def solver_jobs(printed):
    return len(re.findall(r"rule solve:", printed))


def test_a_second_run_does_nothing_even_after_comments_and_respelling(folder):
    folder.configure(a=[1, 365])
    folder.snakemake()
    assert folder.table("a")["y"] == [1, 133225]
    assert folder.new_solves() == [1, 365]

    config, model = folder.path / "config/config.yaml", folder.path / "toy.py"
    config.write_text("# a note\n" + config.read_text().replace("365", "1 year").replace("- 1\n", "- 1.0\n"))
    model.write_text(model.read_text() + "# a note\n")
    printed = folder.snakemake()
    assert NOTHING in printed
    assert "provenance" not in printed


def test_reordering_removing_and_restoring_values_solves_nothing(folder):
    folder.configure(a=[1, 2, 3])
    folder.snakemake()
    first = folder.table("a")
    folder.new_solves()

    folder.configure(a=[3, 1])
    assert solver_jobs(folder.snakemake()) == 0
    assert folder.table("a")["y"] == [9, 1]

    # The table must follow the study even when Snakemake has no record of how it was made.
    shutil.rmtree(folder.path / ".snakemake")
    folder.configure(a=[1, 2, 3])
    assert solver_jobs(folder.snakemake()) == 0
    assert folder.table("a") == first
    assert folder.new_solves() == []


def test_added_values_alone_are_solved_in_jobs_proportional_to_them(folder):
    ten_a_job = {"job_minutes": 10.5 / 60}
    folder.configure(ten_a_job, a=range(0, 60, 2))
    assert solver_jobs(folder.snakemake()) == 3
    first = folder.table("a")
    folder.new_solves()

    added = [1, 21, 41, 59]
    values = sorted([*range(0, 60, 2), *added])
    folder.configure(ten_a_job, a=values)
    assert solver_jobs(folder.snakemake()) == 1
    assert folder.new_solves() == added
    second = folder.table("a")
    assert second["y"] == [x**2 for x in values]
    for column in "solved_at", "solve_seconds":
        assert [value for x, value in zip(values, second[column], strict=True) if x not in added] == first[
            column
        ]


def test_overlapping_studies_share_their_scenarios_in_one_run_and_later(folder):
    folder.configure(a=[1, 2, 3], b={"grid": {"x": [4, 3, 2]}, "paths": True})
    folder.snakemake()
    assert folder.new_solves() == [1, 2, 3, 4]
    assert folder.table("a")["y"] == [1, 4, 9]
    paths = folder.table("b", "paths")
    assert paths["height"] == [0, 16, 32, 0, 9, 18, 0, 4, 8]
    assert paths["scenario_id"][::3] == folder.table("b")["scenario_id"]

    folder.configure(c=[5, 4, 1])
    folder.snakemake()
    assert folder.new_solves() == [5]
    assert folder.table("c")["y"] == [25, 16, 1]


def test_changing_one_study_leaves_the_other_alone(folder):
    folder.configure(a=[1, 2], b=[3])
    folder.snakemake()
    folder.new_solves()
    untouched = (folder.results / "b/scenarios.parquet").stat().st_mtime_ns

    folder.configure(a={"grid": {"x": [1, 2]}, "set": {"scale": 10}}, b=[3])
    folder.snakemake()
    assert folder.new_solves() == [1, 2]
    assert folder.table("a")["y"] == [10, 40]
    assert (folder.results / "b/scenarios.parquet").stat().st_mtime_ns == untouched


def test_editing_a_model_solves_only_its_scenarios_again(folder):
    other = folder.path / "other.py"
    shutil.copy(folder.path / "toy.py", other)
    folder.configure(a=[1, 2], b={"model": "other.py", "grid": {"x": [3]}})
    folder.snakemake()
    folder.new_solves()

    other.write_text(other.read_text().replace("p.x**2", "p.x**3"))
    folder.snakemake()
    assert folder.new_solves() == [3]
    assert folder.table("b")["y"] == [27]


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


def test_editing_a_study_in_mid_run_takes_effect_in_the_next_run(folder):
    (folder.path / "hang").touch()
    folder.configure({"job_minutes": 0.001}, a=[10, 11])
    running = folder.start("--cores", "1")
    folder.hanging_jobs()
    (folder.path / "config/config.yaml").write_text("studies: [half an edit")
    (folder.path / "hang").unlink()
    assert solver_jobs(folder.finish(running)) == 2
    assert folder.table("a")["y"] == [100, 121]


def test_editing_a_model_in_mid_run_files_no_row_under_the_old_code(folder):
    (folder.path / "hang").touch()
    folder.configure({"job_minutes": 0.001}, a=[10, 11])
    running = folder.start("--cores", "1")
    folder.hanging_jobs()
    model = folder.path / "toy.py"
    original = model.read_text()
    model.write_text(original.replace("p.x**2", "p.x**3"))
    (folder.path / "hang").unlink()
    assert "has changed since this run started" in folder.finish(running, code=1)

    model.write_text(original)
    folder.snakemake()
    assert folder.table("a")["y"] == [100, 121]
    assert folder.new_solves() == [10, 11]
