"""`scenario_id`: a 128-bit hash of a model's name and a scenario's parameters. Part of the stored format.

Each value is rounded to 13 significant digits, so that 0.1 + 0.2, or a number that has been through a
spreadsheet, is the scenario that was meant. Each half of the hash sums one scrambled word per parameter,
under a key made from the names. All operations are exact or correctly rounded, so machines agree.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Columns, Floats
from vaxsolve.inputs.digits import Words, rounded
from vaxsolve.inputs.parameters import default_value, row_count
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import AddedParameter, arrays_among, value_of

Keys = NDArray[np.bytes_]


def scenario_keys(model: Model, values: Columns) -> Keys:
    """Sixteen bytes for each row of `values`, whatever the order of its columns."""
    choices = {parameter.name: parameter.choices for parameter in model.parameters}
    arrays = {array.name: array for array in arrays_among(model.parameters)}
    added = {p.name: default_value(model, p) for p in model.parameters if isinstance(p, AddedParameter)}
    halves = np.zeros((2, row_count(values)), dtype=np.uint64)
    for name, column in values.items():
        if (column == column[:1]).all():
            column = column[:1]
        if choices.get(name):
            codes = np.array([_key(choice)[0] for choice in choices[name]])[column.astype(np.intp)]
        elif name in arrays:
            distinct, positions = np.unique(column, return_inverse=True)
            codes = np.array(
                [_of_numbers(value_of(arrays[name], code).numbers) for code in distinct], np.uint64
            )
            codes = codes[positions]
        else:
            codes = rounded(column)
        key = _key(f"{model.name}\0{name}")[:, None]
        counts = ~np.isnan(column) & (column != added[name]) if name in added else True
        halves += _scramble(_scramble(codes ^ key[:2]) + key[2:]) * counts
    return np.ascontiguousarray(_scramble(halves).T, dtype=">u8").view("S16").ravel()


def _of_numbers(numbers: Floats) -> int:
    """An array counts by its shape and its numbers, whatever its file or its labels."""
    return int(_key(f"{numbers.shape}{rounded(numbers.ravel()).tolist()}")[0])


def _key(name: str) -> Words:
    return np.frombuffer(hashlib.sha256(name.encode()).digest(), dtype=">u8").astype(np.uint64)


def _scramble(words: Words) -> Words:
    """The output function of SplitMix64: one to one, and each bit in affects every bit out."""
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> np.uint64(31)
