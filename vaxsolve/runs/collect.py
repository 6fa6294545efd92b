"""Gathers a study's rows from the store into its tables, in the study's order."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from vaxsolve.arrays import Indices
from vaxsolve.disk import atomic, checksums
from vaxsolve.disk.arrow import from_numpy
from vaxsolve.errors import InputError
from vaxsolve.results.array_columns import with_group_labels
from vaxsolve.results.rows import as_declared
from vaxsolve.runs.job import PATHS_AT_ONCE
from vaxsolve.runs.reorder import in_order
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import ROWS_AT_ONCE, keys_of, matches
from vaxsolve.store.layout import store_folder, tables
from vaxsolve.store.parts import KEY_COLUMN, Part, parquet_writer
from vaxsolve.store.receipt import Receipt
from vaxsolve.study.definition import Study
from vaxsolve.version import __version__

# For each part: which of its rows are used, and their places in the study.
Uses = dict[Part, tuple[Indices, Indices]]


def collect(study: Study, results: Path) -> None:
    study.model_key.check_files()
    store = Store(store_folder(results) / study.method_digest)
    stored = store.locate(keys_of(study), study.paths)
    if lacking := np.count_nonzero(stored < 0):
        causes = "; ".join(chain(*store.damaged.values())) or "a file has gone since it was saved"
        raise InputError(
            f'{lacking:,} scenarios of "{study.name}" are not in {store_folder(results)}: {causes}. '
            "Run snakemake again to solve them."
        )
    uses = _uses(store, stored)
    rows_file, paths_file = tables(results, study.name)
    with atomic.draft(rows_file) as spill:
        _write(rows_file, _as_asked(study, in_order(_rows(study, uses), ROWS_AT_ONCE, spill)))
        if study.paths:
            # The empty table gives the file its columns even if no scenario has a path.
            empty = as_declared(next(iter(uses)).paths().slice(0, 0), study.model, of_paths=True)
            empty = with_group_labels(empty, study.model, study.rows([0]).values, np.zeros(0, np.intp))
            _write(paths_file, chain([empty], in_order(_paths(study, uses), PATHS_AT_ONCE, spill)))
        else:
            paths_file.unlink(missing_ok=True)
    failed, first_failure = store.failures(stored)
    Receipt(
        study.digest,
        study.method_digest,
        {file.name: checksums.checksum(file) for file in (rows_file, paths_file) if file.exists()},
        [part.name for part in uses],
        solved=study.size - failed,
        failed=failed,
        first_failure=first_failure,
    ).save(results, study.name)


def _uses(store: Store, stored: Indices) -> Uses:
    places = np.argsort(stored, kind="stable")
    cuts = np.searchsorted(stored[places], store.starts[1:-1])
    by_part = zip(store.parts, store.starts[:-1], np.split(places, cuts), strict=True)
    return {part: (stored[some] - start, some) for part, start, some in by_part if len(some)}


def _rows(study: Study, uses: Uses) -> Iterator[tuple[pa.Table, Indices]]:
    for part, (rows, places) in uses.items():
        table = as_declared(part.rows().drop_columns(KEY_COLUMN), study.model)
        for start in range(0, len(rows), ROWS_AT_ONCE):
            some = slice(start, start + ROWS_AT_ONCE)
            yield table.take(from_numpy(rows[some])), places[some]


def _paths(study: Study, uses: Uses) -> Iterator[tuple[pa.Table, Indices]]:
    """A scenario that is in the study twice has its path once."""
    for part, (rows, places) in uses.items():
        paths = as_declared(part.paths(), study.model, of_paths=True)
        wanted = part.rows(["scenario_id"])["scenario_id"].take(from_numpy(rows))
        points, owners = matches(paths["scenario_id"], wanted)
        paths = with_group_labels(
            paths.take(from_numpy(points)), study.model, study.rows(places).values, owners
        )
        yield paths, places[owners]


def _as_asked(study: Study, blocks: Iterator[pa.Table]) -> Iterator[pa.Table]:
    done = 0
    for block in blocks:
        yield study.as_asked(block, study.rows(np.arange(done, done + len(block))))
        done += len(block)


def _write(file: Path, blocks: Iterator[pa.Table]) -> None:
    first = next(blocks)
    schema = first.schema.with_metadata(first.schema.metadata | {b"vaxsolve_version": __version__})
    with atomic.replacing(file) as draft, parquet_writer(draft, schema) as writer:
        for block in filter(len, chain([first], blocks)):
            writer.write_table(block)
