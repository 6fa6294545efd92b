"""Gathers a study's rows from the store into its tables, in the study's order."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from vaxsolve.arrays import Indices
from vaxsolve.disk import atomic, checksums
from vaxsolve.disk.arrow import from_numpy
from vaxsolve.disk.buckets import Buckets
from vaxsolve.errors import InputError
from vaxsolve.results.array_columns import with_group_labels
from vaxsolve.results.rows import as_declared
from vaxsolve.runs.fit_jobs import remove_checkpoints
from vaxsolve.runs.pace import PATHS_AT_ONCE
from vaxsolve.runs.reorder import in_order
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import ROWS_AT_ONCE, matches
from vaxsolve.store.layout import store_folder, tables
from vaxsolve.store.matching import Tally, matched
from vaxsolve.store.parts import KEY_COLUMN, Part, parquet_writer
from vaxsolve.store.receipt import Receipt
from vaxsolve.study.definition import Study
from vaxsolve.study.fit_files import POSTERIOR, RECORDS, check_draws, write_fit_files
from vaxsolve.version import __version__

# A stored row that a study uses, and its place in the study.
_USE = np.dtype([("row", np.int64), ("place", np.int64)])
# For each part: which of its rows are used, and their places.
Uses = Iterator[tuple[Part, Indices, Indices]]


def collect(study: Study, results: Path) -> None:
    study.model_key.check_files()
    store = Store(store_folder(results) / study.method_digest)
    tally = Tally(store)
    rows_file, paths_file = tables(results, study.name)
    fit_files = [rows_file.with_name(name) for name in (RECORDS, POSTERIOR)]
    with Buckets(len(store.parts), _USE) as by_part:
        for found in matched([study], store):
            tally.add(found)
            there = found.row >= 0
            by_part.add(store.part_of(found.row[there]), found.row[there], found.position[there])
        if lacking := study.size - tally.stored:
            causes = "; ".join(chain(*store.damaged.values())) or "a file has gone since it was saved"
            raise InputError(
                f'{lacking:,} scenarios of "{study.name}" are not in {store_folder(results)}: {causes}. '
                "Run snakemake again to solve them."
            )
        parts = [part for part, *_ in _uses(store, by_part)]
        with atomic.draft(rows_file) as spill:
            blocks = _as_asked(study, in_order(_rows(study, _uses(store, by_part)), ROWS_AT_ONCE, spill))
            if study.fit:
                blocks = iter([write_fit_files(study, pa.concat_tables(blocks), rows_file.parent)])
            else:
                for file in fit_files:
                    file.unlink(missing_ok=True)
            _write(rows_file, blocks)
            if study.paths:
                # The empty table gives the file its columns even if no scenario has a path.
                empty = as_declared(parts[0].paths().slice(0, 0), study.model, of_paths=True)
                empty = with_group_labels(empty, study.model, study.rows([0]).values, np.zeros(0, np.intp))
                paths = in_order(_paths(study, _uses(store, by_part)), PATHS_AT_ONCE, spill)
                _write(paths_file, chain([empty], paths))
            else:
                paths_file.unlink(missing_ok=True)
    Receipt(
        study.digest,
        study.method_digest,
        {
            file.name: checksums.checksum(file)
            for file in (rows_file, paths_file, *fit_files)
            if file.exists()
        },
        [part.name for part in parts],
        solved=study.size - tally.failed,
        failed=tally.failed,
        first_failure=tally.first_failure,
    ).save(results, study.name)
    remove_checkpoints(study, results)


def _uses(store: Store, by_part: Buckets) -> Uses:
    for part, start, uses in zip(store.parts, store.starts, by_part, strict=False):
        if len(uses):
            order = np.argsort(uses["row"], kind="stable")
            yield part, uses["row"][order] - start, uses["place"][order]


def _rows(study: Study, uses: Uses) -> Iterator[tuple[pa.Table, Indices]]:
    for part, rows, places in uses:
        table = as_declared(part.rows().drop_columns(KEY_COLUMN), study.model)
        for start in range(0, len(rows), ROWS_AT_ONCE):
            some = slice(start, start + ROWS_AT_ONCE)
            yield table.take(from_numpy(rows[some])), places[some]


def _paths(study: Study, uses: Uses) -> Iterator[tuple[pa.Table, Indices]]:
    """A scenario that is in the study twice has its path once."""
    for part, rows, places in uses:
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
        rows = study.rows(np.arange(done, done + len(block)))
        if study.posterior_draws:
            check_draws(study.posterior_draws.source, rows.values, block)
        yield study.as_asked(block, rows)
        done += len(block)


def _write(file: Path, blocks: Iterator[pa.Table]) -> None:
    first = next(blocks)
    schema = first.schema.with_metadata(first.schema.metadata | {b"vaxsolve_version": __version__})
    with atomic.replacing(file) as draft, parquet_writer(draft, schema) as writer:
        for block in filter(len, chain([first], blocks)):
            writer.write_table(block)
