"""Which digits of a value count, in telling scenarios apart. Part of the stored format."""

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Floats, Indices

Words = NDArray[np.uint64]

DIGITS = 13
_POWERS_OF_TEN = np.array([float(f"1e{exponent}") for exponent in range(-307, 309)])
_UNSET = np.uint64(2**64 - 1)


def rounded(values: Floats) -> Words:
    """A word per value that packs its sign, decimal exponent and first DIGITS digits."""
    size = np.abs(np.nan_to_num(values))
    exponent = np.maximum(np.searchsorted(_POWERS_OF_TEN, size, side="right") - 1, 0)
    digits = np.rint(size / _POWERS_OF_TEN[exponent] * 10 ** (DIGITS - 1)).astype(np.int64)
    carried = digits == 10**DIGITS
    digits[carried] //= 10
    codes = digits | (exponent + carried).astype(np.int64) << 48 | (values < 0).astype(np.int64) << 62
    return np.where(np.isnan(values), _UNSET, codes.astype(np.uint64))


def first_occurrences(keys: NDArray) -> Indices:
    """The positions that remain when repeats are dropped, in order."""
    return np.sort(np.unique(keys, return_index=True)[1])
