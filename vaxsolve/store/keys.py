"""Matching of scenario keys: arrays of 16 bytes each."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.arrays import Indices
from vaxsolve.disk.arrow import to_floats
from vaxsolve.results.identity import Keys
from vaxsolve.study.definition import Study

KEY = np.dtype("S16")
ROWS_AT_ONCE = 50_000
# Bounds the memory of a hash table, and keeps it within the 2 GB that Arrow can address.
_KEYS_PER_TABLE = 4_000_000


def keys_of(study: Study, indices: Indices | None = None) -> Keys:
    """The keys of the scenarios at `indices`, or of all."""
    indices = np.arange(study.size) if indices is None else indices
    keys = np.empty(len(indices), KEY)
    for start in range(0, len(indices), ROWS_AT_ONCE):
        some = slice(start, start + ROWS_AT_ONCE)
        keys[some] = study.keys(study.rows(indices[some]))
    return keys


def joined(keys: Sequence[Keys]) -> Keys:
    return np.concatenate([np.empty(0, KEY), *keys])


def find(wanted: Keys, among: Keys) -> Indices:
    """Where each wanted key first occurs in `among`, or -1."""
    found = np.full(len(wanted), -1)
    shares = max(-(-len(among) // _KEYS_PER_TABLE), 1)
    wanted_share, among_share = (keys.view(np.uint16)[::8] % shares for keys in (wanted, among))
    for share in range(shares):
        asked, offered = np.flatnonzero(wanted_share == share), np.flatnonzero(among_share == share)
        matched, positions = matches(key_column(wanted[asked]), key_column(among[offered]))
        found[asked[matched]] = offered[positions]
    return found


def matches(wanted: pa.Array | pa.ChunkedArray, among: pa.Array | pa.ChunkedArray) -> tuple[Indices, Indices]:
    """The positions in `wanted` of the values that occur in `among`, and where each first does."""
    positions = to_floats(pc.index_in(wanted, value_set=among))
    matched = np.flatnonzero(~np.isnan(positions))
    return matched, positions[matched].astype(np.int64)


def key_column(keys: Keys) -> pa.Array:
    return pa.Array.from_buffers(pa.binary(KEY.itemsize), len(keys), [None, pa.py_buffer(keys.tobytes())])


def column_keys(column: pa.ChunkedArray) -> Keys:
    array = column.combine_chunks()
    return np.frombuffer(array.buffers()[1], KEY, len(array), array.offset * KEY.itemsize)
