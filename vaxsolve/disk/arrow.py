"""Between NumPy and Arrow through buffers, since `pyarrow.array` and `to_numpy` would import pandas."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from vaxsolve.arrays import Flags, Floats


def from_numpy(values: NDArray, valid: Flags | None = None) -> pa.Array:
    """Numbers, null where `valid` is false."""
    values = np.ascontiguousarray(values)
    buffers = [_bitmap(valid), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def from_texts(texts: Sequence[str | None]) -> pa.Array:
    encoded = [(text or "").encode() for text in texts]
    valid = np.array([text is not None for text in texts], dtype=bool)
    return from_utf8(b"".join(encoded), np.array([len(text) for text in encoded]), valid)


def from_utf8(data: bytes, lengths: NDArray, valid: Flags | None = None) -> pa.Array:
    buffers = [_bitmap(valid), _offsets(lengths), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(lengths), buffers)


def from_lists(items: pa.Array, lengths: NDArray, valid: Flags) -> pa.Array:
    buffers = [_bitmap(valid), _offsets(lengths)]
    return pa.Array.from_buffers(pa.list_(items.type), len(lengths), buffers, children=[items])


def to_floats(column: pa.Array | pa.ChunkedArray) -> Floats:
    """Any numbers as float64, with NaN for null."""
    column = column.cast(pa.float64(), safe=False)
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    if not len(array):
        return np.empty(0)
    bitmap, data = array.buffers()
    span = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, dtype=np.float64, count=span.stop)[span].copy()
    if array.null_count:
        values[np.unpackbits(np.frombuffer(bitmap, dtype=np.uint8), bitorder="little")[span] == 0] = np.nan
    return values


def _bitmap(valid: Flags | None) -> pa.Buffer | None:
    return None if valid is None or valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))


def _offsets(lengths: NDArray) -> pa.Buffer:
    return pa.py_buffer(np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32))
