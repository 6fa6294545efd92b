"""The expected value of information, from net benefits with a row for each draw and a column for each policy.

Partial information is valued by the regression method of Strong, Oakley & Brennan (2014): a smooth fit of net
benefit to a parameter estimates what each policy is expected to give once that parameter is known.
"""

import numpy as np

from vaxsolve.arrays import Floats

MOST_SEGMENTS, DRAWS_A_SEGMENT = 20, 10
FEWEST_DRAWS = 2 * DRAWS_A_SEGMENT
_PENALTIES = np.geomspace(1e-4, 1e10, 57)
# Cross-validation alone tends to smooth too little, which inflates the value. Kim & Gu (2004) suggest this.
_FREEDOM_WEIGHT = 1.4


def mean_error(values: Floats) -> Floats:
    """The Monte Carlo error of each column's mean. A single row is no sample, but a known value."""
    return values.std(axis=0, ddof=min(1, len(values) - 1)) / np.sqrt(len(values))


def value_of_knowing(net: Floats, expected: Floats) -> tuple[float, float]:
    """The gain from choosing by `expected` in each draw, over one policy for all, and its Monte Carlo error.

    To first order, errors in the choices themselves cost nothing, so the error is that of the mean of what
    these choices really gained.
    """
    draws, chosen, usual = np.arange(len(net)), expected.argmax(axis=1), expected.mean(axis=0).argmax()
    gains = expected[draws, chosen] - expected[:, usual]
    return float(gains.mean()), float(mean_error(net[draws, chosen] - net[:, usual]))


class Smoother:
    """Cubic P-splines in one parameter (Eilers & Marx 1996), tuned by generalised cross-validation."""

    def __init__(self, parameter: Floats) -> None:
        from scipy.interpolate import BSpline
        from scipy.linalg import eigh

        segments = min(MOST_SEGMENTS, len(parameter) // DRAWS_A_SEGMENT)
        knots = np.pad(np.unique(np.quantile(parameter, np.linspace(0, 1, segments + 1))), 3, mode="edge")
        self._basis = BSpline.design_matrix(parameter, knots, 3)
        gram = (self._basis.T @ self._basis).toarray()
        bends = np.diff(np.eye(len(gram)), 2, axis=0)
        # In the basis of Demmler and Reinsch, smoothing shrinks each coefficient by itself.
        roughness, self._modes = eigh(bends.T @ bends, gram + 1e-10 * np.eye(len(gram)))
        roughness[:2] = 0
        self._shrinkage = 1 / (1 + _PENALTIES[:, None] * roughness.clip(min=0))

    def fitted(self, responses: Floats) -> Floats:
        count, centred = len(responses), responses - responses.mean(axis=0)
        coefficients = self._modes.T @ (self._basis.T @ centred)
        residuals = (centred**2).sum(axis=0) - (1 - (1 - self._shrinkage) ** 2) @ coefficients**2
        spare = count - _FREEDOM_WEIGHT * self._shrinkage.sum(axis=1, keepdims=True)
        best = (residuals.clip(min=0) / spare**2).argmin(axis=0)
        return responses.mean(axis=0) + self._basis @ (self._modes @ (self._shrinkage[best].T * coefficients))
