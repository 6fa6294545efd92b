"""The effect of lowering or raising one parameter at a time, the largest on top."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.designs.one_at_a_time import OneAtATime
from vaxsolve.figures.bars import bar_panels, name_bars
from vaxsolve.figures.generic._panels import first_few, message, varying_outputs
from vaxsolve.figures.style import BLACK, BLUE, ORANGE, mark_failed, shared_legend, wrapped

MOST_BARS = 8
VISIBLE = 0.01


def draw(results: Results, output: str = "") -> Figure:
    if results.failed[0]:
        return message(f"The base scenario failed: {results.bookkeeping('message')[0]}")
    names = [output] if output else first_few(results, varying_outputs(results), 12)
    if not names:
        return message("No output changes.")
    bars = {name: visible_bars(results, name) for name in names}
    count = max(map(len, bars.values()))
    if not output and count > MOST_BARS:
        results.notes.append(f"Each panel has at most the {MOST_BARS} largest effects.")
        count = MOST_BARS
    figure, axes = bar_panels(len(names), count, columns=2)
    for panel, name in zip(axes, names, strict=True):
        tornado_panel(panel, results, bars[name][:count])
    shared_legend(figure)
    return figure


def visible_bars(results: Results, output: str) -> pd.DataFrame:
    """An output's rows of tornado.csv, the largest effect first."""
    table = results.table("tornado")
    rows = table[table["output"] == output]
    swing = np.ptp(rows[["low", "base", "high"]].to_numpy(), axis=1)
    # A missing side could be the largest effect of all, so it is never cut.
    order = np.argsort(-np.nan_to_num(swing, nan=np.inf), kind="stable")
    shown = order[~(swing[order] < VISIBLE * np.nan_to_num(swing).max())]
    if len(shown) < len(rows):
        results.notes.append(f"Effects under {VISIBLE:.0%} of the largest in a panel are left out.")
    return rows.iloc[shown]


def tornado_panel(axes: Axes, results: Results, rows: pd.DataFrame) -> None:
    design = results.study.design
    assert isinstance(design, OneAtATime)
    quantity, at = results.quantity(rows["output"].iloc[0]), np.arange(len(rows))
    base = rows["base"].iloc[0] * quantity.scale
    # The thinner bar stays in view when both sides move the output the same way.
    for side, sign, colour, height in (("low", "−", ORANGE, 0.7), ("high", "+", BLUE, 0.45)):
        label = f"Parameter {sign}{design.step * 100:g}%"
        axes.barh(at, rows[side] * quantity.scale - base, height, left=base, color=colour, label=label)
    mark_failed(axes, at[rows[["low", "high"]].isna().any(axis=1)], along="y")
    if np.isfinite(base):
        axes.axvline(base, color=BLACK, linewidth=0.6)
    axes.use_sticky_edges = False
    name_bars(axes, results, rows["parameter"])
    axes.set_xlabel(wrapped(quantity.title))
