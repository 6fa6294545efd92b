"""Puts more rows in order than memory holds, in time proportional to their number."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

import numpy as np
import pyarrow as pa

from vaxsolve.arrays import Indices
from vaxsolve.disk.arrow import from_numpy, to_floats

_PLACE = "place in order"


def in_order(pieces: Iterable[tuple[pa.Table, Indices]], block: int, spill: Path) -> Iterator[pa.Table]:
    """The rows of `pieces` by the place given for each, `block` places to a table. Ties keep their order.

    One pass deals the rows out to their blocks in the file `spill`, and a second sorts each block.
    """
    batches_of: dict[int, list[int]] = defaultdict(list)
    numbers = count()
    writer = None
    with pa.OSFile(str(spill), "wb") as sink:
        for table, places in pieces:
            table = _sorted(table.append_column(_PLACE, from_numpy(places)), places)
            writer = writer or pa.ipc.new_file(sink, table.schema)
            blocks, starts, lengths = np.unique(
                np.sort(places) // block, return_index=True, return_counts=True
            )
            for number, start, length in zip(blocks.tolist(), starts, lengths, strict=True):
                for batch in table.slice(start, length).to_batches():
                    writer.write_batch(batch)
                    batches_of[number].append(next(numbers))
        if writer is None:
            return
        writer.close()
    with pa.OSFile(str(spill)) as source, pa.ipc.open_file(source) as reader:
        for number in sorted(batches_of):
            table = pa.Table.from_batches([reader.get_batch(at) for at in batches_of[number]])
            yield _sorted(table, to_floats(table[_PLACE])).drop_columns(_PLACE)


def _sorted(table: pa.Table, places: np.ndarray) -> pa.Table:
    if (np.diff(places) >= 0).all():
        return table
    return table.take(from_numpy(np.argsort(places, kind="stable")))
