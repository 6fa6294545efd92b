"""Chunks, jobs and limits that follow what rows cost, and what becomes of the rows that a job leaves."""

import re
from dataclasses import replace

import numpy as np
import pytest

from vaxsolve.runs import follow_up
from vaxsolve.runs.job import solve_batch
from vaxsolve.runs.job_note import JobNote
from vaxsolve.runs.pace import Pace
from vaxsolve.runs.snakemake_internals import EndedJob
from vaxsolve.store.layout import RESULTS


def only_batch(here, count, **study):
    here.configure(
        a={"model": "sirs", "grid": {"contact_rate": {"from": 4, "to": 8, "count": count}}} | study
    )
    (batch,) = here.plan().batches.values()
    return batch


def chunks(batch, seconds, threads=1):
    """The sizes of a job's chunks, if one of n rows takes `seconds(n)`."""
    pace, sizes = Pace(batch, batch.size, threads), []
    while pace.done < batch.size and not pace.is_overloaded:
        sizes.append(len(range(batch.size)[pace.next_chunk()]))
        pace.record(sizes[-1], seconds(sizes[-1]))
    return sizes


def test_the_clock_does_not_move_the_cuts_of_a_model_that_costs_about_what_it_expects(here):
    batch = only_batch(here, 100_000, model="mandate", grid={"delay": {"from": 0, "to": 9, "count": 100_000}})
    random = np.random.default_rng(4)
    steady = chunks(batch, lambda n: 2e-4 * n)
    assert steady[0] == 1
    assert sum(steady) == 100_000
    for _ in range(20):
        assert chunks(batch, lambda n: 2e-4 * n * random.uniform(0.1, 2.5) + random.uniform(0, 1)) == steady


@pytest.mark.parametrize("each", [3, 12, 60, 900])
def test_slow_rows_go_in_short_chunks_and_are_handed_back_well_before_the_time_limit(here, each):
    batch = only_batch(here, 1000)
    assert max(sizes := chunks(batch, lambda n: each * n)) <= max(20 / each, 2)
    assert sum(sizes) * each <= max(200, each)

    measured = replace(batch, seconds_each=each).narrowed(np.arange(20))
    assert sum(sizes := chunks(measured, lambda n: each * n)) == 20
    assert max(sizes[2:]) <= max(20 / each, 1)


@pytest.mark.parametrize("each_call", [2, 12])
def test_a_model_that_is_slow_for_each_call_and_not_each_row_gets_long_chunks(here, each_call):
    sizes = chunks(only_batch(here, 2000), lambda n: each_call)
    assert sum(sizes) == 2000
    assert len(sizes) <= 11


def test_a_minute_of_compiling_in_one_chunk_is_not_taken_for_slow_rows(here):
    pauses = iter([0, 60])
    assert sum(chunks(only_batch(here, 2000), lambda n: 1e-3 * n + next(pauses, 0))) == 2000


def test_jobs_are_sized_by_the_stored_rows_of_the_study_or_else_of_its_method(here):
    here.configure(a=[1], b={"grid": {"x": [2]}, "tolerance": 1e-4})
    model = here.path / "toy.py"
    timed = "batch.seconds[:] = 10 * x\n        if paths:"
    model.write_text(model.read_text().replace("if paths:", timed))
    here.run()
    # The model expects 1 s, and a job has 300 s.
    here.configure(
        a=[1, *range(100, 190)], other=range(200, 260), b={"grid": {"x": [*range(60)]}, "tolerance": 1e-4}
    )
    sizes = {name: [batch.size for batch in batches] for name, batches in here.plan().awaited.items()}
    assert sizes == {"a": [22, 23, 22, 23], "other": [20] * 3, "b": [14, 15, 15, 15]}


def test_a_job_that_finds_its_rows_slow_shares_them_out_and_no_row_is_solved_twice(folder):
    (folder.path / "slow").write_text("0.3")
    model = folder.path / "toy.py"
    model.write_text(model.read_text().replace("SECONDS = 1.0", "SECONDS = 1e-5"))
    folder.configure({"job_minutes": 0.03, "max_jobs": 3}, a=range(26), b=[25])
    printed = folder.snakemake("--cores", "3")
    assert re.search(r"takes [\d.]+ s\. It saved 8 of its 26 scenarios\. The rest go to 3 new jobs", printed)
    assert folder.new_solves() == list(range(26))
    assert folder.table("a")["y"] == [x**2 for x in range(26)]
    assert folder.table("b")["y"] == [625]
    assert "Nothing to be done" in folder.snakemake()


def run_with_killers(here, killers):
    """Each job is killed at the first chunk with a killer, having saved the rows before it."""
    plan, said = here.plan(), []
    following, waiting = follow_up.FollowUp(plan, RESULTS, said.append), list(plan.batches.values())
    for batch in waiting:
        job, pace = (
            EndedJob(batch.marker, batch.attempt, 4, 11 * batch.attempt, 2000, ""),
            Pace(batch, batch.size, 1),
        )
        while len(chunk := batch.indices[pace.next_chunk()]) and killers.isdisjoint(chunk):
            pace.record(len(chunk), 0)
        if len(chunk):
            JobNote(1e-3, (int(chunk[0]), int(chunk[-1]))).save(RESULTS, "a", batch.name)
            if not following.takes_over(batch, replace(job, state="TIMEOUT")):
                continue
            if pace.done:
                spared = batch.narrowed(batch.indices[: pace.done])
                spared.save(RESULTS)
                solve_batch("a", spared.name, 1, RESULTS, print)
                for part in RESULTS.glob(f"_store/*/*-{spared.name}-*"):
                    part.rename(str(part).replace(spared.name, batch.name))
        else:
            solve_batch("a", batch.name, 1, RESULTS, print)
        waiting += following.successors(batch, job)
    return said


@pytest.mark.parametrize("killers", [{0}, {1999}, {700, 701, 1500}, set(range(14))], ids=str)
def test_only_the_scenarios_that_exceed_every_limit_fail(here, killers):
    only_batch(here, 2000)
    run_with_killers(here, killers)
    assert not here.run().batches
    rows = here.table("a")
    assert {k for k, status in enumerate(rows["status"]) if status == "failed"} == killers
    assert all("ran out of time (44 min)" in rows["message"][k] for k in killers)


def test_a_study_whose_scenarios_all_exceed_the_limits_stops_and_says_so(here):
    only_batch(here, 2000)
    said = run_with_killers(here, set(range(2000)))
    assert "So have most of the study's jobs. Allow more with --set-resources solve:runtime" in said[-1]
    assert len(said) < 100


@pytest.mark.parametrize(
    "search",
    [
        {"calibrate": {"scale": {"y": 8}}},
        {"threshold": {"vary": "scale", "between": [0, 3], "output": "y", "equals": 8}},
        {"optimise": {"maximise": "y", "vary": {"scale": [0, 3]}}},
    ],
    ids=lambda search: next(iter(search)),
)
def test_a_search_that_exceeds_every_limit_fails_with_its_studys_columns(here, search):
    here.configure(a={"grid": {"x": [2, 3]}, "paths": True, **search})
    run_with_killers(here, {1})
    assert not here.run().batches
    assert here.table("a")["status"] == ["solved", "failed"]
    assert here.table("a")["x"] == [2, 3]
