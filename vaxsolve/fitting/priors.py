"""A prior as the search and the sampler need it: its density, its range and its quantiles."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from vaxsolve.arrays import Floats
from vaxsolve.designs.distributions import Distribution

# The search keeps this share of a prior away from its ends, where a density or a model may be undefined.
_MARGIN = 1e-9
_SKEWED = ("loguniform", "lognormal", "gamma")
_LARGEST_SCORE = 37.0


class Prior:
    """A value's *score* is the standard normal deviate of the same quantile, so every prior's are N(0, 1).

    Its *coordinate*, in which the best fit is sought, is the value or its logarithm over the prior's spread.
    """

    def __init__(self, distribution: Distribution, is_scale: bool = False) -> None:
        self._law, self._is_uniform = distribution.uncut(), distribution.name == "uniform"
        self.low, self.high = np.clip(self._law.support(), *(distribution.between or (-np.inf, np.inf)))
        self._below, self._above = self._law.cdf(self.low), self._law.sf(self.high)
        self._mass = 1 - self._below - self._above
        self.is_logarithmic = is_scale or distribution.name in _SKEWED
        quartiles = self._straightened(self.at_scores(ndtri(np.array([0.25, 0.75]))))
        self._spread = float(np.diff(quartiles)[0]) / 1.349  # A normal distribution's standard deviation.
        has_end = np.isfinite([self.low, self.high])
        reach = np.where(has_end, -ndtri(_MARGIN), _LARGEST_SCORE) * [-1, 1]
        inside = np.nextafter([self.low, self.high], [np.inf, -np.inf])
        self.box = self.coordinates(self.at_scores(reach).clip(max(inside[0], -1e300), min(inside[1], 1e300)))

    def at_scores(self, scores: Floats) -> Floats:
        if self._is_uniform:  # SciPy takes longer to check its arguments than a small model does to solve.
            return (self.low + (self.high - self.low) * ndtr(scores)).clip(self.low, self.high)
        tails = self._mass * ndtr(-np.minimum(abs(scores), _LARGEST_SCORE))
        # Each tail from its own end, since 1 less a small probability would lose it.
        is_far = scores > 4
        values = self._law.ppf(self._below + np.where(scores < 0, tails, self._mass - tails))
        if is_far.any():
            values[is_far] = self._law.isf(self._above + tails[is_far])
        return values.clip(self.low, self.high)

    def scores(self, values: Floats) -> Floats:
        lower, upper = self._law.cdf(values) - self._below, self._law.sf(values) - self._above
        scores = ndtri(np.maximum(np.minimum(lower, upper) / self._mass, 1e-300))
        return np.where(lower < upper, scores, -scores)

    def log_density(self, values: Floats) -> Floats:
        """Within its range."""
        if self._is_uniform:
            return np.full(np.shape(values), -math.log(self.high - self.low))
        return self._law.logpdf(values) - math.log(self._mass)

    def coordinates(self, values: Floats) -> Floats:
        return self._straightened(values) / self._spread

    def at_coordinates(self, coordinates: Floats) -> Floats:
        straight = coordinates * self._spread
        return (np.exp(straight) if self.is_logarithmic else straight).clip(self.low, self.high)

    def relative_step(self, coordinates: Floats) -> Floats:
        """The change of coordinate that changes a value by its own size, or by the spread if that is less."""
        own = 1 / self._spread if self.is_logarithmic else np.maximum(abs(coordinates), 1e-3)
        return np.minimum(own, np.ones_like(coordinates))

    def _straightened(self, values: Floats) -> Floats:
        return np.log(values) if self.is_logarithmic else values


class JointPrior:
    """Independent priors. A point is a row, with a value for each. `scales` name those of errors."""

    def __init__(self, distributions: Mapping[str, Distribution], scales: Sequence[str] = ()) -> None:
        self.names = list(distributions)
        self.each = [Prior(distribution, name in scales) for name, distribution in distributions.items()]
        self.low, self.high = np.transpose([prior.box for prior in self.each])

    def at_scores(self, scores: Floats) -> Floats:
        return np.column_stack([p.at_scores(column) for p, column in zip(self.each, scores.T, strict=True)])

    def scores(self, points: Floats) -> Floats:
        return np.column_stack([p.scores(column) for p, column in zip(self.each, points.T, strict=True)])

    def at_coordinates(self, coordinates: Floats) -> Floats:
        return np.column_stack([p.at_coordinates(c) for p, c in zip(self.each, coordinates.T, strict=True)])

    def coordinates(self, points: Floats) -> Floats:
        coordinates = [p.coordinates(column) for p, column in zip(self.each, points.T, strict=True)]
        return np.column_stack(coordinates).clip(self.low, self.high)

    def relative_steps(self, coordinates: Floats) -> Floats:
        return np.column_stack([p.relative_step(c) for p, c in zip(self.each, coordinates.T, strict=True)])

    def log_density(self, points: Floats) -> Floats:
        return np.sum([p.log_density(column) for p, column in zip(self.each, points.T, strict=True)], axis=0)
