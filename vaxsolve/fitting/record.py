"""What a finished fit leaves beside its row. The store holds it as JSON, in a column of its own."""

import json
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from vaxsolve.arrays import Floats

CONVERGED, BOUND, UNIDENTIFIED, UNCONVERGED = "converged", "bound", "unidentified", "unconverged"
CHAINS = 4
# The stages of a fit that a job may do by themselves.
MODES = "modes"
CHAIN_STAGES = tuple(f"chain{number + 1}" for number in range(CHAINS))
# With a space, so that no parameter or output can have the name.
RECORD_COLUMN = "fit record"


def _none() -> Floats:
    return np.zeros(0)


@dataclass
class FitRecord:
    """Parameters are in the order of the fit's priors, and values in that of its data."""

    best: Floats
    log_likelihood: float
    solves: int
    failed_solves: int
    # For each value of the data. The band holds the central 95% of what might have been observed.
    fitted: Floats
    band_low: Floats
    band_high: Floats
    residuals: Floats
    # For each series, the best fit at `curve_times`, which is only to draw.
    curve_times: Floats
    curves: Floats
    # [chain, draw, parameter], and the log-likelihood of each draw.
    draws: Floats = field(default_factory=_none)
    log_likelihoods: Floats = field(default_factory=_none)
    r_hat: Floats = field(default_factory=_none)
    ess: Floats = field(default_factory=_none)

    def as_text(self) -> str:
        return json.dumps({each.name: np.asarray(getattr(self, each.name)).tolist() for each in fields(self)})

    @classmethod
    def from_text(cls, text: str) -> "FitRecord":
        stored: dict[str, Any] = json.loads(text)
        stored |= {name: np.array(value) for name, value in stored.items() if isinstance(value, list)}
        return cls(**stored)
