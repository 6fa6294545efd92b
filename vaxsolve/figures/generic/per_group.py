"""Results by group. Where there are both, the equilibrium is solid and the optimum dashed."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.per_group import GAIN, group_outputs, group_quantity, typical_rows
from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.designs.factors import spread
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.over_time import ZERO_LINE
from vaxsolve.figures.style import (
    BLUE,
    COLOURS,
    PAGE_WIDTH,
    VERMILION,
    new_figure,
    ordered_colours,
    shared_legend,
    shortened,
    wrapped,
)
from vaxsolve.modelling.backend import GROUP

MOST_LINES, MOST_COLUMNS, MOST_MEASURES, MOST_TICKS = 4, 3, 6, 20
_STYLES: dict[str, dict[str, Any]] = {
    "equilibrium": {"marker": "o", "color": BLUE, "label": "Equilibrium"},
    "optimal": {
        "marker": "s",
        "color": VERMILION,
        "label": "Optimum",
        "linestyle": "--",
        "fillstyle": "none",
    },
}


def draw(results: Results) -> Figure:
    """Rows are outputs. Lines are the values of a numeric axis, and columns those of another."""
    results, sampled = results.by_combination(), results.study.design
    dimensions = [d for d in results.dimensions if not sampled or not set(d) & set(sampled.names)]
    dimensions.sort(key=lambda dimension: not results.is_numeric(dimension[0]))
    by_line, by_column = dimensions[:1], dimensions[1:][-1:]
    if held := [axis for dimension in dimensions[1:-1] for axis in dimension]:
        results = results.held(held)
        results.notes.append(f"Shown for {results.describe(held)}.")
    if sampled:
        results.notes.append("Each point is the median over the design's scenarios.")
    if not (results.scenarios[group_outputs(results)[0]].notna()).any():
        return message("No scenario was solved.")
    columns = [
        (title, _parts(part, by_line, MOST_LINES)) for title, part in _parts(results, by_column, MOST_COLUMNS)
    ]
    tables = [(title, [(label, typical_rows(line)) for label, line in lines]) for title, lines in columns]
    measures = _measures(results)
    width = PAGE_WIDTH if len(columns) > 1 else 5.0
    figure, axes = new_figure(
        len(measures), len(columns), panel_height=1.45, width=width, sharey="row", sharex="col"
    )
    everything = pd.concat([rows for _, lines in tables for _, rows in lines])
    for panels, (measure, names) in zip(axes, measures.items(), strict=True):
        quantity = group_quantity(results, everything, *names).renamed(measure.replace("_", " "))
        panels[0].set_ylabel(wrapped(quantity.label, 22))
        for panel, (_, lines) in zip(panels, tables, strict=True):
            is_ordered = bool(by_line) and results.is_numeric(by_line[0][0])
            _panel(
                panel, lines, names, quantity.scale, ordered_colours(len(lines)) if is_ordered else COLOURS
            )
    for top, bottom, (title, lines) in zip(axes[0], axes[-1], tables, strict=True):
        top.set_title(wrapped(title, 40))
        _name_groups(bottom, list(dict.fromkeys(label for _, rows in lines for label in rows[GROUP])))
    shared_legend(figure, columns=2 if width < PAGE_WIDTH else 4)
    return figure


def _measures(results: Results) -> dict[str, list[str]]:
    """The model's own outputs first, and then who pays and who gains."""
    measures: dict[str, list[str]] = {}
    for name in sorted(group_outputs(results), key=lambda name: name.endswith("_per_person")):
        outcome, _, rest = name.partition("_")
        measures.setdefault(rest if outcome in _STYLES else name, []).append(name)
    if len(measures) > MOST_MEASURES:
        results.notes.append(f"The table per_group has {len(measures) - MOST_MEASURES} more outputs.")
    return dict(list(measures.items())[:MOST_MEASURES])


def _parts(results: Results, dimensions: list[Dimension], most: int) -> list[tuple[str, Results]]:
    if not dimensions:
        return [("", results)]
    (dimension,), count = dimensions, results.count(dimensions[0])
    if count > most:
        results.notes.append(
            f"{most} of the {count:,} values of {results.quantity(dimension[0]).words} are drawn."
        )
    naming = next(([name] for name in dimension if results.count([name]) == count), dimension)
    parts = [results.select(results.ordinals(dimension) == ordinal) for ordinal in spread(count, most)]
    return [(shortened(part.describe(naming), 40), part) for part in parts]


def _panel(
    axes: Axes, lines: list[tuple[str, pd.DataFrame]], names: list[str], scale: float, colours: Any
) -> None:
    labels = list(dict.fromkeys(label for _, rows in lines for label in rows[GROUP]))
    for (title, rows), colour in zip(lines, colours, strict=False):
        for name in names:
            style = _STYLES.get(name.partition("_")[0], {"marker": "o", "color": "black"})
            if title:
                style = style | {"color": colour, "label": title if name == names[0] else None}
            axes.plot(
                list(map(labels.index, rows[GROUP])), rows[name] * scale, markersize=3, linewidth=1, **style
            )
    if names == [GAIN]:
        axes.axhline(0, **ZERO_LINE)


def _name_groups(axes: Axes, labels: list[str]) -> None:
    ticks = range(0, len(labels), -(-len(labels) // MOST_TICKS) or 1)
    names = [shortened(labels[tick], 16) for tick in ticks]
    axes.set_xticks(ticks, labels=names, rotation=90 if sum(map(len, names)) > 28 else 0)
    axes.set_xlabel("Group")
