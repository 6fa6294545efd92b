"""`snakemake --profile slurm` on a real SLURM."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve.compile.cache import _folders

from . import one_node

PROFILE = ("--profile", "slurm")
# Only so that the tests need not wait between polls.
QUICKLY = ("--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1")
VARYING_COLUMNS = ["error_estimate", "solve_seconds", "solved_at"]


@pytest.fixture
def slurm(folder, request):
    """Starts a cluster, and leads the folder's Snakemake to it. Gives a function that runs its commands."""
    accounting = getattr(request, "param", "") == "accounting"
    if reason := one_node.obstacle(accounting):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with one_node.cluster(accounting) as variables:
        folder.variables |= variables
        yield lambda *command: subprocess.check_output(command, env=os.environ | variables, text=True).strip()


def jobs_used(directory):
    """The SLURM jobs in which the toy model ran, with their threads."""
    return dict(line.split() for line in (directory / "jobs.txt").read_text().splitlines())


def hanging_studies(folder, count):
    """Each has one job, which saves 10 of its 15 scenarios and then hangs."""
    (folder.path / "hang").touch()
    scales = {f"times{scale}": scale for scale in range(1, count + 1)}
    folder.configure(**{n: {"grid": {"x": list(range(15))}, "set": {"scale": scales[n]}} for n in scales})
    return scales


def test_each_kind_of_study_gives_on_the_nodes_what_it_gives_here(folder, slurm, tmp_path):
    """The nodes have another kind of processor, and no model has been compiled for them."""
    cache = tmp_path / "cache"
    folder.variables["VAXSOLVE_CACHE"] = str(cache)
    local = vaxsolve.sweep("mandate", delay=np.linspace(0, 3650, 11), reluctant_share=[0.04, 0.08, 0.12])
    cache.mkdir()
    for engine in next(_folders()).glob("engine-*"):
        shutil.copy(engine, cache)
    shutil.copy(Path(__file__).parents[2] / "modelling/games/cases/influenza.py", folder.path)
    shutil.copy(Path(__file__).parents[1] / "models/eigenvalue.py", folder.path)
    (folder.path / "contacts.csv").write_text("5,1\n1,2\n")
    grid = {"delay": {"from": 0, "to": "10 years", "count": 11}, "reluctant_share": [0.04, 0.08, 0.12]}
    folder.configure(
        {"job_minutes": 1e-9, "max_jobs": 5},
        file="my own.yaml",
        notice={"model": "mandate", "grid": grid},
        flu={"model": "influenza.py", "set": {"contacts": str(folder.path / "contacts.csv")}},
        eigenvalue={"model": "eigenvalue.py", "grid": {"r": [1, 2]}},
        best={"optimise": {"maximise": "y", "vary": {"x": [0, 3]}, "subject_to": {"y": {"at_most": 4}}}},
    )
    options = (*PROFILE, *QUICKLY, "--configfile", "my own.yaml", "--directory", "scratch space")
    folder.results = folder.path / "scratch space/results"
    other_processor = "--precommand", "export OPENBLAS_CORETYPE=Sandybridge"
    folder.snakemake(*options, *other_processor, "--set-threads", "solve=2")

    rows = pd.read_parquet(folder.results / "notice/scenarios.parquet")
    assert list(rows["status"]) == 33 * ["solved"]
    pd.testing.assert_frame_equal(
        *(t.drop(columns=VARYING_COLUMNS) for t in (rows, local)), rtol=1e-5, atol=1e-10
    )
    flu = vaxsolve.sweep(folder.path / "influenza.py", contacts=[[[5, 1], [1, 2]]])
    assert folder.table("flu")["scenario_id"] == flu.scenario_id.tolist()
    assert folder.table("flu")["equilibrium_cost"] == pytest.approx(flu.equilibrium_cost.tolist())
    scale = 8 / max(abs(np.linalg.eigvals(np.random.default_rng(1).random((16, 16)))))
    assert folder.table("eigenvalue")["left"] == pytest.approx(np.exp([-scale, -2 * scale]), rel=1e-6)
    assert folder.table("best")["x"] == [pytest.approx(2, rel=1e-5)]
    ((job, threads),) = jobs_used(folder.results.parent).items()
    assert threads == "2"
    assert slurm("squeue", "--noheader", "--states=all", f"--jobs={job}", "-o%C %m") == "2 2000M"

    folder.variables["OPENBLAS_CORETYPE"] = "Nehalem"
    assert "Nothing to be done" in folder.snakemake(*options), "another login node solves again"


def test_preempted_jobs_go_on_from_their_last_save_without_using_up_retries(folder, slurm):
    scales = hanging_studies(folder, 2)
    running = folder.start(
        *PROFILE, *QUICKLY, "--retries", "0", "--default-resources", "slurm_partition=requeue"
    )
    (_, cancelled), (_, requeued) = folder.hanging_jobs(2)
    assert slurm("squeue", "--noheader", f"--jobs={requeued}", "-o%C %m %l") == "1 2000M 12:00"
    slurm("scontrol", "update", f"JobId={cancelled}", "Requeue=0")
    folder.wait_until_saved(20)
    slurm("srun", "--partition=owner", "--exclusive", "rm", folder.path / "hang")
    slurm("scontrol", "update", f"JobId={requeued}", "StartTime=now")  # SLURM would wait for two minutes.
    printed = folder.finish(running)

    assert printed.count("was preempted. It saved 10 of its 15 scenarios.") == 1
    assert printed.count("has been submitted with SLURM jobid") == 3
    assert folder.new_solves() == sorted(2 * list(range(15)))
    for name, scale in scales.items():
        assert folder.table(name)["y"] == [scale * x**2 for x in range(15)]


@pytest.mark.parametrize("slurm", ["accounting"], indirect=True)
def test_jobs_that_are_cancelled_or_run_out_keep_their_rows_and_a_greedy_scenario_fails_alone(folder, slurm):
    (folder.path / "hang").touch()
    (folder.path / "greedy").write_text("2000")
    folder.configure(a=[*range(11)], b={"grid": {"x": [*range(11)]}, "set": {"scale": 2}}, greedy=[12])
    running = folder.start(*PROFILE, *QUICKLY, "--retries", "1", "--set-resources", "solve:mem_mb=1000")
    (_, cancelled), (_, late) = folder.hanging_jobs(2)
    folder.wait_until_saved(20)
    # The retries must need neither the study file nor the other studies.
    (folder.path / "config/config.yaml").write_text("studies: [half an edit")
    (folder.results / "_runs/studies.txt").unlink()
    slurm("scancel", cancelled)
    slurm("scontrol", "update", f"JobId={late}", "EndTime=now+1")
    folder.wait_until(lambda: not slurm("squeue", "--noheader", f"--jobs={cancelled},{late}"))
    (folder.path / "hang").unlink()
    printed = folder.finish(running)

    assert slurm("sacct", "-nXP", f"--jobs={cancelled}", "--format=State") == "CANCELLED by 0"
    assert "was cancelled. It saved 10 of its 11 scenarios." in printed
    assert "ran out of time (11 min). It saved 10 of its 11 scenarios." in printed
    assert folder.new_solves() == sorted(2 * list(range(11)))
    assert folder.table("b")["y"] == [2 * x**2 for x in range(11)]
    assert folder.table("greedy")["status"] == ["failed"]
    assert "this scenario ran out of memory (1,000 MB)" in printed.splitlines()[-1]


@pytest.mark.extra
def test_a_run_resumes_after_snakemake_is_killed_and_its_job_lives_on_and_after_a_job_is_killed(
    folder, slurm
):
    (name,) = hanging_studies(folder, 1)
    running = folder.start(*PROFILE, *QUICKLY, "--nolock")
    folder.wait_until_saved(10)
    folder.kill(running)
    assert "one of its jobs, is using the stored rows" in folder.vaxsolve("prune", code=2)

    running = folder.start(*PROFILE, *QUICKLY)
    os.kill(int(folder.hanging_jobs(2)[1][0]), signal.SIGKILL)
    (folder.path / "hang").unlink()
    assert "crashed or was killed" in folder.finish(running)
    assert folder.table(name)["y"] == [x**2 for x in range(15)]
    assert [x for x in folder.new_solves() if x < 10] == list(range(10))
