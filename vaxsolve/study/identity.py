"""`scenario_id`: a 128-bit hash of a model's name and a scenario's parameters. Part of the stored format.

Each value is rounded to 13 significant digits, so that 0.1 + 0.2, or a number that has been through a
spreadsheet, is the scenario that was meant. Each half of the hash sums one scrambled word per parameter,
under a key made from the names. All operations are exact or correctly rounded, so machines agree.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from vaxsolve.modelling import Model
from vaxsolve.modelling._model import Columns, Floats
from vaxsolve.study.parameters import Indices, row_count

Words = NDArray[np.uint64]
Keys = NDArray[np.bytes_]

DIGITS = 13
_POWERS_OF_TEN = np.array([float(f"1e{exponent}") for exponent in range(-307, 309)])
_UNSET = np.uint64(2**64 - 1)


def scenario_keys(model: Model, values: Columns) -> Keys:
    """Sixteen bytes for each row of `values`, whatever the order of its columns."""
    choices = {parameter.name: parameter.choices for parameter in model.parameters}
    halves = np.zeros((2, row_count(values)), dtype=np.uint64)
    for name, column in values.items():
        if (column == column[:1]).all():
            column = column[:1]
        if choices.get(name):
            codes = np.array([_key(choice)[0] for choice in choices[name]])[column.astype(np.intp)]
        else:
            codes = rounded(column)
        key = _key(f"{model.name}\0{name}")[:, None]
        halves += _scramble(_scramble(codes ^ key[:2]) + key[2:])
    return np.ascontiguousarray(_scramble(halves).T, dtype=">u8").view("S16").ravel()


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


def _key(name: str) -> Words:
    return np.frombuffer(hashlib.sha256(name.encode()).digest(), dtype=">u8").astype(np.uint64)


def _scramble(words: Words) -> Words:
    """The output function of SplitMix64: one to one, and each bit in affects every bit out."""
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> np.uint64(31)
