"""A study's table on disk, read a block at a time, and the lattice of its rows that memory can hold."""

import bisect
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from vaxsolve.arrays import Floats, Indices
from vaxsolve.designs.factors import Factor, Labelled, Spaced, spread
from vaxsolve.disk.arrow import from_numpy, to_floats
from vaxsolve.inputs.parameters import default_value, find_parameter
from vaxsolve.results.rows import check_format
from vaxsolve.study.definition import Study

# A larger grid is thinned for figures, which have fewer pixels than this. Tables read all of it.
MOST_HELD = 250_000
# The bits of a number that each pass of the search for a median settles.
_DIGITS = (20, 22, 22)
_FEW = 500_000
UNDECIDED = -1


class StoredRows:
    def __init__(self, file: Path) -> None:
        self._file = pq.ParquetFile(file)
        check_format(self._file.schema_arrow, file)
        self.names: list[str] = self._file.schema_arrow.names
        sizes = [self._file.metadata.row_group(k).num_rows for k in range(self._file.num_row_groups)]
        self._starts = np.cumsum([0, *sizes])
        self._flags: dict[str, NDArray[np.int8]] = {}

    def __len__(self) -> int:
        return int(self._starts[-1])

    def blocks(self, names: Sequence[str]) -> Iterator[tuple[int, pa.Table]]:
        """Each with the position of its first row."""
        for k, start in enumerate(self._starts[:-1].tolist()):
            yield start, self._file.read_row_group(k, list(names), use_threads=False)

    def take(self, names: Sequence[str], positions: Indices) -> pa.Table:
        order = np.argsort(positions, kind="stable")
        shares = np.split(positions[order], np.searchsorted(positions[order], self._starts[1:-1]))
        pieces = [self._file.schema_arrow.empty_table().select(names)]
        for k, (start, some) in enumerate(zip(self._starts, shares, strict=False)):
            if len(some):
                pieces.append(
                    self._file.read_row_group(k, list(names), use_threads=False).take(
                        from_numpy(some - start)
                    )
                )
        table = pa.concat_tables(pieces)
        return table if (np.diff(order) > 0).all() else table.take(from_numpy(np.argsort(order)))

    @cached_property
    def failures(self) -> int:
        return sum(
            pc.sum(pc.not_equal(block["status"], "solved")).as_py() or 0
            for _, block in self.blocks(["status"])
        )

    def extent(self, name: str) -> tuple[float, float, int]:
        """A numeric column's least and greatest value, and how many rows have one, from the file's footer."""
        metadata = self._file.metadata
        at = next(k for k in range(metadata.num_columns) if metadata.schema.column(k).path == name)
        notes = [metadata.row_group(k).column(at).statistics for k in range(metadata.num_row_groups)]
        ends = [end for note in notes if note.has_min_max for end in (note.min, note.max)] or [np.nan]
        return min(ends) + 0.0, max(ends) + 0.0, len(self) - sum(note.null_count for note in notes)

    def flag(self, name: str) -> NDArray[np.int8]:
        """For every row: 0, 1 or UNDECIDED."""
        if name not in self._flags:
            values = np.empty(len(self), np.int8)
            for start, block in self.blocks([name]):
                values[start : start + len(block)] = np.nan_to_num(to_floats(block[name]), nan=UNDECIDED)
            self._flags = {name: values}
        return self._flags[name]

    def median(self, name: str) -> float:
        """Exactly, by settling its leading bits in each pass until few rows share them: radix selection.

        NumPy's median is no quicker, and holds the column: 800 MB for 100 million rows, against 30 MB here.
        """
        low, high, count = self.extent(name)
        if not low < high:
            return low
        return float(np.mean(self._ranked(name, [(count - 1) // 2, count // 2], 0, 0, _DIGITS)))

    def _ranked(
        self, name: str, ranks: list[int], prefix: int, known: int, digits: Sequence[int]
    ) -> list[float]:
        """The values of these ranks among those that start with the `known` bits of `prefix`."""
        if known == 64:
            return [float(_number(np.array([prefix], np.uint64))[0])] * len(ranks)
        sharing = (
            words[words >> np.uint64(64 - known) == prefix] if known else words for words in self._words(name)
        )
        if not digits:  # They are few.
            return _number(np.sort(np.concatenate(list(sharing)))[ranks]).tolist()
        bits, counts = digits[0], np.zeros(1 << digits[0], np.int64)
        for words in sharing:
            np.add.at(counts, (words >> np.uint64(64 - known - bits)).astype(np.int64) & (1 << bits) - 1, 1)
        ends, found = np.cumsum(counts), []
        places = np.searchsorted(ends, ranks, side="right").tolist()
        for digit in dict.fromkeys(places):
            inner = [
                rank - int(ends[digit] - counts[digit])
                for rank, at in zip(ranks, places, strict=True)
                if at == digit
            ]
            rest = digits[1:] if counts[digit] > _FEW else ()
            found += self._ranked(name, inner, prefix << bits | digit, known + bits, rest)
        return found

    def _words(self, name: str) -> Iterator[NDArray[np.uint64]]:
        """The numbers as words that sort as they do."""
        for _, block in self.blocks([name]):
            words = to_floats(block[name].drop_null()).view(np.uint64)
            yield np.where(words >> np.uint64(63), ~words, words | np.uint64(1 << 63))


def _number(words: NDArray[np.uint64]) -> Floats:
    return np.where(words >> np.uint64(63), words ^ np.uint64(1 << 63), ~words).view(float)


def lattice(study: Study) -> list[Indices] | None:
    """For a grid that is too large to hold, the rows of each factor to keep. Cases are all kept."""
    counts = [factor.size for factor in study.factors]
    axes = [k for k, factor in enumerate(study.factors) if not isinstance(factor, Labelled)]
    can_thin = study.kind == "grid" and not study.comparison and not study.optimisation
    while can_thin and math.prod(counts) > MOST_HELD and any(counts[k] > 2 for k in axes):
        longest = max(axes, key=counts.__getitem__)
        counts[longest] = int(0.9 * counts[longest])
    if math.prod(counts) == study.size:
        return None
    return [
        np.arange(count)
        if count == factor.size
        else np.union1d(spread(factor.size, count), _nearest_default(study, factor))
        for factor, count in zip(study.factors, counts, strict=True)
    ]


def _nearest_default(study: Study, factor: Factor) -> Indices:
    (name,) = factor.names
    default = np.nan_to_num(default_value(study.model, find_parameter(study.model, name)), nan=-np.inf)
    if not isinstance(factor, Spaced):
        values = np.nan_to_num(factor.values(np.arange(factor.size))[name], nan=np.inf)
        return np.array([np.abs(values - max(default, values.min())).argmin()])
    sign = 1 if factor.stop > factor.start else -1
    after = bisect.bisect(
        range(factor.size), sign * default, key=lambda k: sign * factor.values(np.array([k]))[name][0]
    )
    return np.clip([after - 1, after], 0, factor.size - 1)


def crossed(study: Study, picks: Sequence[Indices], part: slice = slice(None)) -> Indices:
    """The positions of every combination of these rows of the factors, or of a `part` of them."""
    counts = list(map(len, picks))
    places = np.unravel_index(np.arange(*part.indices(math.prod(counts))), counts)
    chosen = [pick[place] for pick, place in zip(picks, places, strict=True)]
    return np.ravel_multi_index(chosen, [factor.size for factor in study.factors])  # type: ignore[return-value]
