"""Saves a job's finished rows and logs its progress by the clock, whatever the solver is doing."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

import pyarrow as pa

from vaxsolve.errors import InputError
from vaxsolve.store.parts import new_origin, save_part

# Saves come quickly at first and then further apart, which keeps both losses and files few.
FIRST_SAVE_SECONDS, LONGEST_SAVE_SECONDS = 2, 30
LONGEST_SILENCE_SECONDS = 60
UNSAVED_BYTES = 48 << 20


class Saver:
    """`report` is told how many rows are saved, after each save but the last and after a long silence."""

    def __init__(self, folder: Path, batch: str, report: Callable[[int], None]) -> None:
        self._folder, self._batch, self._report = folder, batch, report
        self._unsaved: list[tuple[pa.Table, pa.Table | None]] = []
        self._pause = FIRST_SAVE_SECONDS
        self._saved_at = self._reported_at = time.monotonic()
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._clock = threading.Thread(target=self._keep_time, daemon=True)
        self.saved = 0

    def __enter__(self) -> Self:
        self._clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._clock.join()
        self._save()

    def add(self, rows: pa.Table, paths: pa.Table | None) -> None:
        with self._lock:
            self._unsaved.append((rows, paths))
            self._do_what_is_due()

    def _keep_time(self) -> None:
        while not self._ended.wait(0.5):
            # The rows stay, so the solver's thread meets a full disk again, and tells of it.
            with self._lock, suppress(InputError):
                self._do_what_is_due()

    def _do_what_is_due(self) -> None:
        now = time.monotonic()
        size = sum(table.nbytes for pair in self._unsaved for table in pair if table is not None)
        if self._unsaved and (size > UNSAVED_BYTES or now - self._saved_at > self._pause):
            self._save()
        elif now - self._reported_at < LONGEST_SILENCE_SECONDS:
            return
        self._reported_at = now
        self._report(self.saved)

    def _save(self) -> None:
        if not self._unsaved:
            return
        rows, paths = zip(*self._unsaved, strict=True)
        all_paths = None if paths[0] is None else pa.concat_tables(paths)
        save_part(self._folder, new_origin(self._batch), pa.concat_tables(rows), all_paths)
        self._unsaved.clear()
        self.saved += sum(map(len, rows))
        self._pause = min(2 * self._pause, LONGEST_SAVE_SECONDS)
        self._saved_at = time.monotonic()
