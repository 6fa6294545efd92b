"""Plans again what a solver job has left: because it was given too much, was preempted, or was killed.

Nothing says which scenario killed a job, but its note says which chunk it was in. Those suspects get a job of
their own, in smaller chunks, until one is alone under the highest limits. If it kills that job too, it fails.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vaxsolve.arrays import Columns, Flags, Indices
from vaxsolve.disk.arrow import from_texts
from vaxsolve.inputs.parameters import row_count
from vaxsolve.modelling.backend import BatchResult
from vaxsolve.runs.batches import Batch, time_text
from vaxsolve.runs.job_note import JobNote, take_note
from vaxsolve.runs.plan import RunPlan
from vaxsolve.runs.snakemake_internals import EndedJob
from vaxsolve.search.direct import ModelSolver
from vaxsolve.store.keys import key_column
from vaxsolve.store.layout import store_folder
from vaxsolve.store.parts import KEY_COLUMN, new_origin, save_part

# Suspects are solved in at most this many chunks, so two more jobs find one among 65,000.
SUSPECT_CHUNKS = 256
# If more of a study's scenarios than this kill their jobs, and more than are solved, the limits are at fault.
MOST_KILLERS = 10


@dataclass(frozen=True)
class _Mishap:
    job: EndedJob
    note: JobNote
    what: str  # What happened to the job, in words.
    remedy: str  # Empty if no scenario is to blame.


class FollowUp:
    def __init__(self, plan: RunPlan, results: Path, say: Callable[[str], None]) -> None:
        self._plan, self._results, self._say = plan, results, say
        self._failures: dict[Batch, _Mishap] = {}
        self._ended: set[Batch] = set()
        # By study, in this run.
        self._saved: Counter[str] = Counter()
        self._killers: Counter[str] = Counter()

    def takes_over(self, batch: Batch, job: EndedJob) -> bool:
        """Whether a failed job counts as done, for `successors` to see to. If not, Snakemake retries it."""
        name = batch.study.name
        note = take_note(self._results, name, batch.name)
        what, remedy = _cause(job, note)
        is_hopeless = self._killers[name] > max(MOST_KILLERS, self._saved[name])
        if job.state == "PREEMPTED" or (remedy and note and not is_hopeless):
            self._failures[batch] = _Mishap(job, note or JobNote(batch.seconds_each), what, remedy)
            return True
        if what:
            advice = f" So have most of the study's jobs. {remedy}" if remedy and is_hopeless else ""
            self._say(f"{_kept(batch, what, len(batch.unsaved(self._results)))}{advice}")
        return False

    def successors(self, batch: Batch, job: EndedJob) -> list[Batch]:
        """The batches for whatever a job that counts as done has not saved. They join the plan."""
        self._ended.add(batch)
        failure = self._failures.pop(batch, None)
        note = failure.note if failure else take_note(self._results, batch.study.name, batch.name)
        left = batch.unsaved(self._results) if note and note.state != "finished" else np.zeros(0, np.intp)
        self._saved[batch.study.name] += batch.size - len(left)
        if note is None or not len(left):
            return []
        measured = replace(batch, seconds_each=note.seconds_each, attempt=job.attempt, parent=batch.name)
        if failure and failure.remedy:
            batches = self._after_a_kill(batch, measured, left, failure)
        else:
            batches = self._shared_out(measured.narrowed(left))
        what = failure.what if failure else f"found that a scenario takes {time_text(note.seconds_each)}"
        jobs = "a new job" if len(batches) == 1 else f"{len(batches):,} new jobs"
        sequel = f"The rest go to {jobs}." if batches else "Its scenario is recorded as failed."
        self._say(f"{_kept(batch, what, len(left))} {sequel}")
        self._plan.add(batch, batches, self._results)
        return batches

    def _after_a_kill(self, batch: Batch, measured: Batch, left: Indices, failure: _Mishap) -> list[Batch]:
        job = failure.job
        if batch.size == batch.largest_chunk == 1 and job.attempt >= job.last_attempt:
            self._killers[batch.study.name] += 1
            reason = f"With a job to itself, this scenario {failure.what}. {failure.remedy}"
            _save_as_failed(batch, f"{reason} Then run `vaxsolve retry`.", self._results)
            return []
        first, last = failure.note.chunk
        is_suspect = (first <= left) & (left <= last)
        batches = []
        if count := int(is_suspect.sum()):
            attempt = job.last_attempt if count == 1 else job.attempt
            suspects = replace(measured, largest_chunk=math.ceil(count / SUSPECT_CHUNKS), attempt=attempt)
            batches.append(suspects.narrowed(left[is_suspect]))
        if count < len(left):
            rest, fewest = measured.narrowed(left[~is_suspect]), 1
            if job.state == "TIMEOUT" and job.minutes:  # The limit may be the user's own, and stay as it is.
                rest = replace(rest, job_seconds=min(rest.job_seconds, 60 * job.minutes / 2))
            if len(left) == batch.size:
                # Nothing was saved. Perhaps all need more, or perhaps only those at this end of the batch.
                rest, fewest = replace(rest, attempt=min(job.attempt + 1, job.last_attempt)), 2
            batches += self._shared_out(rest, fewest)
        return batches

    def _shared_out(self, rest: Batch, fewest: int = 1) -> list[Batch]:
        room = self._plan.max_jobs - (len(self._plan.batches) - len(self._ended))
        return rest.split(max(min(math.ceil(rest.jobs_wanted), room), fewest))


def _cause(job: EndedJob, note: JobNote | None) -> tuple[str, str]:
    """What happened to a job, unless it has said so itself, and what to do if a scenario did it."""
    if job.state == "TIMEOUT":
        limit = f" ({job.minutes:,} min)" if job.minutes else ""
        return f"ran out of time{limit}", "Allow more with --set-resources solve:runtime=MINUTES."
    if job.state == "OUT_OF_MEMORY" or (note and note.state == "out of memory"):
        if not job.state:
            return "ran out of memory", "Use a machine with more."
        limit = f" ({job.megabytes:,} MB)" if job.megabytes else ""
        return f"ran out of memory{limit}", "Allow more with --set-resources solve:mem_mb=MEGABYTES."
    if job.state in ("PREEMPTED", "CANCELLED"):
        return f"was {job.state.lower()}", ""
    if job.state in ("", "FAILED") and note and note.state == "solving":
        return "crashed or was killed, perhaps for want of memory", "Look at the job's log."
    return "", ""


def _kept(batch: Batch, what: str, left: int) -> str:
    return (
        f'A job of "{batch.study.name}" ({batch.name}) {what}. '
        f"It saved {batch.size - left:,} of its {batch.size:,} scenarios."
    )


class _Refuser(ModelSolver):
    """Fails all that it is asked to solve, which gives a row with the columns of any other in its study."""

    def solve(self, values: Columns, wanted: Flags | None = None) -> BatchResult:
        nothing = np.zeros(row_count(values), dtype=bool)
        asked = np.flatnonzero(~nothing if wanted is None else wanted).tolist()
        return replace(super().solve(values, nothing), failures=dict.fromkeys(asked, "not solved"))


def _save_as_failed(batch: Batch, message: str, results: Path) -> None:
    study = batch.study
    rows = study.rows(batch.indices)
    table, paths = study.solve(rows, solver_type=_Refuser)
    for name, text in {"status": "failed", "message": message}.items():
        table = table.set_column(table.schema.get_field_index(name), name, from_texts([text]))
    table = table.append_column(KEY_COLUMN, key_column(study.keys(rows)))
    save_part(store_folder(results) / study.method_digest, new_origin(batch.name), table, paths)
