"""A solver job: solves one batch, and saves its rows as it goes. `follow_up` sees to any that it leaves."""

import time
from collections.abc import Callable
from pathlib import Path

from vaxsolve.disk.arrow import to_floats
from vaxsolve.modelling.backend import watching_files
from vaxsolve.runs.batches import Batch, time_text
from vaxsolve.runs.fit_jobs import batch_and_stage, run_stage
from vaxsolve.runs.job_note import JobNote
from vaxsolve.runs.pace import Pace
from vaxsolve.runs.saver import Saver
from vaxsolve.store.keys import key_column
from vaxsolve.store.layout import store_folder
from vaxsolve.store.lock import using_store
from vaxsolve.store.parts import KEY_COLUMN


def solve_batch(study: str, name: str, threads: int, results: Path, say: Callable[[str], None]) -> None:
    with using_store(results):
        name, stage = batch_and_stage(name)
        batch = Batch.load(study, name, results)
        batch.study.model_key.check_files()
        batch.study.model_key.check_model(batch.study.model)
        if stage:
            run_stage(batch.study, batch.unsaved(results), stage, threads, say)
        else:
            _Job(batch, threads, results, say).run()


class _Job:
    def __init__(self, batch: Batch, threads: int, results: Path, say: Callable[[str], None]) -> None:
        self._batch, self._study, self._threads, self._results = batch, batch.study, threads, results
        self._say = lambda line: say(f"{batch.study.name}: {line}")
        self._indices = batch.unsaved(results)
        self._pace = Pace(batch, len(self._indices), threads)
        self._note = JobNote(batch.seconds_each)
        self._started, self._reported = time.monotonic(), 0

    def run(self) -> None:
        if earlier := self._batch.size - len(self._indices):
            self._say(f"an earlier attempt saved {earlier:,} of this batch.")
        self._say(f"solving a batch of {len(self._indices):,}.")
        saver = Saver(store_folder(self._results) / self._study.method_digest, self._batch.name, self._report)
        try:
            with saver:
                while self._pace.done < len(self._indices) and not self._pace.is_overloaded:
                    self._solve_chunk(saver)
        except BaseException as error:
            # An error in a model's own code comes wrapped in one that gives its line.
            is_memory = isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError)
            self._note.state = "out of memory" if is_memory else "interrupted"
            self._leave_note()
            raise
        self._note.state = "finished" if saver.saved == len(self._indices) else "too long"
        self._leave_note()
        if saver.saved > self._reported:
            self._report(saver.saved)

    def _solve_chunk(self, saver: Saver) -> None:
        study, indices = self._study, self._indices[self._pace.next_chunk()]
        self._note.chunk = int(indices[0]), int(indices[-1])
        self._leave_note()
        started, rows = time.monotonic(), study.rows(indices)
        with watching_files() as opened:
            table, paths = study.solve(rows, self._threads)
        seconds = time.monotonic() - started
        if not self._pace.done:  # The first chunk's time by the clock includes compiling.
            seconds = min(seconds, to_floats(table["solve_seconds"]).sum() / self._threads)
        if study.model_key.sources.code and opened.data:
            study.model_key.note_reads(store_folder(self._results), opened.data)
        self._pace.record(len(indices), seconds)
        saver.add(table.append_column(KEY_COLUMN, key_column(study.keys(rows))), paths)

    def _leave_note(self) -> None:
        self._note.seconds_each = self._pace.seconds_each
        self._note.save(self._results, self._study.name, self._batch.name)

    def _report(self, saved: int) -> None:
        self._reported = saved
        line = (
            f"{saved:,} of {len(self._indices):,} saved after {time_text(time.monotonic() - self._started)}"
        )
        if self._pace.done and saved < len(self._indices):
            line += f", with about {time_text(self._pace.seconds_to_go)} to go"
        self._say(f"{line}.")
