"""A study that a run has left in a results folder."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.warnings import warn
from vaxsolve.results.rows import check_format, to_frame
from vaxsolve.study.definition import Study

if TYPE_CHECKING:
    from vaxsolve.analysis.results import Results

# Copying a folder can leave its files this many seconds apart, in any order.
_COPYING_SECONDS = 10
# The apostrophe that a CSV file has before text which a spreadsheet would run.
_KEPT_FROM_SPREADSHEETS = re.compile(r"^'(?=\s*[-=+@]|[\t\r])")


class Stored:
    def __init__(self, name: str, results: str | Path) -> None:
        self._name, self._results = name, Path(results).absolute()
        self._folder = self._results / name
        if not any((self._folder / file).is_file() for file in ("scenarios.parquet", "paths.parquet")):
            done = sorted(path.parent.name for path in self._results.glob("*/scenarios.parquet"))
            advice = suggestion(str(name), done) if done else "Run the workflow first."
            raise InputError(f"There are no results of a study {quoted(name)} in {results}. {advice}")

    def frame(self, paths: bool) -> pd.DataFrame:
        file = self._folder / ("paths.parquet" if paths else "scenarios.parquet")
        if paths and not file.is_file():
            raise InputError(
                f'The study {quoted(self._name)} has no paths. Give it "paths: true" and run it again.'
            )
        with _opened(file) as stored:
            return to_frame(stored.read())

    def tables(self) -> dict[str, pd.DataFrame]:
        """From the CSV files, which need neither the model nor the release that made them."""
        files = {file.stem: file for file in sorted((self._folder / "tables").glob("*.csv"))}
        if not files:
            raise InputError(f"The study {quoted(self._name)} has no tables yet. Run snakemake to make them.")
        with _opened(rows := self._folder / "scenarios.parquet") as stored:
            schema, solved_at = stored.schema_arrow, rows.stat().st_mtime
        if any(file.stat().st_mtime < solved_at - _COPYING_SECONDS for file in files.values()):
            warn(f"The tables of {quoted(self._name)} are older than its rows. Run snakemake to renew them.")
        described = self._descriptions()
        frames = {name: _read_table(files[name], schema) for name in [*described, *files] if name in files}
        for name, frame in frames.items():
            frame.attrs = described.get(name, {"title": name, "notes": []})
        return frames

    def _descriptions(self) -> dict[str, dict[str, Any]]:
        """In the report's order, and without its notes on what it leaves to the CSV file."""
        from vaxsolve.analysis.plan import FOR_REPORT

        try:
            shown = json.loads((self._folder / "tables" / FOR_REPORT).read_bytes())["tables"]
            return {
                table["name"]: {
                    "title": table["title"],
                    "notes": [note for note in table["notes"] if "CSV file" not in note],
                }
                for table in shown
            }
        except (OSError, ValueError, KeyError):
            return {}

    @contextmanager
    def for_figures(self) -> Iterator["Results"]:
        from vaxsolve.analysis.plan import kind_name
        from vaxsolve.analysis.results import Results

        study = self._study()
        if study.design and kind_name(study) not in self.tables():
            raise InputError(f"The study {quoted(self._name)} lacks a table. Run snakemake to make it.")
        yield Results(study, self._folder)

    def _study(self) -> Study:
        """Read from its study file, since a run's snapshot holds paths that fail once the folder is moved."""
        from vaxsolve.runs.study_files import DEFAULT_CONFIG, read_configs
        from vaxsolve.store.receipt import read_receipt

        receipt = read_receipt(self._results, self._name)
        reason = "its study file, its model or vaxsolve has changed since it was run"
        try:
            # The last file that was run is the likeliest, and reading them all is slow.
            for every in (False, True) if receipt else ():
                for config in read_configs([], DEFAULT_CONFIG, self._results, every=every).values():
                    study = config.studies.get(self._name)
                    if study and receipt and study.digest == receipt.digest:
                        return study
        except InputError as error:
            reason = f"its study file cannot be read ({error})"
        raise InputError(
            f"The study {quoted(self._name)} cannot be drawn: "
            f"{reason if receipt else 'the record of its run is missing'}. Run snakemake on it again. "
            f"Its rows and tables can still be read, and the run's own figures are in {self._folder}."
        )


@contextmanager
def _opened(file: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(file) as stored:
            check_format(stored.schema_arrow, file)
            yield stored
    except (pa.ArrowException, OSError):
        raise InputError(f"{file} is damaged. Delete it and run the workflow again.") from None


def _read_table(file: Path, rows: pa.Schema) -> pd.DataFrame:
    """The study's `rows` say which columns are lists, and which are text that may look like numbers."""
    lists = [column.name for column in rows if pa.types.is_nested(column.type)]
    texts = [column.name for column in rows if column.type in (pa.string(), pa.large_string())]
    types = csv.ConvertOptions(column_types=dict.fromkeys([*texts, *lists], pa.string()), null_values=[""])
    try:
        table = csv.read_csv(file, None, csv.ParseOptions(newlines_in_values=True), types)
        frame = table.to_pandas().astype({c.name: float for c in table.schema if c.type == pa.null()})
        for name in frame.columns.intersection(lists):
            frame[name] = frame[name].map(lambda cell: json.loads(cell or "null"))
    except ValueError:
        raise InputError(f"{file} is damaged. Delete it and run the workflow again.") from None
    return frame.replace(_KEPT_FROM_SPREADSHEETS, "", regex=True).rename(
        columns=lambda name: _KEPT_FROM_SPREADSHEETS.sub("", name)
    )
