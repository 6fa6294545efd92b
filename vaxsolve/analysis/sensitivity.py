"""Tables of a grid: the outputs along each axis, their ranges, and the verdicts that change."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.analysis.table import Table
from vaxsolve.designs.factors import Labelled
from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling.backend import GroupOutput

# Past this many, a table with every case at every value would be the whole study again.
MOST_CASES = 10_000
MOST_LABELS = 3
MOST_VERDICT_VALUES = 1000
_COUNTS = ["compared", "changed", "undecided"]


def missing_notes(results: Results, consequence: str, names: Iterable[str] | None = None) -> list[str]:
    """Says which outputs lack a value in some scenario, and `consequence`."""
    failed, total = int(results.failed.sum()), len(results)
    notes = [f"{failed:,} of {total:,} scenarios failed, which affects every output."] if failed else []
    names = [output.name for output in results.outputs] if names is None else names
    counts = {name: int(np.isnan(results.numbers(name)).sum()) - failed for name in names}
    if undefined := [f"{name} ({count:,})" for name, count in counts.items() if count]:
        notes.append(f"Undefined in some solved scenarios: {', '.join(undefined)}.")
    return [*notes, consequence] if notes else []


def headline_rows(results: Results, rows_an_output: int) -> int | None:
    """How many rows a reader needs of a table that takes the outputs in turn."""
    return len(results.model.headline) * rows_an_output or None


def summary(results: Results) -> Table:
    rows = []
    failed = int(results.failed.sum())
    for output in results.outputs:
        values = results.numbers(output.name)
        known = values[~np.isnan(values)]
        spread = np.quantile(known, [0, 0.5, 1]) if len(known) else [np.nan] * 3
        undefined = len(values) - len(known) - failed
        unit = unit_of(output, results.model.time_unit)
        rows.append([output.name, unit, *spread, len(known), undefined, failed, output.meaning])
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
    line = results.held(others)
    fitted = [results.study.calibration.vary] if results.study.calibration else []
    headline = results.model.headline
    outputs = [
        *dict.fromkeys(
            [*headline, *(o.name for o in results.model.outputs if not isinstance(o, GroupOutput))]
        )
    ]
    frame = line.scenarios[[*dimension, *cases, *others, *fitted, *outputs, "status"]]
    order = np.lexsort([line.levels(dimension), line.levels(cases)])
    if (np.diff(order) < 0).any():
        frame = frame.iloc[order]
    notes = [f"At {line.describe(others)}."] if others else []
    notes += missing_notes(line, "Their cells are empty.")
    if elsewhere := int(results.failed.sum() - line.failed.sum()):
        notes.append(f"Elsewhere in the study, {elsewhere:,} scenarios failed.")
    words = results.quantity(dimension[0]).words if len(dimension) == 1 else "case"
    quantities = {name: results.quantity(name) for name in frame}
    # A downloaded table brings dozens of labels, of which the first few name a case.
    spare = [name for name in frame if name in results.labels][MOST_LABELS:]
    spare += outputs[len(headline) :] if headline else []
    return Table(f"Outputs by {words}", frame, notes, quantities, most_rows=250, unread=spare)


def changed_verdicts(results: Results, dimension: Dimension) -> pd.DataFrame:
    """By flag and level of `dimension`, how many scenarios differ from their twin at the reference.

    A scenario's twin has the same values on all other axes. The reference is the level nearest the default.
    `row` and `reference` are the positions of a scenario at each.
    """
    return pd.concat(_changes_by_flag(results, dimension), ignore_index=True)


def _changes_by_flag(results: Results, dimension: Dimension) -> Iterator[pd.DataFrame]:
    levels = results.levels(dimension)
    twins = results.levels([axis for axis in results.study.axes if axis not in dimension])
    first_rows = np.unique(levels, return_index=True)[1]
    reference = first_rows[
        levels[results.scenarios.index.get_loc(results.held(dimension).scenarios.index[0])]
    ]
    is_reference = levels == levels[reference]
    for flag in results.flags:
        values = results.numbers(flag)
        at_reference = np.full(twins.max() + 1, np.nan)
        at_reference[twins[is_reference]] = values[is_reference]
        difference = np.abs(values - at_reference[twins])
        masks = difference >= 0, difference > 0, np.isnan(difference)
        counts = {
            name: np.bincount(levels, mask).astype(int) for name, mask in zip(_COUNTS, masks, strict=True)
        }
        yield pd.DataFrame({"flag": flag, "row": first_rows, "reference": reference, **counts})


def verdicts(results: Results, axes: dict[str, Dimension]) -> Table:
    frames = []
    notes = [
        "A verdict is a yes-or-no output. It has changed if it differs from the scenario that has this axis "
        "at the reference value and is otherwise the same. It is undecided if either lacks a value."
    ]
    for name, dimension in axes.items():
        naming = next((c for c in dimension if results.count([c]) == results.count(dimension)), None)
        axis = naming or name.removeprefix("by_")
        values = results.scenarios[naming].to_numpy() if naming else results.levels(dimension) + 1
        is_long = results.count(dimension) > MOST_VERDICT_VALUES
        totals = []
        for frame in _changes_by_flag(results, dimension):
            counts = frame.loc[frame["row"] != frame["reference"], _COUNTS].sum()
            more = f" ({counts['undecided']:,} more are undecided)" if counts["undecided"] else ""
            totals.append(f"{frame['flag'][0]} in {counts['changed']:,} of {counts['compared']:,}{more}")
            if is_long:
                frame = frame[frame[_COUNTS].diff().ne(0).any(axis=1)]
            places = {"axis": axis, "value": values[frame["row"]], "reference": values[frame["reference"]]}
            frames.append(frame.assign(**places)[[*places, "flag", *_COUNTS]])
        thinned = " A row is listed only where the counts differ from the row before." if is_long else ""
        notes.append(f"Changes along {axis}, over all its other values: {'; '.join(totals)}.{thinned}")
    if not all(pd.api.types.is_numeric_dtype(frame["value"]) for frame in frames):
        frames = [frame.astype({"value": str, "reference": str}) for frame in frames]
    return Table(
        "Verdicts that change along each axis", pd.concat(frames, ignore_index=True), notes, most_rows=250
    )
