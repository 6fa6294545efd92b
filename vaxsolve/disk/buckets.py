"""More records than memory holds, dealt into buckets that are then read one at a time."""

import io
import tempfile
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Indices
from vaxsolve.errors import InputError

_IN_MEMORY_BYTES = 16 << 20


class Buckets:
    """A bucket keeps its records in the order in which they came."""

    def __init__(self, count: int, record: np.dtype) -> None:
        self._count, self._record = count, record
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        # For each addition, where in the file each bucket's share begins, and where the last ends.
        self._bounds: list[Indices] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, buckets: Indices, *fields: Any) -> None:
        records = np.empty(len(buckets), self._record)
        for name, values in zip(self._record.names or (), fields, strict=True):
            records[name] = values
        sizes = np.bincount(buckets, minlength=self._count) * self._record.itemsize
        self._bounds.append(self._file.seek(0, io.SEEK_END) + np.r_[0, np.cumsum(sizes)])
        try:
            self._file.write(records[np.argsort(buckets, kind="stable")].tobytes())
        except OSError as error:
            raise InputError(
                f"A study this large needs room in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR "
                "to a "
                "larger disk."
            ) from None

    def __iter__(self) -> Iterator[NDArray]:
        for bucket in range(self._count):
            pieces = []
            for bounds in self._bounds:
                self._file.seek(bounds[bucket])
                pieces.append(self._file.read(bounds[bucket + 1] - bounds[bucket]))
            yield np.frombuffer(b"".join(pieces), self._record)
