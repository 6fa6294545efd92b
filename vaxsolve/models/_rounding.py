"""Keeps rounding and overflow from passing for answers in the closed-form models."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vaxsolve.arrays import Floats
from vaxsolve.modelling import ParameterArrays

Mask = NDArray[np.bool_]
# Each output, and `failures`.
Computed = dict[str, ArrayLike | Mapping[str, ArrayLike]]

TIE = 8 * np.finfo(float).eps
# No formula multiplies more than nine parameters, so within these sizes none overflows or underflows.
SMALLEST, LARGEST = 1e-30, 1e30


def excess(value: Floats, other: Floats) -> Floats:
    """`value - other`, but 0 where only rounding parts them, so that 0.1 + 0.2 lies on a threshold of 0.3."""
    difference = value - other
    return np.where(np.abs(difference) <= TIE * np.minimum(np.abs(value), np.abs(other)), 0.0, difference)


def checked(
    p: ParameterArrays,
    outputs: Mapping[str, ArrayLike],
    nulls: Mapping[str, Mask],
    *,
    any_size: tuple[str, ...],
) -> Computed:
    """The outputs, null exactly where `nulls` says. Any other value that is not finite fails its scenario.

    So does a parameter of a size that the formulas cannot carry, unless it is named in `any_size`.
    """
    result: Computed = {}
    failures = {}
    for name, column in outputs.items():
        null = nulls.get(name, np.False_)
        broken = ~(np.isfinite(column) | null)
        reason = f"{name} cannot be computed in double precision: use less extreme values."
        failures[reason] = broken.any(axis=1) if broken.ndim > 1 else broken
        # Adding 0 turns -0.0, which would be printed with its sign, into 0.0.
        result[name] = np.where(null, np.nan, np.add(column, 0.0))
    for name, value in vars(p).items():
        if name not in any_size:
            reason = f"{name} is too extreme for double precision: keep it from {SMALLEST:g} to {LARGEST:g}."
            failures[reason] = (value != 0) & ~((value >= SMALLEST) & (value <= LARGEST))
    result["failures"] = failures
    return result
