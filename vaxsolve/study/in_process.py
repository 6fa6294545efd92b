"""Solves all of a study in this process, a chunk at a time, and hands its rows back in order."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.arrays import Indices
from vaxsolve.designs.factors import Listed
from vaxsolve.disk.arrow import from_numpy, from_texts
from vaxsolve.results.array_columns import with_group_labels
from vaxsolve.study.definition import SEARCHED_AT_ONCE, Study

ROWS_IN_MEMORY = 65_536
# A chunk is long enough for warm starts to pay, and short enough for a progress bar to move.
CHUNK_SECONDS, SMALLEST_CHUNK = 2.0, 256


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_in_parts(
    study: Study, threads: int, progress: Callable[[int], object] | None = None, scratch: Path | None = None
) -> Iterator[pa.Table]:
    """Similar scenarios are solved together, and wait in a file in `scratch` until their part is due."""
    chunk = int(np.clip(CHUNK_SECONDS * threads / study.expected_seconds, SMALLEST_CHUNK, ROWS_IN_MEMORY))
    order = _solving_order(study) if chunk < min(study.size, ROWS_IN_MEMORY) else np.arange(study.size)
    chunk = chunk if progress else ROWS_IN_MEMORY  # Each cut adds cold starts, and their checks.
    waiting: dict[int, list[tuple[int, int, Indices]]] = defaultdict(list)
    with tempfile.TemporaryFile(dir=scratch) as spool:
        for start in range(0, study.size, chunk):
            indices = np.sort(order[start : start + chunk])
            rows = study.rows(indices)
            results = study.as_asked(study.solve(rows, threads)[0], rows)
            parts = np.unique(indices // ROWS_IN_MEMORY, return_index=True, return_counts=True)
            for part, first, count in zip(*parts, strict=True):
                (piece,) = results.slice(first, count).combine_chunks().to_batches()
                waiting[part].append(
                    (spool.tell(), spool.write(piece.serialize()), indices[first : first + count])
                )
            if progress:
                progress(len(indices))
        for part in sorted(waiting):
            pieces = []
            for offset, length, _ in waiting[part]:
                spool.seek(offset)
                pieces.append(pa.ipc.read_record_batch(pa.py_buffer(spool.read(length)), results.schema))
            positions = np.argsort(np.concatenate([indices for *_, indices in waiting[part]]))
            yield pa.Table.from_batches(pieces).take(from_numpy(positions))


def solve_with_paths(study: Study, threads: int) -> tuple[pa.Table, pa.Table]:
    """All the rows, and the path of each scenario once, as a run would store them."""
    results, paths, seen = [], [], set[str]()
    # Study.solve takes this many at once, and gives no path twice among them.
    for start in range(0, study.size, SEARCHED_AT_ONCE):
        rows = study.rows(np.arange(start, min(start + SEARCHED_AT_ONCE, study.size)))
        solved, points = study.solve(rows, threads)
        assert points is not None
        points = points.filter(pc.invert(pc.is_in(points["scenario_id"], from_texts(list(seen)))))
        owners = pc.index_in(points["scenario_id"], solved["scenario_id"]).to_numpy()
        results.append(study.as_asked(solved, rows))
        paths.append(with_group_labels(points, study.model, rows.values, owners))
        seen.update(solved["scenario_id"].to_pylist())
    return pa.concat_tables(results), pa.concat_tables(paths)


def _solving_order(study: Study) -> Indices:
    """A grid is in order already. A table is sorted, so that its own order does not matter to warm starts."""
    if len(study.factors) != 1 or not isinstance(table := study.factors[0], Listed) or not table.columns:
        return np.arange(study.size)
    # The last key is the first to be compared: the column with the fewest values.
    return np.lexsort(sorted(table.columns.values(), key=lambda column: -len(np.unique(column))))
