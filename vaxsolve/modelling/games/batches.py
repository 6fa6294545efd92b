"""Puts the results of consecutive scenarios together."""

from collections.abc import Sequence

import numpy as np

from vaxsolve.modelling._model import Batch, Floats


def joined(parts: Sequence[Batch]) -> Batch:
    starts = np.cumsum([0, *(len(part.seconds) for part in parts)]).tolist()
    return Batch(
        {name: _stacked([part.outputs[name] for part in parts]) for name in parts[0].outputs},
        {starts[k] + row: reason for k, part in enumerate(parts) for row, reason in part.failures.items()},
        np.concatenate([part.error_estimate for part in parts]),
        np.concatenate([part.seconds for part in parts]),
        [path for part in parts for path in part.paths or []] or None,
    )


def _stacked(parts: Sequence[Floats]) -> Floats:
    if parts[0].ndim == 1:
        return np.concatenate(parts)
    width = max(part.shape[1] for part in parts)
    return np.vstack([np.pad(p, [(0, 0), (0, width - p.shape[1])], constant_values=np.nan) for p in parts])
