"""`snakemake --profile slurm` on a real SLURM."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vaxsolve

from . import one_node

PROFILE = ("--profile", "slurm")
# Only so that the tests need not wait between polls.
QUICKLY = ("--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1")
VARYING_COLUMNS = ["error_estimate", "solve_seconds", "solved_at"]


@pytest.fixture(scope="module")
def cluster():
    if reason := one_node.obstacle():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with one_node.cluster() as variables:
        yield variables


@pytest.fixture
def slurm(cluster, folder):
    """Runs one of SLURM's commands, and leads the folder's Snakemake to the cluster."""
    folder.variables |= cluster

    def run(*command):
        done = subprocess.run(command, env=os.environ | cluster, capture_output=True, text=True, check=True)
        return done.stdout.strip()

    return run


def jobs_used(directory):
    """The SLURM jobs in which the toy model ran, with their threads."""
    return dict(line.split() for line in (directory / "jobs.txt").read_text().splitlines())


def test_mandate_jobs_on_a_cold_kernel_cache_give_the_rows_of_a_local_run(folder, slurm, tmp_path):
    folder.variables["VAXSOLVE_CACHE"] = str(tmp_path / "cold cache")
    grid = {"delay": {"from": 0, "to": "10 years", "count": 11}, "reluctant_share": [0.04, 0.08, 0.12]}
    folder.configure({"job_minutes": 1e-9, "max_jobs": 3}, notice={"model": "mandate", "grid": grid})
    assert folder.snakemake(*PROFILE).count("has been submitted with SLURM jobid") == 3
    elsewhere = folder.results.rename(folder.path / "from the cluster")
    folder.snakemake("--config", "max_jobs=1")

    on_cluster, local = (
        pd.read_parquet(results / "notice/scenarios.parquet").drop(columns=VARYING_COLUMNS)
        for results in (elsewhere, folder.results)
    )
    assert list(on_cluster["status"]) == 33 * ["solved"]
    pd.testing.assert_frame_equal(on_cluster, local, rtol=1e-5, atol=1e-10)


def test_a_users_model_runs_on_the_cluster_and_again_when_edited(folder, slurm):
    folder.configure(file="my own.yaml", a=[1, 2])
    options = (*PROFILE, *QUICKLY, "--configfile", "my own.yaml", "--directory", "scratch space")
    model, folder.results = folder.path / "toy.py", folder.path / "scratch space/results"
    folder.snakemake(*options)
    assert folder.table("a")["y"] == [1, 4]

    model.write_text(model.read_text().replace("p.x**2", "p.x**3"))
    folder.snakemake(*options, "--set-threads", "solve=2")
    assert folder.table("a")["y"] == [1, 8]
    jobs = jobs_used(folder.results.parent)
    assert list(jobs.values()) == ["1", "2"]
    asked = slurm(
        "squeue", "--noheader", "--states=all", "--sort=i", f"--jobs={','.join(jobs)}", "-o%C %m %l"
    )
    assert asked.splitlines() == ["1 2000M 11:00", "2 2000M 11:00"]


def test_a_matrix_reaches_the_nodes_as_it_was_planned(folder, slurm):
    shutil.copy(Path(__file__).parents[2] / "modelling/games/cases/influenza.py", folder.path)
    (folder.path / "contacts.csv").write_text("5,1\n1,2\n")
    folder.configure(flu={"model": "influenza.py", "grid": {"contacts": ["contacts.csv", "default"]}})
    folder.snakemake(*PROFILE, *QUICKLY)
    local = vaxsolve.sweep(folder.path / "influenza.py", contacts=[[[5, 1], [1, 2]], [[3, 1], [1, 2]]])
    rows = folder.table("flu")
    assert rows["status"] == ["solved"] * 2
    assert rows["scenario_id"] == local.scenario_id.tolist()
    assert rows["equilibrium_cost"] == pytest.approx(local.equilibrium_cost.tolist())


def test_a_search_and_a_comparison_run_on_the_nodes(folder, slurm):
    cases = [{"label": "low", "scale": 1}, {"label": "high", "scale": 2}]
    draws = {"samples": 4, "sampling": "sobol", "vary": {"x": [0, 3]}}
    folder.configure(
        {"max_jobs": 2},
        best={"optimise": {"maximise": "y", "vary": {"x": [0, 3]}, "subject_to": {"y": {"at_most": 4}}}},
        choice={"cases": cases, "uncertainty": draws, "compare": {"benefit": "y"}},
    )
    decision = "results/choice/tables/decision.csv"
    folder.snakemake(*PROFILE, *QUICKLY, targets=[*folder.targets, decision])
    assert folder.table("best")["x"] == [pytest.approx(2, rel=1e-5)]
    assert pd.read_csv(folder.path / decision)["probability_best"].tolist() == [0, 1]


def test_jobs_that_are_cancelled_killed_or_out_of_time_are_retried_and_keep_what_they_saved(folder, slurm):
    (folder.path / "hang").touch()
    scales = {"a": 1, "b": 2, "c": 3}
    folder.configure(
        **{name: {"grid": {"x": list(range(15))}, "set": {"scale": scales[name]}} for name in scales}
    )
    running = folder.start(*PROFILE, *QUICKLY)
    (_, cancelled), (process, killed), (_, late) = folder.hanging_jobs(3)
    # The retries must need neither the study file nor the other studies.
    (folder.path / "config/config.yaml").write_text("studies: [half an edit")
    (folder.results / "_runs/studies.txt").unlink()
    slurm("scancel", cancelled)
    os.kill(int(process), signal.SIGKILL)
    slurm("scontrol", "update", f"JobId={late}", "EndTime=now+1")
    while slurm("squeue", "--noheader", f"--jobs={cancelled},{killed},{late}"):
        time.sleep(0.5)
    (folder.path / "hang").unlink()
    folder.finish(running)

    states = [
        slurm("squeue", "--noheader", "--states=all", f"--jobs={job}", "-o%T")
        for job in (cancelled, killed, late)
    ]
    assert states == ["CANCELLED", "FAILED", "TIMEOUT"]
    assert folder.new_solves() == sorted(3 * list(range(15)))
    for name, scale in scales.items():
        assert folder.table(name)["y"] == [scale * x**2 for x in range(15)]


def test_a_run_resumes_after_snakemake_is_killed_while_its_job_lives_on(folder, slurm):
    (folder.path / "hang").touch()
    folder.configure(a=range(15))
    running = folder.start(*PROFILE, *QUICKLY)
    folder.hanging_jobs()
    folder.kill(running)

    folder.snakemake("--unlock", targets=[])
    running = folder.start(*PROFILE, *QUICKLY)
    folder.hanging_jobs(2)
    (folder.path / "hang").unlink()
    folder.finish(running)
    assert folder.table("a")["y"] == [x**2 for x in range(15)]
    assert [x for x in folder.new_solves() if x < 10] == list(range(10))


def test_nodes_with_another_processor_solve_the_plan_and_another_login_node_solves_nothing(folder, slurm):
    shutil.copy(Path(__file__).parents[1] / "models/eigenvalue.py", folder.path)
    folder.configure(a={"model": "eigenvalue.py", "grid": {"r": [1, 2]}})
    folder.snakemake(*PROFILE, *QUICKLY, "--precommand", "export OPENBLAS_CORETYPE=Sandybridge")
    scale = 8 / max(abs(np.linalg.eigvals(np.random.default_rng(1).random((16, 16)))))
    assert folder.table("a")["left"] == pytest.approx(np.exp([-scale, -2 * scale]), rel=1e-6)
    for processor in "Sandybridge", "Nehalem":
        folder.variables["OPENBLAS_CORETYPE"] = processor
        assert "Nothing to be done" in folder.snakemake(*PROFILE)
