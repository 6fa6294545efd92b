"""Writes every table of one study."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vaxsolve.analysis import local, sampled
from vaxsolve.analysis.plan import FOR_REPORT, axis_tables, kind_name, table_names
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sensitivity import by_axis, summary, verdicts
from vaxsolve.analysis.table import Table
from vaxsolve.disk.atomic import write_bytes
from vaxsolve.study.definition import Study

_BY_NAME: dict[str, Callable[[Results, Any], Table]] = {
    "threshold": local.threshold,
    "tornado": local.tornado,
    "sobol": sampled.sobol,
    "morris": sampled.morris,
    "uncertainty": sampled.uncertainty,
}
MOST_REASONS = 20
# For the tables with a row for each scenario, whose shape the figures show better.
MOST_REPORTED_SCENARIOS = 41


def study_tables(results: Results) -> Iterator[tuple[str, Table]]:
    study = results.study
    if study.kind != "grid":
        yield kind_name(study), _BY_NAME[kind_name(study)](results, study.design)
    for name, dimension in axis_tables(study).items():
        yield name, by_axis(results, dimension)
    if "verdicts" in table_names(study):
        yield "verdicts", verdicts(results, axis_tables(study))
    yield "summary", summary(results)


def write_tables(results: Results) -> None:
    folder = results.folder / "tables"
    shown = []
    for name, table in study_tables(results):
        table.write(folder, name)
        most = MOST_REPORTED_SCENARIOS if name.startswith("by_") or name == "verdicts" else None
        shown.append({"name": name, **table.for_reading(most)})
    _remove_stale_tables(results.study, folder)
    contents = {
        "failed": int(results.failed.sum()),
        "failures": _failures(results),
        "parameters": _parameters(results),
        "tables": shown,
    }
    write_bytes(folder / FOR_REPORT, json.dumps(contents).encode())


def _remove_stale_tables(study: Study, folder: Path) -> None:
    """A table that the study no longer has would look current, but show older results."""
    axes = [parameter.name for parameter in study.model.parameters]
    possible = {*_BY_NAME, "verdicts", *(f"by_{axis}" for axis in (*axes, "case", "case_2"))}
    for name in possible - set(table_names(study)):
        for suffix in ("csv", "md"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)


def _failures(results: Results) -> list[list[str]]:
    """The commonest reasons, each with its count and the first scenario that it befell."""
    if not results.failed.any():
        return []
    failed = results.select(results.failed)
    reasons = failed.bookkeeping("message").combine_chunks().dictionary_encode()
    _, firsts, counts = np.unique(reasons.indices.to_numpy(), return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    rows = [
        [f"{counts[at]:,}", reasons.dictionary[at].as_py(), failed.describe(results.study.axes, firsts[at])]
        for at in order[:MOST_REASONS]
    ]
    if others := counts[order[MOST_REASONS:]].sum():
        rows.append([f"{others:,}", "Other reasons: see the message column of scenarios.parquet.", ""])
    return rows


def _parameters(results: Results) -> list[list[str]]:
    """Every parameter as it was solved, defaults included."""
    rows = []
    for parameter in results.model.parameters:
        column, quantity = results.scenarios[parameter.name], results.quantity(parameter.name)
        ends = (column.min(), column.max()) if results.is_numeric(parameter.name) else column.unique()
        joint = " to " if results.is_numeric(parameter.name) else ", "
        rows.append([parameter.name, joint.join(dict.fromkeys(map(quantity.show, ends))), parameter.meaning])
    return rows
