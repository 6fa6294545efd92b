"""What solving many scenarios gives, whatever the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from vaxsolve.arrays import Floats, Indices

DEFAULT_TOLERANCE = 1e-6
# One attempt at a scenario's equations: see `Solution.counts`.
COUNTS = np.dtype(
    [("row", int), ("equations", object), ("route", object), ("solved", bool)]
    + [(name, int) for name in ("steps", "folds", "factorisations", "intervals")]
)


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
    # Each attempt that the engine made, in COUNTS.
    counts: np.ndarray = field(default_factory=lambda: np.zeros(0, COUNTS))


def joined(parts: Sequence[BatchResult]) -> BatchResult:
    """The results of consecutive scenarios, put together."""
    starts = np.cumsum([0, *(len(part.seconds) for part in parts)]).tolist()
    counts = np.concatenate([part.counts for part in parts])
    counts["row"] += np.repeat(starts[:-1], [len(part.counts) for part in parts])
    return BatchResult(
        {name: _stacked([part.outputs[name] for part in parts]) for name in parts[0].outputs},
        {starts[k] + row: reason for k, part in enumerate(parts) for row, reason in part.failures.items()},
        np.concatenate([part.error_estimate for part in parts]),
        np.concatenate([part.seconds for part in parts]),
        [path for part in parts for path in part.paths or []] or None,
        counts,
    )


def in_places(parts: Sequence[tuple[Indices, BatchResult]]) -> BatchResult:
    """The results of scenarios that were solved in parts, each with their positions."""
    whole, places = joined([batch for _, batch in parts]), np.concatenate([rows for rows, _ in parts])
    order = np.argsort(places)
    whole.counts["row"] = places[whole.counts["row"]]
    return BatchResult(
        {name: column[order] for name, column in whole.outputs.items()},
        {int(places[row]): reason for row, reason in whole.failures.items()},
        whole.error_estimate[order],
        whole.seconds[order],
        whole.paths and [whole.paths[row] for row in order],
        whole.counts,
    )


def _stacked(parts: Sequence[Floats]) -> Floats:
    if parts[0].ndim == 1:
        return np.concatenate(parts)
    width = max(part.shape[1] for part in parts)
    return np.vstack([np.pad(p, [(0, 0), (0, width - p.shape[1])], constant_values=np.nan) for p in parts])
