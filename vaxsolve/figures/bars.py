"""Panels with a bar for each parameter."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sampled import CONSTANT
from vaxsolve.figures.generic._panels import first_few, label_first_column, message, name_rows, note_names
from vaxsolve.figures.style import BLACK, panel_grid, shared_legend, wrapped


def bar_panels(count: int, bars: int, *, columns: int = 3) -> tuple[Figure, list[Axes]]:
    return panel_grid(count, columns=columns, panel_height=0.16 * bars + 1.0)


def name_bars(axes: Axes, results: Results, parameters: Iterable[str]) -> None:
    name_rows(axes, [results.quantity(name).words for name in parameters])
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))


def draw_indices(
    results: Results, bars: Mapping[str, tuple[str, str]], output: str, *, are_shares: bool
) -> Figure:
    """The study's table of indices. `bars` gives the label and colour of each of its columns to be drawn."""
    table = results.table(results.study.kind)
    table = table[table["output"] == output] if output else table
    notes = table.groupby("output", sort=False)["note"].first().dropna()
    note_names(results, "Constant", list(notes.index[notes == CONSTANT]))
    note_names(
        results, "No estimate, because some scenarios lack a value", list(notes.index[notes != CONSTANT])
    )
    estimated = [name for name in table["output"].unique() if name not in notes]
    names = first_few(
        results, estimated, max(len(results.model.headline), 6) if results.model.headline else 12
    )
    if not names:
        return message("No output can be analysed.")
    figure, axes = bar_panels(len(names), table["parameter"].nunique())
    height = 0.8 / len(bars)
    for panel, name in zip(axes, names, strict=True):
        rows, quantity = table[table["output"] == name], results.quantity(name)
        scale = 1 if are_shares else quantity.scale
        for number, (column, (label, colour)) in enumerate(bars.items()):
            at = np.arange(len(rows)) + (number + 0.5) * height - 0.4
            panel.barh(at, rows[column] * scale, height, color=colour, label=label)
            if f"{column}_ci_low" in rows:
                ends = rows[f"{column}_ci_low"] * scale, rows[f"{column}_ci_high"] * scale
                panel.hlines(at, *ends, color=BLACK, linewidth=0.6)
        name_bars(panel, results, rows["parameter"])
        label_first_column(panel)
        panel.set_title(wrapped((replace(quantity, unit="") if are_shares else quantity).title, 24))
        panel.set_xlabel("Share of variance" if are_shares else "Change over whole range")
        if are_shares:
            panel.set_xlim(min(0, panel.dataLim.x0), max(1, panel.dataLim.x1))
            panel.set_xticks([0, 0.5, 1])
    shared_legend(figure, columns=2 if len(names) > 1 else 1)
    return figure
