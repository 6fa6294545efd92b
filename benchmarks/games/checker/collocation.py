"""Gauss collocation, with each interval's stages condensed out and the rest solved as a band.

The method of COLSYS: Ascher, Mattheij & Russell, Numerical Solution of Boundary Value Problems for Ordinary
Differential Equations, chapter 5.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.polynomial import legendre, polynomial
from scipy.linalg.lapack import dgbtrf, dgbtrs

from benchmarks.games.checker.equations import Floats

STAGES = 4
_roots, _weights = legendre.leggauss(STAGES)
GAUSS_POINTS, GAUSS_WEIGHTS = (_roots + 1) / 2, _weights / 2
# An interval's polynomial is held by its values at these shares of the interval.
POINTS = np.r_[0, GAUSS_POINTS]
_TO_POWERS = np.linalg.inv(polynomial.polyvander(POINTS, STAGES))
_BUTCHER = (polynomial.polyvander(GAUSS_POINTS, STAGES)[:, 1:] / np.arange(1, STAGES + 1)) @ np.linalg.inv(
    polynomial.polyvander(GAUSS_POINTS, STAGES - 1)
)


def basis(shares: Floats, derivative: int = 0) -> Floats:
    """The weights on an interval's values that give its polynomial at each of `shares`."""
    powers = polynomial.polyvander(shares, STAGES - derivative)
    return np.asarray(powers @ polynomial.polyder(_TO_POWERS, derivative), dtype=float)


_AT_END = basis(np.ones(1))[0]


@dataclass(frozen=True)
class Curve:
    """A piecewise polynomial: `values` has the shape (intervals, points, unknowns)."""

    mesh: Floats
    values: Floats

    @classmethod
    def through(cls, function: Callable[[Floats], Floats], mesh: Floats) -> "Curve":
        times = spread(mesh, POINTS)
        return cls(mesh, function(times.ravel()).reshape(*times.shape, -1))

    @property
    def ends(self) -> Floats:
        return _AT_END @ self.values

    def __call__(self, t: Floats) -> Floats:
        k = np.clip(np.searchsorted(self.mesh, t, side="right") - 1, 0, len(self.values) - 1)
        weights = basis((t - self.mesh[k]) / (self.mesh[k + 1] - self.mesh[k]))
        return np.einsum("tp,tpn->tn", weights, self.values[k])


def spread(mesh: Floats, shares: Floats) -> Floats:
    return mesh[:-1, None] + np.diff(mesh)[:, None] * shares


def residuals(curve: Curve, stage_rates: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Of the stages; and of the forward unknowns at the start, the joins, and the rest at the end."""
    y, ends = curve.values, curve.ends
    stages = y[:, 1:] - y[:, :1] - np.diff(curve.mesh)[:, None, None] * (_BUTCHER @ stage_rates)
    joins = (ends[:-1] - y[1:, 0]).ravel()
    return stages, np.r_[y[0, 0, : len(start)] - start, joins, ends[-1, len(start) :] - end]


class Linearisation:
    """The factored Jacobian of `residuals`."""

    def __init__(self, mesh: Floats, stage_jacobians: Floats, forward: int) -> None:
        size = stage_jacobians.shape[-1]
        self._forward, self._lower, self._upper = forward, forward + size - 1, size - 1
        self._factors, self._rows, self._responses = _condense(np.diff(mesh), stage_jacobians, _BUTCHER)
        across = _AT_END[0] * np.eye(size) + np.einsum(
            "s,ksij->kij", _AT_END[1:], self._responses.reshape(-1, STAGES, size, size)
        )
        band = _band(across, forward, self._lower, self._upper)
        self._band, self._pivots, _ = dgbtrf(band.T, self._lower, self._upper, overwrite_ab=True)

    def correction(self, stages: Floats, conditions: Floats) -> Floats:
        count, _, size = stages.shape
        local = _substitute(self._factors, self._rows, -stages.reshape(count, -1)).reshape(stages.shape)
        pushed = _AT_END[1:] @ local
        right = -conditions - np.r_[np.zeros(self._forward), pushed[:-1].ravel(), pushed[-1, self._forward :]]
        nodes = dgbtrs(self._band, self._lower, self._upper, right, self._pivots)[0].reshape(count, size)
        local += (self._responses @ nodes[:, :, None]).reshape(stages.shape)
        return np.concatenate([nodes[:, None], local], axis=1)


@njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
def _condense(widths: Floats, jacobians: Floats, butcher: Floats) -> tuple[Floats, np.ndarray, Floats]:
    """Each interval's LU factors, their order of rows, and how its stages respond to its left end."""
    size = jacobians.shape[-1]
    count, order = len(widths), STAGES * size
    factors, rows = np.empty((count, order, order)), np.empty((count, order), np.int64)
    responses = np.zeros((count, order, size))
    for k in range(count):
        a, b = factors[k], responses[k]
        for p in range(STAGES):
            for i in range(size):
                row = p * size + i
                for q in range(STAGES):
                    for j in range(size):
                        a[row, q * size + j] = -widths[k] * butcher[p, q] * jacobians[k, q, i, j]
                a[row, row] += 1
                b[row, i], rows[k, row] = 1, row
        for c in range(order):
            best = c
            for row in range(c + 1, order):
                if abs(a[row, c]) > abs(a[best, c]):
                    best = row
            if best != c:
                rows[k, c], rows[k, best] = rows[k, best], rows[k, c]
                for j in range(order):
                    a[c, j], a[best, j] = a[best, j], a[c, j]
                for j in range(size):
                    b[c, j], b[best, j] = b[best, j], b[c, j]
            # Unsigned indices spare the test for wrapping around, which would keep the loop scalar.
            rest = range(np.uint64(c + 1), np.uint64(order))
            for row in range(c + 1, order):
                if a[row, c] != 0:
                    factor = a[row, c] = a[row, c] / a[c, c]
                    for m in rest:
                        a[row, m] -= factor * a[c, m]
                    for j in range(size):
                        b[row, j] -= factor * b[c, j]
        for c in range(order - 1, -1, -1):
            for j in range(size):
                b[c, j] /= a[c, c]
            for row in range(c):
                factor = a[row, c]
                if factor != 0:
                    for j in range(size):
                        b[row, j] -= factor * b[c, j]
    return factors, rows, responses


@njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
def _substitute(factors: Floats, rows: np.ndarray, right: Floats) -> Floats:
    x, order = np.empty_like(right), right.shape[1]
    for k in range(len(right)):
        for i in range(order):
            rest = right[k, rows[k, i]]
            for j in range(i):
                rest -= factors[k, i, j] * x[k, j]
            x[k, i] = rest
        for i in range(order - 1, -1, -1):
            rest = x[k, i]
            for m in range(np.uint64(i + 1), np.uint64(order)):
                rest -= factors[k, i, m] * x[k, m]
            x[k, i] = rest / factors[k, i, i]
    return x


@njit(cache=True)
def _band(across: Floats, forward: int, lower: int, upper: int) -> Floats:
    """The transpose of LAPACK's band storage. `across` takes an interval's left end to its right end."""
    count, size, _ = across.shape
    band, diagonal = np.zeros((count * size, 2 * lower + upper + 1)), lower + upper
    band[:forward, diagonal] = 1
    for k in range(count):
        last = k == count - 1
        for i in range(forward if last else 0, size):
            row = k * size + i + (0 if last else forward)
            for j in range(size):
                band[k * size + j, diagonal + row - k * size - j] = across[k, i, j]
            if not last:
                band[(k + 1) * size + i, diagonal + forward - size] = -1
    return band
