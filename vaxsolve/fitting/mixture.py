"""A mixture of Student's t distributions, from which the sampler proposes likely points."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from vaxsolve.arrays import Floats

# Tails this heavy keep a walker from sticking where the posterior is wider than the mixture.
DEGREES_OF_FREEDOM = 5
# The mixture is fitted as if it had this many more points a parameter, spread as before.
_PRIOR_POINTS = 2
_LEAST_WEIGHT, _ROUNDS = 0.02, 10


class Mixture(NamedTuple):
    weights: Floats
    centres: Floats
    scales: Floats  # A matrix for each component, like a covariance.

    def draw(self, count: int, random: np.random.RandomState) -> Floats:
        chosen = random.choice(len(self.weights), count, p=self.weights)
        normals = random.standard_normal((count, self.centres.shape[1]))
        widths = np.sqrt(DEGREES_OF_FREEDOM / random.chisquare(DEGREES_OF_FREEDOM, count))
        offsets = np.einsum("nij,nj->ni", np.linalg.cholesky(self.scales)[chosen], normals)
        return self.centres[chosen] + widths[:, None] * offsets

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant."""
        return np.logaddexp.reduce(self._log_terms(points), axis=0)

    def proposal(self, walkers: Floats, random: np.random.RandomState) -> tuple[Floats, Floats]:
        """As emcee's MHMove asks: new points, and the logarithm of each one's Hastings ratio."""
        points = self.draw(len(walkers), random)
        return points, self.log_density(walkers) - self.log_density(points)

    def fitted(self, points: Floats) -> "Mixture":
        """By expectation and maximisation, from this one."""
        mixture, held = self, _PRIOR_POINTS * points.shape[1]
        for _ in range(_ROUNDS):
            shares = softmax(mixture._log_terms(points), axis=0)
            counts = shares.sum(axis=1)
            centres = (shares @ points + self.centres) / (counts[:, None] + 1)
            gaps = points - centres[:, None]
            scatter = np.einsum("kn,kni,knj->kij", shares, gaps, gaps) + held * self.scales
            mixture = Mixture(with_floor(counts), centres, scatter / (counts + held)[:, None, None])
        return mixture

    def split(self) -> "Mixture":
        """Each component as two along its longest axis, which can follow a bend."""
        values, vectors = np.linalg.eigh(self.scales)
        shift = 0.8 * np.sqrt(values[:, -1:]) * vectors[:, :, -1]
        scales = self.scales - shift[:, :, None] * shift[:, None, :]
        centres = np.vstack([self.centres - shift, self.centres + shift])
        return Mixture(np.tile(self.weights, 2) / 2, centres, np.vstack([scales, scales]))

    def _log_terms(self, points: Floats) -> Floats:
        factors = np.linalg.cholesky(self.scales)
        gaps = np.linalg.solve(factors, (points - self.centres[:, None]).transpose(0, 2, 1))
        power = (DEGREES_OF_FREEDOM + points.shape[1]) / 2
        heights = np.log(self.weights) - np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return heights[:, None] - power * np.log1p((gaps**2).sum(axis=1) / DEGREES_OF_FREEDOM)


def with_floor(weights: Floats) -> Floats:
    """Adding up to 1, and none so small that its component is never tried."""
    floored = np.maximum(weights / weights.sum(), _LEAST_WEIGHT)
    return floored / floored.sum()
