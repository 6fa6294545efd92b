"""How an observed value scatters about the model's: the errors that `observe` may name.

Each function takes arrays that broadcast: the model's value, and the error's `setting` (its `sd`, its
`dispersion` or its number of `trials`). Log-likelihoods include their constants.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from vaxsolve.arrays import Floats

# A count that the model puts at 0, or by rounding just below, is only very unlikely, so a search can climb.
_TINY = 1e-100
# The solver's error may take a share this far above 1.
_ABOVE_ONE = 1e-4


@dataclass(frozen=True)
class ErrorLaw:
    setting: str  # The key that gives it, if it has one.
    words: str
    log_likelihood: Callable[[Floats, Floats, Floats], Floats]  # Of (observed, model, setting).
    # Of an observed value. Its inverse is the Fisher information on the model's value.
    variance: Callable[[Floats, Floats], Floats]
    draw: Callable[[Generator, Floats, Floats], Floats]
    counts: bool = False


def _positive(model: Floats) -> Floats:
    return np.maximum(model, _TINY)


def _share(model: Floats) -> Floats:
    return np.clip(model, _TINY, 1 - 1e-16)


def _log_gamma(values: Floats) -> Floats:
    from scipy.special import gammaln  # A dry run reads the laws, and is spared SciPy.

    return gammaln(values)


def _normal(observed: Floats, model: Floats, sd: Floats) -> Floats:
    return -0.5 * ((observed - model) / sd) ** 2 - np.log(sd) - 0.5 * math.log(2 * math.pi)


def _lognormal(observed: Floats, model: Floats, sd: Floats) -> Floats:
    return _normal(np.log(observed), np.log(_positive(model)), sd) - np.log(observed)


def _poisson(observed: Floats, model: Floats, _: Floats) -> Floats:
    return observed * np.log(_positive(model)) - _positive(model) - _log_gamma(observed + 1)


def _negative_binomial(observed: Floats, model: Floats, k: Floats) -> Floats:
    from scipy.special import betaln

    mean = _positive(model)
    # The binomial coefficient by way of the beta function, which keeps its digits however large k is.
    ways = -betaln(k, observed + 1) - np.log(k + observed)
    return ways - k * np.log1p(mean / k) - observed * np.log1p(k / mean)


def _binomial(observed: Floats, model: Floats, trials: Floats) -> Floats:
    ways = _log_gamma(trials + 1) - _log_gamma(observed + 1) - _log_gamma(trials - observed + 1)
    chance = observed * np.log(_share(model)) + (trials - observed) * np.log1p(-_share(model))
    return np.where(model > 1 + _ABOVE_ONE, -np.inf, ways + chance)


def _counts(random: Generator, means: Floats) -> Floats:
    return random.poisson(np.minimum(means, 1e15)).astype(float)


LAWS = {
    "normal": ErrorLaw(
        "sd",
        "normal",
        _normal,
        lambda model, sd: sd**2 + 0 * model,
        lambda random, model, sd: random.normal(model, sd),
    ),
    "lognormal": ErrorLaw(
        "sd",
        "lognormal",
        _lognormal,
        lambda model, sd: (sd * _positive(model)) ** 2,
        lambda random, model, sd: random.lognormal(np.log(_positive(model)), sd),
    ),
    "poisson": ErrorLaw(
        "",
        "Poisson",
        _poisson,
        lambda model, _: _positive(model),
        lambda random, model, _: _counts(random, _positive(model)),
        counts=True,
    ),
    "negative_binomial": ErrorLaw(
        "dispersion",
        "negative binomial",
        _negative_binomial,
        lambda model, k: _positive(model) + model**2 / k,
        lambda random, model, k: _counts(random, random.gamma(k, _positive(model) / k)),
        counts=True,
    ),
    # The model gives a share, and so the variance and the draws are those of the observed share.
    "binomial": ErrorLaw(
        "trials",
        "binomial",
        _binomial,
        lambda model, trials: _share(model) * (1 - _share(model)) / trials,
        lambda random, model, trials: random.binomial(trials.astype(np.int64), _share(model)) / trials,
        counts=True,
    ),
}
