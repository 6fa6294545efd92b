"""Results by group: who vaccinates, who should, and who gains."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vaxsolve.analysis.phrases import differ
from vaxsolve.analysis.quantities import Quantity, readable_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.table import Table
from vaxsolve.modelling.backend import GROUP, GROUPS, GroupOutput

GAIN = "gain_per_person"
MOST_SCENARIOS = 20_000
_CENTRAL = {"low": 0.025, "high": 0.975}


def group_outputs(results: Results) -> list[str]:
    return [output.name for output in results.model.outputs if isinstance(output, GroupOutput)]


def group_rows(results: Results) -> pd.DataFrame:
    """A row for each group of each solved scenario, under the scenario's index."""
    names = group_outputs(results)
    solved = results.scenarios.loc[results.scenarios[names[0]].notna(), [*results.study.axes, GROUPS, *names]]
    rows = solved.explode([GROUPS, *names]).rename(columns={GROUPS: GROUP})
    return rows.astype(dict.fromkeys(names, float))


def group_quantity(results: Results, rows: pd.DataFrame, *names: str) -> Quantity:
    return readable_quantity(
        results.model, names[0], np.nan_to_num(rows[list(names)].abs().to_numpy()).max(initial=0)
    )


def typical_rows(results: Results) -> pd.DataFrame:
    """As `group_rows`, but with the median of a sensitivity design's scenarios, and their central 95%."""
    rows, names = group_rows(results), group_outputs(results)
    if not (sampled := results.study.design):
        return rows
    others, first = results.study.outer_axes, rows.index // sampled.size * sampled.size
    by_group = rows.assign(first=first).groupby(
        ["first", *others, GROUP], sort=False, dropna=False, observed=True
    )[names]
    ends = [by_group.quantile(share).add_suffix(f"_{end}") for end, share in _CENTRAL.items()]
    return pd.concat([by_group.median(), *ends], axis=1).reset_index().set_index("first")


def per_group(results: Results) -> Table:
    notes, sampled = [], results.study.design
    if len(results) > MOST_SCENARIOS and not sampled:
        results, held = results.along(max(results.dimensions, key=results.count))
        notes += [f"At {results.describe(held)}. scenarios.parquet has every scenario."] if held else []
    rows, names = typical_rows(results.by_combination()), group_outputs(results)
    if sampled:
        notes.append("Each is the median over the design's scenarios. Low and high bound their central 95%.")
    if failed := int(results.failed.sum()):
        notes.append(f"{failed:,} of {len(results):,} scenarios failed, and are left out.")
    quantities = {name: results.quantity(name) for name in results.study.axes if name in rows}
    quantities |= {name: group_quantity(results, rows, name) for name in names}
    unread = [name for name in rows if name not in (*quantities, GROUP)]
    # Whole scenarios are shown, since a reader compares the groups within one.
    lengths = rows.groupby(level=0, sort=False).size().cumsum()
    shown = int(lengths[lengths <= 60].max()) if len(lengths) and lengths.iloc[0] <= 60 else None
    return Table("Results by group", rows, notes, quantities, unread=unread, first_rows=shown)


def who_gains(results: Results) -> Iterator[str]:
    if GAIN not in group_outputs(results):
        return
    axes = results.study.outer_axes
    reference = results.by_combination().held(axes)
    rows = typical_rows(reference).dropna(subset=GAIN).reset_index()
    if len(rows) > 1:
        show = group_quantity(results, rows, GAIN).show
        best, worst = (rows.loc[at] for at in (rows[GAIN].idxmax(), rows[GAIN].idxmin()))
        where = f"at {reference.describe(axes)}, " if axes else ""
        if not differ(results, best[GAIN], worst[GAIN]):
            yield f"{where}the optimum would save {show(best[GAIN], digits=3)} a person in every group"
            return
        yield (
            f"{where}the optimum would save most for the group “{best[GROUP]}” "
            f"({show(best[GAIN], digits=3)} a "
            f"person), and least for “{worst[GROUP]}” ({show(worst[GAIN], digits=3)})"
        )
