"""One piece of the store: a parquet file of rows and, if they were asked for, another of their paths.

A part is written once. Its name holds the time at which it was saved, the batch that saved it and the
checksum of each file, so that jobs share no index, and none can fall out of step with the files.
"""

import re
import time
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from vaxsolve.disk import atomic, checksums
from vaxsolve.results.rows import check_format
from vaxsolve.store.layout import PART_NAME, part_files

KEY_COLUMN = "scenario key"  # With a space, so that no parameter or output can have the name.


@dataclass(frozen=True)
class Part:
    folder: Path
    name: str

    @property
    def files(self) -> dict[Path, str]:
        """Rows first, each with its checksum."""
        return part_files(self.folder, self.name)

    @property
    def has_paths(self) -> bool:
        return len(self.files) > 1

    @property
    def origin(self) -> str:
        """When and by which batch it was saved."""
        return "-".join(self.name.split("-")[:2])

    def faults(self) -> list[str]:
        return checksums.faults(self.files)

    def row_count(self) -> int:
        with pq.ParquetFile(file := next(iter(self.files))) as source:
            check_format(source.schema_arrow, file)
            return source.metadata.num_rows

    def rows(self, columns: list[str] | None = None) -> pa.Table:
        return _read(next(iter(self.files)), columns)

    def paths(self) -> pa.Table:
        return _read(list(self.files)[1], None)

    def remove(self) -> None:
        for file in self.files:
            file.unlink(missing_ok=True)


def parts_in(folder: Path, batch: str = "*") -> list[Part]:
    """Oldest first."""
    names = sorted(file.stem for file in folder.glob(f"*-{batch}-*.parquet"))
    return [Part(folder, name) for name in names if re.fullmatch(PART_NAME, name)]


def new_origin(batch: str) -> str:
    return f"{time.time_ns()}-{batch}"


def save_part(folder: Path, origin: str, rows: pa.Table, paths: pa.Table | None) -> Part:
    tables = [rows] if paths is None else [rows, paths]
    near = folder / f"{origin}.parquet"
    with atomic.draft(near) as rows_draft, atomic.draft(near) as paths_draft:
        drafts = [rows_draft, paths_draft][: len(tables)]
        for table, draft in zip(tables, drafts, strict=True):
            with parquet_writer(draft, table.schema) as writer:
                writer.write_table(table)
        part = Part(folder, "-".join([origin, *map(checksums.checksum, drafts)]))
        # Paths go first: a part exists once its rows do.
        for draft, file in reversed(list(zip(drafts, part.files, strict=True))):
            atomic.publish(draft, file)
    return part


def parquet_writer(file: Path, schema: pa.Schema) -> pq.ParquetWriter:
    # A small dictionary serves the columns that repeat, and is soon given up on those that do not.
    return pq.ParquetWriter(file, schema, compression="zstd", dictionary_pagesize_limit=1 << 15)


def _read(file: Path, columns: list[str] | None) -> pa.Table:
    with pq.ParquetFile(file) as source:
        check_format(source.schema_arrow, file)
        return source.read(columns, use_threads=False)
