"""A solver job: solves one batch, and saves its rows as it goes."""

import time
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from vaxsolve.arrays import Indices
from vaxsolve.disk.arrow import to_floats
from vaxsolve.modelling.backend import watching_files
from vaxsolve.runs.batches import Batch
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import ROWS_AT_ONCE, key_column, keys_of
from vaxsolve.store.layout import store_folder
from vaxsolve.store.parts import KEY_COLUMN, new_origin, save_part
from vaxsolve.study.definition import Study

# The solver gets a small chunk first, in case the model is far slower than expected, and then larger ones.
FIRST_CHUNK, CHUNK_GROWTH = 64, 8
CHUNK_SECONDS, LONGEST_CHUNK_SECONDS = 5, 20
PATHS_AT_ONCE = 250
# Saves come quickly at first and then further apart, which keeps both losses and files few.
FIRST_SAVE_SECONDS, LONGEST_SAVE_SECONDS = 2, 30
UNSAVED_BYTES = 48 << 20


def solve_batch(study_name: str, name: str, threads: int, results: Path, say: Callable[[str], None]) -> None:
    batch = Batch.load(study_name, name, results)
    study, indices = batch.study, batch.indices
    study.model_key.check_files()
    study.model_key.check_model(study.model)
    folder = store_folder(results) / study.method_digest
    earlier = Store(folder, name)
    if earlier.parts:
        left = indices[earlier.locate(keys_of(study, indices), study.paths) < 0]
        say(f"{study.name}: an earlier attempt saved {len(indices) - len(left):,} of this batch.")
        indices = left
    saver = _Saver(folder, name)
    try:
        _solve(study, indices, threads, saver, store_folder(results))
    finally:
        saver.save()
    say(f"{study.name}: a batch of {len(indices):,} is saved.")


def _solve(study: Study, indices: Indices, threads: int, saver: "_Saver", store: Path) -> None:
    # Chunks follow the expected cost rather than the clock, so that a run repeats another's warm starts.
    largest = min(
        CHUNK_SECONDS * threads / study.expected_seconds, PATHS_AT_ONCE if study.paths else ROWS_AT_ONCE
    )
    done, wanted = 0, float(FIRST_CHUNK * threads)
    while done < len(indices):
        size = max(int(min(wanted, largest)), threads)
        rows = study.rows(indices[done : done + size])
        with watching_files() as opened:
            table, paths = study.solve(rows, threads)
        if study.model_key.sources.code and opened.data:
            study.model_key.note_reads(store, opened.data)
        saver.add(table.append_column(KEY_COLUMN, key_column(study.keys(rows))), paths)
        seconds = to_floats(table["solve_seconds"]).sum() / threads
        wanted = size * min(CHUNK_GROWTH, LONGEST_CHUNK_SECONDS / max(1e-9, seconds))
        done += size


class _Saver:
    def __init__(self, folder: Path, batch: str) -> None:
        self._folder, self._batch = folder, batch
        self._unsaved: list[tuple[pa.Table, pa.Table | None]] = []
        self._pause = FIRST_SAVE_SECONDS
        self._saved_at = time.monotonic()

    def add(self, rows: pa.Table, paths: pa.Table | None) -> None:
        self._unsaved.append((rows, paths))
        size = sum(table.nbytes for pair in self._unsaved for table in pair if table is not None)
        if size > UNSAVED_BYTES or time.monotonic() - self._saved_at > self._pause:
            self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        rows, paths = zip(*self._unsaved, strict=True)
        all_paths = None if paths[0] is None else pa.concat_tables(paths)
        save_part(self._folder, new_origin(self._batch), pa.concat_tables(rows), all_paths)
        self._unsaved.clear()
        self._pause = min(2 * self._pause, LONGEST_SAVE_SECONDS)
        self._saved_at = time.monotonic()
