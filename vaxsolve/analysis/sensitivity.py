"""Tables of a grid: the outputs along each axis, and their ranges."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from vaxsolve.analysis.game_outputs import EQUILIBRIA, lists_of, unasked_counts
from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.analysis.table import Table
from vaxsolve.designs.factors import Labelled
from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling.backend import GroupOutput

# Past this many, a table with every case at every value would be the whole study again.
MOST_CASES = 10_000
MOST_LABELS = 3


def missing_notes(results: Results, consequence: str, names: Iterable[str] | None = None) -> list[str]:
    """Says which outputs lack a value in some scenario, and `consequence`."""
    failed, total = results.failures, results.size
    notes = [f"{failed:,} of {total:,} scenarios failed, which affects every output."] if failed else []
    names = [output.name for output in results.outputs] if names is None else names
    counts = {name: total - results.extent(name)[2] - failed for name in names}
    if undefined := [f"{name} ({count:,})" for name, count in counts.items() if count]:
        notes.append(f"Undefined in some solved scenarios: {', '.join(undefined)}.")
    return [*notes, consequence] if notes else []


def headline_rows(results: Results, rows_an_output: int) -> int | None:
    """How many rows a reader needs of a table that takes the outputs in turn."""
    return len(results.model.headline) * rows_an_output or None


def summary(results: Results) -> Table:
    rows = []
    failed = results.failures
    stored = set(unasked_counts(results.study)).intersection(results.scenarios)
    for output in [*results.outputs, *(o for o in results.model.outputs if o.name in stored)]:
        low, high, known = results.extent(output.name)
        if results.is_thinned:
            median = results.stored.median(output.name)
        else:
            median = float(np.nanmedian(results.numbers(output.name))) if known else np.nan
        undefined = results.size - known - failed
        unit = unit_of(output, results.model.time_unit)
        rows.append([output.name, unit, low, median, high, known, undefined, failed, output.meaning])
    columns = ["output", "unit", "minimum", "median", "maximum", "defined", "undefined", "failed", "meaning"]
    notes = missing_notes(results, "Each range is over the scenarios that have a value.")
    return Table("The range of each output", pd.DataFrame(rows, columns=columns), notes)


def by_axis(results: Results, dimension: Dimension) -> Table:
    """A row for each value of one axis and each case. Other axes are held near their defaults."""
    cases = [
        name
        for factor in results.study.factors
        if isinstance(factor, Labelled) and factor.size <= MOST_CASES and factor.varying != dimension
        for name in factor.varying
    ]
    others = [axis for axis in results.study.axes if axis not in (*dimension, *cases)]
    held = results.held(others)
    line = held.unthinned()
    fitted = results.study.sought
    headline = results.model.headline
    # Results that an earlier release stored lack the outputs that have been added since.
    stored = [
        o.name for o in results.model.outputs if not isinstance(o, GroupOutput) and o.name in line.scenarios
    ]
    outputs = [*dict.fromkeys([*headline, *stored])]
    frame = line.scenarios[[*dimension, *cases, *others, *fitted, *outputs, "status"]]
    order = np.lexsort([line.ordinals(dimension), line.ordinals(cases)])
    if (np.diff(order) < 0).any():
        frame = frame.iloc[order]
    notes = [f"At {line.describe(others)}."] if others else []
    is_sample = results.is_thinned and line is held
    all_rows = (part.scenarios[frame.columns] for part in held.in_full()) if is_sample else None
    notes += missing_notes(results if is_sample else line, "Their cells are empty.")
    if not is_sample and (elsewhere := results.failures - line.failures):
        notes.append(f"Elsewhere in the study, {elsewhere:,} scenarios failed.")
    words = results.quantity(dimension[0]).words if len(dimension) == 1 else "case"
    quantities = {name: results.quantity(name) for name in frame}
    # A downloaded table brings dozens of labels, of which the first few name a case.
    spare = [name for name in frame if name in results.labels][MOST_LABELS:]
    spare += _unread(line, outputs)
    return Table(
        f"Outputs by {words}", frame, notes, quantities, most_rows=250, unread=spare, all_rows=all_rows
    )


def _unread(line: Results, outputs: list[str]) -> list[str]:
    """Where each row has one equilibrium, its lists and its count tell a reader nothing."""
    headline, has_several = line.model.headline, line.several.any()
    dull = [*unasked_counts(line.study), *(() if has_several else lists_of(line.model).values())]
    spare = outputs[len(headline) :] if headline else [name for name in outputs if name in dull]
    return [name for name in spare if not (has_several and name == EQUILIBRIA)]
