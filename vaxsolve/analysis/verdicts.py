"""How often a yes-or-no output changes along each axis of a grid."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.analysis.stored import MOST_HELD, UNDECIDED
from vaxsolve.analysis.table import Table

MOST_VERDICT_VALUES = 1000
_COUNTS = ["compared", "changed", "undecided"]


def changed_verdicts(results: Results, dimension: Dimension) -> pd.DataFrame:
    """By flag and value of `dimension`, how many scenarios differ from their twin at the reference.

    A scenario's twin has the same values on all other axes. The reference is the value nearest the default.
    `row` and `reference` are the positions of a scenario at each.
    """
    return pd.concat((frame for frame, _ in _changes_by_flag(results, results, dimension)), ignore_index=True)


def _changes_by_flag(
    results: Results, line: Results, dimension: Dimension
) -> Iterator[tuple[pd.DataFrame, dict[str, int]]]:
    """The counts at each value that `line` has, and their totals over all values but the reference."""
    study, index = results.study, line.scenarios.index
    factor = next(factor for factor in study.factors if dimension[0] in factor.varying)
    stride = math.prod(later.size for later in study.factors[study.factors.index(factor) + 1 :])
    first_rows = np.unique(line.ordinals(dimension), return_index=True)[1]
    reference = first_rows[line.ordinals(dimension)[index.get_loc(line.held(dimension).scenarios.index[0])]]
    places, own_place = (
        study.positions(factor, index.to_numpy()[first_rows]),
        study.positions(factor, index.to_numpy()[[reference]]),
    )
    slots = np.full(factor.size, len(places), dtype=np.int32)
    slots[places] = np.arange(len(places))
    for flag in results.flags:
        values, counts = results.verdicts(flag), np.zeros((len(_COUNTS), len(places) + 1), dtype=int)
        for start in range(0, results.size, MOST_HELD):
            rows = np.arange(start, min(start + MOST_HELD, results.size))
            rows = rows if results.is_thinned else results.scenarios.index.to_numpy()[rows]
            at = study.positions(factor, rows)
            own, twins = values[rows], values[rows + (own_place - at) * stride]
            decided = (own != UNDECIDED) & (twins != UNDECIDED)
            for count, mask in zip(counts, (decided, decided & (own != twins), ~decided), strict=True):
                count += np.bincount(slots[at][mask], minlength=len(count))
        totals = counts.sum(axis=1) - counts[:, slots[own_place[0]]]
        columns = dict(zip(_COUNTS, counts[:, :-1], strict=True))
        frame = pd.DataFrame({"flag": flag, "row": first_rows, "reference": reference, **columns})
        yield frame, dict(zip(_COUNTS, totals.tolist(), strict=True))


def verdicts(results: Results, axes: dict[str, Dimension]) -> Table:
    frames = []
    notes = [
        "A verdict is a yes-or-no output. It has changed if it differs from the scenario that has this axis "
        "at the reference value and is otherwise the same. It is undecided if either lacks a value."
    ]
    for name, dimension in axes.items():
        line = results.along(dimension)[0].unthinned() if results.is_thinned else results
        naming = next((c for c in dimension if line.count([c]) == line.count(dimension)), None)
        axis = naming or name.removeprefix("by_")
        values = line.scenarios[naming].to_numpy() if naming else line.ordinals(dimension) + 1
        is_long = line.count(dimension) > MOST_VERDICT_VALUES
        totals = []
        for frame, counts in _changes_by_flag(results, line, dimension):
            more = f" ({counts['undecided']:,} more are undecided)" if counts["undecided"] else ""
            totals.append(f"{frame['flag'][0]} in {counts['changed']:,} of {counts['compared']:,}{more}")
            if is_long:
                frame = frame[frame[_COUNTS].diff().ne(0).any(axis=1)]
            places = {"axis": axis, "value": values[frame["row"]], "reference": values[frame["reference"]]}
            frames.append(frame.assign(**places)[[*places, "flag", *_COUNTS]])
        thinned = " A row is listed only where the counts differ from the row before." if is_long else ""
        if len(line.ordinals(dimension)) < next(
            f.size for f in results.study.factors if dimension[0] in f.varying
        ):
            thinned += f" Only {len(line):,} of its values are listed."
        notes.append(f"Changes along {axis}, over all its other values: {'; '.join(totals)}.{thinned}")
    if not all(pd.api.types.is_numeric_dtype(frame["value"]) for frame in frames):
        frames = [frame.astype({"value": str, "reference": str}) for frame in frames]
    return Table(
        "Verdicts that change along each axis", pd.concat(frames, ignore_index=True), notes, most_rows=250
    )
