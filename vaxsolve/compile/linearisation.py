"""Formulas with their Jacobian as functions of arrays, and linear algebra on stacks of small matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ZERO, Expr


class Linearisation:
    """Arrays are [point, column], with a column for each of the symbols in `unknowns` or in `given`."""

    def __init__(self, formulas: Sequence[Expr], unknowns: Sequence[str], given: Sequence[str]) -> None:
        slopes = np.array([derivatives(formulas, unknown) for unknown in unknowns], dtype=object).T
        self._shape, self._filled = slopes.shape, np.flatnonzero([slope is not ZERO for slope in slopes.flat])
        self._function = ArrayFunction([*unknowns, *given], [*formulas, *slopes.flat[self._filled]])

    def __call__(self, unknowns: Floats, given: Floats) -> tuple[Floats, Floats]:
        found, rows = self._function(np.vstack([unknowns.T, given.T])).T, self._shape[0]
        jacobian = np.zeros((len(found), rows * self._shape[1]))
        jacobian[:, self._filled] = found[:, rows:]
        return found[:, :rows], jacobian.reshape(-1, *self._shape)


def solve(matrices: Floats, sides: Floats) -> Floats:
    """NaN for a singular or undefined system, where NumPy would refuse the whole stack."""
    columns = sides if sides.ndim == 3 else sides[..., None]
    try:
        found: Any = np.linalg.solve(matrices, columns)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        found = np.full(columns.shape, np.nan)
        found[regular] = np.linalg.solve(matrices[regular], columns[regular])
    return found.reshape(sides.shape)


def eigenvalues(matrices: Floats) -> NDArray[np.complex128]:
    defined = np.isfinite(matrices).all(axis=(1, 2))
    found = np.full(matrices.shape[:2], np.nan, dtype=complex)
    found[defined] = np.linalg.eigvals(matrices[defined])
    return found
