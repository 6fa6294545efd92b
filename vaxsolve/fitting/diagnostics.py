"""Whether chains have mixed, by ArviZ's rank-normalised R-hat and effective size (Vehtari et al. 2021)."""

import numpy as np
from arviz_stats.base import array_stats

from vaxsolve.arrays import Floats


def autocorrelation_time(history: Floats) -> float:
    """From [step, walker, column]: the steps that a walker takes to forget its slowest column."""
    by_walker = np.nan_to_num(history, neginf=-1e300).transpose(2, 1, 0).reshape(history.shape[2], 1, -1)
    return float(by_walker.shape[-1] / np.min(effective_size(by_walker)))


def effective_size(draws: Floats) -> Floats:
    """From [column, chain, draw]: that of the bulk."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(array_stats.ess(draws, method="bulk"), nan=1.0)


def r_hat(draws: Floats, steps: int) -> Floats:
    """From [column, chain, draw], in which each walker's `steps` draws follow each other.

    R-hat splits each chain in two. In that order it compares walkers, and in the order of time it would
    show a drift that all chains share, so the larger is taken.
    """
    by_time = np.argsort(np.arange(draws.shape[-1]) % steps, kind="stable")
    with np.errstate(all="ignore"):
        found = np.maximum(array_stats.rhat(draws), array_stats.rhat(draws[..., by_time]))
    return np.where(np.isnan(found), np.inf, found)
