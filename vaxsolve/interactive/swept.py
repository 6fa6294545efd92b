"""A study that is solved in this process, and held in memory."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.disk.arrow import from_numpy
from vaxsolve.fitting.record import RECORD_COLUMN
from vaxsolve.inputs.warnings import warn
from vaxsolve.interactive.summary import split_message
from vaxsolve.results.rows import to_frame
from vaxsolve.study.definition import Study
from vaxsolve.study.in_process import solve_in_parts, solve_with_paths

if TYPE_CHECKING:
    from vaxsolve.analysis.results import Results


@dataclass(frozen=True)
class Swept:
    """`rows` and `paths` are as a run would store them, except that a fit's rows still have their records."""

    study: Study
    rows: pa.Table
    paths: pa.Table | None = None

    @classmethod
    def solve(cls, study: Study, threads: int) -> "Swept":
        if study.paths:
            return cls(study, *solve_with_paths(study, threads))
        return cls(study, pa.concat_tables(solve_in_parts(study, threads)))

    def frame(self, paths: bool) -> pd.DataFrame:
        if paths:
            return self._labelled_paths()
        return to_frame(self.rows.drop_columns(RECORD_COLUMN) if self.study.fit else self.rows)

    def _labelled_paths(self) -> pd.DataFrame:
        """Two rows with one scenario, under different labels, each get its path."""
        assert self.paths is not None
        paths = to_frame(self.paths)
        places, nowhere = paths.groupby("scenario_id").indices, np.zeros(0, np.intp)
        points = [places.get(identity, nowhere) for identity in self.rows["scenario_id"].to_pylist()]
        owners = np.repeat(np.arange(len(points)), list(map(len, points)))
        varied = [
            n for n in dict.fromkeys([*self.study.axes, *self.study.unset]) if n in self.rows.schema.names
        ]
        labels = to_frame(self.rows.select(varied).take(from_numpy(owners)))
        names = {name: f"{name} (case)" if name in paths else name for name in varied}
        units = {names[name]: unit for name, unit in labels.attrs["units"].items() if name in names}
        frame = paths.take(np.concatenate(points)).reset_index(drop=True)
        for position, name in enumerate(varied):
            frame.insert(position, names[name], labels[name])
        frame.attrs["units"] = units | paths.attrs["units"]
        return frame

    def warn_of_rows(self) -> None:
        """Once for each warning that solved rows have. Paths have no `status` to show a failure."""
        is_solved, size = pc.equal(self.rows["status"], "solved"), len(self.rows)
        counts: dict[str, int] = {}
        for entry in pc.value_counts(self.rows["message"].filter(is_solved)).to_pylist():
            for text in split_message(entry["values"])[1]:
                counts[text] = counts.get(text, 0) + entry["counts"]
        for text, count in counts.items():
            warn(f"In {count:,} of {size:,} scenarios: {text}")
        if self.study.paths and len(failures := self.rows["message"].filter(pc.invert(is_solved))):
            warn(
                f"{len(failures):,} of {size:,} scenarios failed, and have no paths. The first: {failures[0]}"
            )

    @contextmanager
    def results(self) -> Iterator["Results"]:
        """The analysis reads files, so these are written to a folder that lasts as long as the context."""
        import pyarrow.parquet as pq

        from vaxsolve.analysis.results import Results
        from vaxsolve.study.fit_files import write_fit_files

        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            rows = write_fit_files(self.study, self.rows, folder) if self.study.fit else self.rows
            pq.write_table(rows, folder / "scenarios.parquet")
            if self.paths is not None:
                pq.write_table(self.paths, folder / "paths.parquet")
            yield Results(self.study, folder)

    def tables(self) -> dict[str, pd.DataFrame]:
        from vaxsolve.analysis.cases import Cases
        from vaxsolve.analysis.caveats import several_equilibria
        from vaxsolve.analysis.plan import many_cases
        from vaxsolve.analysis.study_tables import study_tables

        frames = {}
        with self.results() as results:
            factor, several = many_cases(self.study), several_equilibria(results)
            for name, table in study_tables(results, Cases(results, factor) if factor else None):
                frames[name] = pd.concat(table.all_rows or [table.frame], ignore_index=True)
                frames[name].attrs = {
                    "title": table.title,
                    "notes": list(filter(None, [*table.notes, several])),
                }
        return frames

    @contextmanager
    def for_figures(self) -> Iterator["Results"]:
        """The figure of a sensitivity design reads that design's table."""
        from vaxsolve.analysis.plan import kind_name
        from vaxsolve.analysis.study_tables import study_tables

        with self.results() as results:
            if self.study.design:
                wanted = kind_name(self.study)
                table = next(table for name, table in study_tables(results, None) if name == wanted)
                table.write(results.folder / "tables", wanted)
            yield results

    def comparison_columns(self) -> dict[str, dict[str, list[object]]]:
        """The tables as plain lists, since pandas compares attrs to join frames, and writes them as JSON."""
        from vaxsolve.analysis.caveats import several_equilibria
        from vaxsolve.analysis.decision.tables import comparison_tables

        with self.results() as results:
            tables = dict(comparison_tables(results))
            if several := several_equilibria(results):
                warn(f"compare: {several}")
        if (missing := max(tables["decision"].frame["missing"])) > 0:
            warn(f'compare: up to {missing:,} draws failed or have no value. See the column "missing".')
        return {name: table.frame.to_dict("list") for name, table in tables.items()}
