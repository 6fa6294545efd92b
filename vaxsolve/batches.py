"""What solving many scenarios gives, whatever the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats, Indices

DEFAULT_TOLERANCE = 1e-6


class Attempt(NamedTuple):
    """One try of the engine at a scenario's equations: see `Solution.counts`."""

    equations: str
    route: str
    solved: bool
    steps: int
    folds: int
    factorisations: int
    intervals: int


@dataclass
class BatchResult:
    """The results of many scenarios, in the order in which they were given."""

    # NaN or infinity stands for null. A list output has a row per scenario, padded on the right with NaN.
    outputs: dict[str, Floats]
    # The reason, by position, for each scenario that failed. Its outputs mean nothing.
    failures: dict[int, str]
    error_estimate: Floats
    seconds: Floats
    # When asked for: per scenario, equally long columns of which the first is `time`; None if it failed.
    paths: list[dict[str, Floats] | None] | None = None
    # What a reader should know of a scenario that was solved, such as why an output is null.
    notes: dict[int, str] = field(default_factory=dict)
    # Kept only for a scenario that was solved alone.
    attempts: list[Attempt] = field(default_factory=list)

    def add_note(self, row: int, note: str) -> None:
        self.notes[row] = ". ".join(filter(None, [self.notes.get(row), note]))

    @property
    def messages(self) -> dict[int, str]:
        return self.notes | self.failures


def joined(parts: Sequence[BatchResult]) -> BatchResult:
    """The results of consecutive scenarios, put together."""
    starts = np.cumsum([0, *(len(part.seconds) for part in parts)]).tolist()
    return BatchResult(
        {name: _stacked([part.outputs[name] for part in parts]) for name in parts[0].outputs},
        {starts[k] + row: reason for k, part in enumerate(parts) for row, reason in part.failures.items()},
        np.concatenate([part.error_estimate for part in parts]),
        np.concatenate([part.seconds for part in parts]),
        [path for part in parts for path in part.paths or []] or None,
        {starts[k] + row: note for k, part in enumerate(parts) for row, note in part.notes.items()},
        [attempt for part in parts for attempt in part.attempts],
    )


def in_places(parts: Sequence[tuple[Indices, BatchResult]]) -> BatchResult:
    """The results of scenarios that were solved in parts, each with their positions."""
    whole, places = joined([batch for _, batch in parts]), np.concatenate([rows for rows, _ in parts])
    order = np.argsort(places)
    return BatchResult(
        {name: column[order] for name, column in whole.outputs.items()},
        {int(places[row]): reason for row, reason in whole.failures.items()},
        whole.error_estimate[order],
        whole.seconds[order],
        whole.paths and [whole.paths[row] for row in order],
        {int(places[row]): note for row, note in whole.notes.items()},
        whole.attempts,
    )


def _stacked(parts: Sequence[Floats]) -> Floats:
    if parts[0].ndim == 1:
        return np.concatenate(parts)
    width = max(part.shape[1] for part in parts)
    return np.vstack([np.pad(p, [(0, 0), (0, width - p.shape[1])], constant_values=np.nan) for p in parts])
