"""How many scenarios a job hands the solver at once (a chunk), and when it has been given too many in all."""

import math

from vaxsolve.runs.batches import Batch
from vaxsolve.store.keys import ROWS_AT_ONCE

CHUNK_GROWTH = 8
# A chunk aims at the first by the model's expected cost, and is cut to the second by the clock.
CHUNK_SECONDS, LONGEST_CHUNK_SECONDS = 5, 20
PATHS_AT_ONCE = 250
# A job judges its batch once it has worked for a tenth of `job_minutes`, within these seconds.
TRIAL_SECONDS = (2, 30)
# Half of what a job's time limit allows beside its planned work.
SPARE_SECONDS = 300


class Pace:
    """Chunks start at one scenario for each thread, and grow.

    A scenario's last digits can depend on the neighbour that it starts from, and so on where chunks are cut.
    The clock therefore only overrules the expected cost where that is far out: other runs repeat exactly.
    """

    def __init__(self, batch: Batch, count: int, threads: int) -> None:
        self._batch, self._count, self._threads = batch, count, threads
        by_cost = CHUNK_SECONDS * threads / batch.study.expected_seconds
        by_memory = PATHS_AT_ONCE if batch.study.paths else ROWS_AT_ONCE
        self._largest = min(max(int(min(by_cost, by_memory)), threads), batch.largest_chunk)
        self._wanted, self._is_growing = threads, True
        self._first_seconds = 0.0
        self._longest = 0.0, 0  # The seconds and the size of a chunk.
        self.done, self.seconds = 0, 0.0

    def next_chunk(self) -> slice:
        size = min(self._wanted, self._largest - self.done % self._largest)
        return slice(self.done, min(self.done + size, self._count))

    def record(self, size: int, seconds: float) -> None:
        is_first = not self.done
        self.done, self.seconds = self.done + size, self.seconds + seconds
        self._first_seconds = seconds if is_first else self._first_seconds
        self._longest = max(self._longest, (seconds, size))
        fitting = int(size * LONGEST_CHUNK_SECONDS / max(seconds, 1e-9))
        # A vectorised simulation takes as long for a thousand scenarios as for one, however long that is.
        came_free = (is_first or size > self._threads) and seconds <= 1.5 * self._first_seconds
        wanted = max(fitting, 2 * size if came_free else self._threads)
        self._wanted = min(wanted, (CHUNK_GROWTH - 1) * self.done)
        self._is_growing = 2 * size <= min(self._wanted, self._largest)

    @property
    def seconds_each(self) -> float:
        """On one core. One long chunk proves nothing: it may have compiled another form of the equations."""
        if not self.done:
            return self._batch.seconds_each
        seconds, size = self._longest
        others = (self.seconds - seconds) / (self.done - size) if self.done > size else math.inf
        return self._threads * min(self.seconds / self.done, others)

    @property
    def seconds_to_go(self) -> float:
        return (self._count - self.done) * self.seconds_each / self._threads

    @property
    def is_overloaded(self) -> bool:
        """Whether the rest is better shared out among new jobs, with time limits that suit it."""
        batch = self._batch
        trial = min(max(batch.job_seconds / 10, TRIAL_SECONDS[0]), TRIAL_SECONDS[1])
        allowed = 2 * batch.expected_seconds + min(batch.job_seconds, SPARE_SECONDS)
        # While chunks grow, a scenario may yet become cheaper.
        is_measured = self.seconds > (max(trial, allowed / 2) if self._is_growing else trial)
        return is_measured and self.seconds_to_go > max(trial, allowed - self.seconds)
