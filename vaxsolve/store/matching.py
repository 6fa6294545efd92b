"""Looks a study's scenarios up in the store, in memory that does not grow with either.

This is a partitioned hash join: both sides are dealt into buckets on disk by their keys, and matched a
bucket at a time.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.disk.buckets import Buckets
from vaxsolve.results.identity import Keys
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import KEY, ROWS_AT_ONCE, find, keys_of
from vaxsolve.study.definition import Study

KEYS_A_BUCKET = 400_000
_WANTED = np.dtype([("key", KEY), ("study", np.int16), ("index", np.int64)])
_STORED = np.dtype(
    [("key", KEY), ("row", np.int64), ("failed", bool), ("has_paths", bool), ("seconds", np.float32)]
)


class Matched(NamedTuple):
    """Some scenarios, by study and then in order. Those with equal keys are always together."""

    keys: Keys
    study: Indices  # Its number among those asked about.
    position: Indices
    row: Indices  # The oldest in the store that will do, or −1.
    failed: Flags
    seconds: Floats  # What that row cost, or 0.


def matched(studies: Sequence[Study], store: Store) -> Iterator[Matched]:
    count = 1 + max(sum(study.size for study in studies), int(store.starts[-1])) // KEYS_A_BUCKET
    needs_paths = np.array([study.paths for study in studies])
    with Buckets(count, _WANTED) as wanted, Buckets(count, _STORED) as stored:
        for position, study in enumerate(studies):
            for start in range(0, study.size, ROWS_AT_ONCE):
                indices = np.arange(start, min(start + ROWS_AT_ONCE, study.size))
                keys = keys_of(study, indices)
                wanted.add(_bucket(keys, count), keys, position, indices)
        for part, start in zip(store.parts, store.starts, strict=False):
            keys, failed = store.read_keys(part)
            rows = start + np.arange(len(keys))
            stored.add(_bucket(keys, count), keys, rows, failed, part.has_paths, store.read_seconds(part))
        for asked, offered in zip(wanted, stored, strict=True):
            keys, at = np.ascontiguousarray(asked["key"]), np.full(len(asked), -1)
            for paths in set(needs_paths):
                askers, usable = (
                    needs_paths[asked["study"]] == paths,
                    np.flatnonzero(offered["has_paths"] >= paths),
                )
                at[askers] = np.append(usable, -1)[find(keys[askers], offered["key"][usable])]
            row, failed = np.append(offered["row"], -1)[at], np.append(offered["failed"], False)[at]
            seconds = np.append(offered["seconds"], 0.0)[at]
            yield Matched(keys, asked["study"], asked["index"], row, failed, seconds)


def _bucket(keys: Keys, count: int) -> Indices:
    return keys.view(np.uint32)[1::4].astype(np.intp) % count


class Tally:
    """How many of one study's scenarios are in the store, and how many of those failed."""

    def __init__(self, store: Store) -> None:
        self.stored = self.failed = 0
        self._store, self._first = store, (np.inf, -1)

    def add(self, found: Matched) -> None:
        self.stored += int((found.row >= 0).sum())
        self.failed += int(found.failed.sum())
        if found.failed.any():
            at = found.failed.argmax()
            self._first = min(self._first, (found.position[at], found.row[at]))

    @property
    def first_failure(self) -> str:
        return self._store.message(self._first[1]) if self.failed else ""
