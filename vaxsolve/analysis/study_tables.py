"""Writes every table of one study."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vaxsolve.analysis import failures, local, sampled
from vaxsolve.analysis.blocks import for_each
from vaxsolve.analysis.cases import Cases, ranking, spread_along
from vaxsolve.analysis.caveats import caveats, general_caveats
from vaxsolve.analysis.decision.tables import comparison_tables
from vaxsolve.analysis.findings import findings
from vaxsolve.analysis.fits import fit_tables
from vaxsolve.analysis.per_group import per_group
from vaxsolve.analysis.plan import (
    FIT_TABLES,
    FOR_REPORT,
    OPTIMUM,
    PER_GROUP,
    axis_tables,
    decision_tables,
    kind_name,
    many_cases,
    spread_tables,
    table_names,
)
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sensitivity import by_axis, summary
from vaxsolve.analysis.table import Table
from vaxsolve.analysis.verdicts import verdicts
from vaxsolve.disk.atomic import write_bytes
from vaxsolve.study.definition import Study

_BY_NAME: dict[str, Callable[[Results, Any], Table]] = {
    "threshold": local.threshold,
    "tornado": local.tornado,
    "sobol": sampled.sobol,
    "morris": sampled.morris,
    "uncertainty": sampled.uncertainty,
}
# For the tables with a row for each scenario, whose shape the figures show better.
MOST_REPORTED_SCENARIOS = 41


def study_tables(results: Results, cases: Cases | None) -> Iterator[tuple[str, Table]]:
    study = results.study
    yield from comparison_tables(results)
    if study.optimisation:
        yield OPTIMUM, local.optimum(results, study.optimisation)
    if study.fit:
        yield from fit_tables(results)
    elif study.kind != "grid":
        analyse, crossed = _BY_NAME[kind_name(study)], study.outer_factors if study.design else []
        yield (
            kind_name(study),
            for_each(results, crossed, lambda block: analyse(block, study.design or study.search)),
        )
    elif cases:
        yield "ranking", ranking(cases)
        for name, dimension in spread_tables(study).items():
            yield name, spread_along(cases, dimension)
    if cases:
        yield "failures", failures.failed_cases(cases)
    for name, dimension in axis_tables(study).items():
        yield name, by_axis(results, dimension)
    if PER_GROUP in table_names(study):
        yield PER_GROUP, per_group(results)
    if "verdicts" in table_names(study):
        yield "verdicts", verdicts(results, axis_tables(study))
    yield "summary", summary(results)


def write_tables(results: Results, answers: Sequence[str] = ()) -> None:
    """`answers` are sentences on the study's own question, which go before its other findings."""
    folder = results.folder / "tables"
    factor = many_cases(results.study)
    cases, shown = Cases(results, factor) if factor else None, []
    of_design: dict[str, Table] = {}
    general, warnings = general_caveats(results), caveats(results)
    for name, table in study_tables(results, cases):
        if name != "failures":
            table = replace(table, notes=[*table.notes, *general])
        if (draws := results.study.posterior_draws) and name in decision_tables(results.study):
            table = replace(table, notes=[*table.notes, f"The draws are of {draws.description}."])
        table.write(folder, name)
        of_design |= {name: table} if name in _BY_NAME else {}
        most = MOST_REPORTED_SCENARIOS if name.startswith("by_") or name == "verdicts" else None
        shown.append({"name": name, **table.for_reading(most)})
    _remove_stale_tables(results.study, folder)
    found = findings(results, of_design, warnings)
    contents = {
        "failed": results.failures,
        "failures": failures.for_report(results, cases),
        "caveats": warnings,
        "messages": failures.for_report(results, cases, solved=True),
        "answers": list(answers),
        "findings": found.leading + found.further,
        "leading": len(found.leading),
        "largest_error": results.largest_error,
        "parameters": _parameters(results),
        "extremes": {p.name: _extremes(results, p.name) for p in results.model.parameters},
        "tables": shown,
    }
    write_bytes(folder / FOR_REPORT, json.dumps(contents).encode())


def _remove_stale_tables(study: Study, folder: Path) -> None:
    """A table that the study no longer has would look current, but show older results."""
    axes = [parameter.name for parameter in study.model.parameters]
    by_axes = [f"{kind}_{axis}" for kind in ("by", "spread_by") for axis in (*axes, "case", "case_2")]
    possible = {*_BY_NAME, "verdicts", "ranking", "failures", PER_GROUP, OPTIMUM, *by_axes}
    possible |= {"decision", "cost_effectiveness", "comparison", "evppi", *FIT_TABLES}
    for name in possible - set(table_names(study)):
        for suffix in ("csv", "md"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)


def _extremes(results: Results, name: str) -> list[Any]:
    """A parameter's lowest and highest value, or all its words."""
    column = results.scenarios[name]
    if not results.is_numeric(name):
        return column.dropna().unique().tolist()
    low, high, count = results.extent(name)
    return [low, high] if count else []


def _parameters(results: Results) -> list[list[str]]:
    """Every parameter as it was solved, defaults included."""
    rows = []
    for parameter in results.model.parameters:
        values = dict.fromkeys(map(results.quantity(parameter.name).show, _extremes(results, parameter.name)))
        joint = " to " if results.is_numeric(parameter.name) else ", "
        rows.append([parameter.name, joint.join(values) or "unset", parameter.meaning])
    return rows
