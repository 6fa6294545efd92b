"""Snakemake's options, and the commands that go with it."""

import re

import pyarrow.parquet as pq
import pytest


def job_count(printed, rule):
    return int(re.search(rf"^{rule} +(\d+)$", printed, re.MULTILINE)[1])


def threads_used(folder):
    return {int(line.split()[1]) for line in (folder.path / "jobs.txt").read_text().splitlines()}


@pytest.mark.parametrize(
    ("options", "jobs"), [([], 3), (["--profile", "slurm", "--config", "max_jobs=2"], 2)]
)
def test_a_dry_run_shows_every_job_up_to_the_cap_and_writes_no_result(folder, options, jobs):
    folder.configure({"job_minutes": 1}, a=range(170))
    printed = folder.snakemake("--dry-run", *options, targets=[])
    assert job_count(printed, "solve") == jobs
    assert job_count(printed, "collect") == 1
    assert "checkpoint" not in printed
    assert not folder.results.exists()


def test_a_dry_run_refuses_a_bad_study_in_one_line(folder):
    folder.configure(a={"grid": {"scales": [1]}})
    printed = folder.snakemake("--dry-run", code=2)
    assert printed.splitlines()[-1].startswith('Error: config/config.yaml, study "a"')
    assert 'Did you mean "scale"?' in printed
    assert "Traceback" not in printed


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


def test_j_1_runs_one_job_at_a_time_on_one_thread(folder):
    folder.configure({"job_minutes": 1}, a=range(100))
    printed = folder.snakemake("-j", "1")
    assert job_count(printed, "solve") == 2
    assert threads_used(folder) == {1}
    assert set(re.findall(r"Execute (\d+) jobs", printed)) == {"1"}
    assert "Provided cores: 1 " in printed


def test_prune_shows_first_and_then_removes_only_what_no_study_uses(folder, monkeypatch):
    folder.configure(file="other.yaml", other=[1])
    folder.snakemake("--configfile", "other.yaml")
    folder.configure(a={"grid": {"x": [2, 3, 4]}, "paths": True}, b={"grid": {"x": [5]}, "tolerance": 1e-4})
    monkeypatch.chdir(folder.path)
    folder.run()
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
