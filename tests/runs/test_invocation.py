"""Snakemake's options, and the commands that go with it."""

import re

import pyarrow.parquet as pq
import pytest


def job_count(printed, rule):
    return int(re.search(rf"^{rule} +(\d+)$", printed, re.MULTILINE)[1])


def threads_used(folder):
    return {int(line.split()[1]) for line in (folder.path / "jobs.txt").read_text().splitlines()}


@pytest.mark.parametrize("profile", [[], ["--profile", "slurm"]])
def test_a_dry_run_shows_every_job_and_writes_no_result(folder, profile):
    folder.configure({"job_minutes": 1}, a=range(170))
    printed = folder.snakemake("--dry-run", *profile, targets=[])
    assert job_count(printed, "solve") == 3
    assert job_count(printed, "collect") == 1
    assert "checkpoint" not in printed
    assert not folder.results.exists()


def test_the_number_of_jobs_is_capped_from_the_command_line(folder):
    folder.configure({"job_minutes": 0.1}, a=range(170))
    assert job_count(folder.snakemake("--dry-run", "--config", "max_jobs=4"), "solve") == 4


def test_a_dry_run_refuses_a_bad_study_in_one_line(folder):
    folder.configure(a={"grid": {"scales": [1]}})
    printed = folder.snakemake("--dry-run", code=2)
    assert printed.splitlines()[-1].startswith('Error: config/config.yaml, study "a"')
    assert 'Did you mean "scale"?' in printed
    assert "Traceback" not in printed


def test_the_workflow_passes_lint(folder):
    folder.configure(a=[1])
    assert "in a good condition" in folder.snakemake("--lint", targets=[])


def test_a_configfile_runs_its_own_studies_alone_in_another_directory(folder):
    folder.configure(default=[1])
    folder.configure(file="my own.yaml", mine=[2, 3])
    scratch = folder.path / "scratch space"
    options = ("--configfile", "my own.yaml", "--directory", scratch)
    assert folder.snakemake(*options, targets=[]).endswith("The report: scratch space/results/report.html\n")
    assert "Nothing to be done" in folder.snakemake(*options, targets=[])
    assert not folder.results.exists()
    assert not (scratch / "results/default").exists()
    assert pq.read_table(scratch / "results/mine/scenarios.parquet")["y"].to_pylist() == [4, 9]
    assert (scratch / "results/report.html").exists()
    assert re.search(r"mine +2 +0 +0", folder.vaxsolve("status", "--directory", scratch))


def test_a_job_is_given_the_threads_that_snakemake_allows(folder):
    folder.configure(a=range(100))
    folder.snakemake("--cores", "3")
    assert threads_used(folder) == {3}


def test_prune_shows_first_and_then_removes_only_what_no_study_uses(folder):
    folder.configure(file="other.yaml", other=[1])
    folder.snakemake("--configfile", "other.yaml")
    folder.configure(a={"grid": {"x": [2, 3, 4]}, "paths": True}, b={"grid": {"x": [5]}, "tolerance": 1e-4})
    folder.snakemake()
    folder.configure(a={"grid": {"x": [4, 2]}, "paths": True})
    folder.snakemake()
    before = folder.parts()

    assert "No study uses these 2 rows" in folder.vaxsolve("prune")
    assert folder.parts() == before
    folder.vaxsolve("prune", "--yes")
    stored = [pq.read_table(part).to_pydict() for part in folder.parts()]
    assert sorted(x for table in stored for x in table.get("x", [])) == [1, 2, 4]
    assert sorted(height for table in stored for height in table.get("height", [])) == [0, 0, 4, 8, 16, 32]
    printed = folder.snakemake()
    assert "Nothing to be done" in printed
    assert "missing" not in printed
