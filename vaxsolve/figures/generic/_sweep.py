"""Columns over a study's dimensions: lines for one, heat maps for two, and facets of heat maps beyond."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.branches import Branches
from vaxsolve.analysis.cases import Cases, leading_outputs
from vaxsolve.analysis.game_outputs import is_of_equilibrium
from vaxsolve.analysis.plan import many_cases
from vaxsolve.analysis.quantities import is_flag
from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.designs.factors import spread
from vaxsolve.figures.generic._branches import branch_lines, other_dots
from vaxsolve.figures.generic._cases import draw_cases
from vaxsolve.figures.generic._panels import (
    MOST_PANELS,
    Ruler,
    first_few,
    label_first_column,
    ruler,
)
from vaxsolve.figures.maps import category_scale, colour_bar, colour_scale, field, hatch
from vaxsolve.figures.style import (
    BLUE,
    ORANGE,
    PAGE_WIDTH,
    is_logarithmic,
    mark_failed,
    new_figure,
    panel_grid,
    shared_legend,
    wrapped,
)

MOST_MAPS = 12
MOST_FACETS = 4
MOST_DOTS = 5000


def draw_sweep(results: Results, names: Sequence[str]) -> Figure:
    """The two longest dimensions go on the axes of each panel."""
    factor = many_cases(results.study)
    if factor and results.labels.intersection(factor.varying):
        leading = [name for name in leading_outputs(results) if name in names]
        return draw_cases(Cases(results, factor), [*dict.fromkeys([*leading, *names])])
    longest = sorted(results.dimensions, key=results.count, reverse=True)
    shown = [dimension for dimension in results.dimensions if dimension in longest[:2]]
    if len(longest) > 2:
        return _facets(results, names, shown, longest[2:])
    names = first_few(results, names, MOST_PANELS if len(shown) == 1 else MOST_MAPS)
    rulers = [ruler(results, dimension, name_up_to=6 * (len(shown) - 1)) for dimension in shown]
    # Names are easier to read down the side.
    rulers.sort(key=lambda scale: max(map(len, scale.names), default=0) > 6)
    side = rulers[-1].names
    figure, axes = panel_grid(
        len(names),
        columns=2 if len(rulers) == 2 and max(map(len, side), default=0) > 10 else 3,
        panel_height=max(1.6, 0.12 * len(side) + 0.7),
    )
    branches = (
        Branches(results, shown[0][0]) if len(rulers) == 1 and _is_continuous(results, rulers[0]) else None
    )
    for panel, name in zip(axes, names, strict=True):
        label = results.quantity(name).title
        if len(rulers) == 1:
            _line(panel, results, rulers[0], name, branches)
        else:
            colours = _colours(results, name)
            _map(panel, results, rulers, name, colours)
            colour_bar(panel, colours, label if len(names) == 1 else "", _categories(results, name))
        if len(names) > 1:
            panel.set_title(wrapped(label, 26))
        elif len(rulers) == 1:
            (panel.xaxis if side else panel.yaxis).set_label_text(wrapped(label))
        # Maps all have the same side, and names down the side are too wide to repeat.
        if len(rulers) == 2 or max(map(len, side), default=0) > 6:
            label_first_column(panel)
    if len(rulers) == 2 and any(np.isnan(results.numbers(name)).any() for name in names):
        results.notes.append("Grey: no value.")
    shared_legend(figure)
    return figure


def _is_continuous(results: Results, scale: Ruler) -> bool:
    """Cases differ in more than one way, so a line between them would mean nothing."""
    return not scale.names and len(scale.dimension) == 1 and results.is_numeric(scale.dimension[0])


def _line(axes: Axes, results: Results, scale: Ruler, name: str, branches: Branches | None) -> None:
    x = scale.positions[results.ordinals(scale.dimension)]
    y = results.numbers(name) * results.quantity(name).scale
    values_axis = axes.xaxis if scale.names else axes.yaxis
    if branches:
        branch_lines(axes, results, branches, x, name)
    elif scale.names:
        axes.plot(y, x, "o", markersize=3.5, **other_dots(axes, results, x, name, sideways=True))
        mark_failed(axes, x[results.failed], along="y")
        axes.set_ylim(len(scale.names) + 0.5, 0.5)
        axes.grid(axis="y", linewidth=0.3)
        values_axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    else:
        dots, style = spread(len(x), MOST_DOTS), other_dots(axes, results, x, name, sideways=False)
        axes.plot(
            x[dots], y[dots], "o", markersize=3 if len(x) < 200 else 1, rasterized=len(x) > 200, **style
        )
        mark_failed(axes, x[results.failed])
        if len(dots) < len(x):
            results.notes.append(f"{len(dots):,} of {len(x):,} cases are drawn.")
        if is_logarithmic(np.sort(scale.positions)):
            axes.set_xscale("log")
    scale.apply(axes.yaxis if scale.names else axes.xaxis)
    if is_flag(results.model, name):
        values_axis.set_ticks([0, 1], labels=["no", "yes"])


def _colours(results: Results, name: str) -> ScalarMappable:
    if is_flag(results.model, name):
        return category_scale(2, (ORANGE, BLUE))
    return colour_scale(results.numbers(name) * results.quantity(name).scale)


def _categories(results: Results, name: str) -> tuple[str, ...]:
    return ("no", "yes") if is_flag(results.model, name) else ()


def _map(
    axes: Axes, results: Results, rulers: Sequence[Ruler], name: str, colours: ScalarMappable, rows: Any = ...
) -> None:
    across, up = rulers
    ranks = [
        np.argsort(np.argsort(scale.positions))[results.ordinals(scale.dimension)] for scale in (up, across)
    ]
    cells = ranks[0][rows], ranks[1][rows]
    values = np.full((len(up.positions), len(across.positions)), np.nan)
    failed = np.zeros(values.shape, dtype=bool)
    values[cells] = results.numbers(name)[rows] * results.quantity(name).scale
    failed[cells] = results.failed[rows]
    field(axes, np.sort(across.positions), np.sort(up.positions), values, colours, failed)
    if results.several[rows].any() and is_of_equilibrium(results.model, name):
        several = np.zeros(values.shape, dtype=bool)
        several[cells] = results.several[rows]
        hatch(axes, np.sort(across.positions), np.sort(up.positions), several)
        results.notes.append("Hatched: several equilibria.")
    across.apply(axes.xaxis)
    up.apply(axes.yaxis)


def _facets(results: Results, names: Sequence[str], shown: list[Dimension], rest: list[Dimension]) -> Figure:
    """Columns are values of the third dimension. Rows are outputs or, for one output, the fourth."""
    faceted = rest[: 2 if len(names) == 1 else 1]
    results, held = results.along([axis for dimension in shown + faceted for axis in dimension])
    if held:
        results.notes.append(f"Shown for {results.describe(held)}.")
    columns = _facet_rows(results, faceted[0])
    rows = _facet_rows(results, faceted[1]) if len(faceted) == 2 else [("", np.True_)]
    names = first_few(results, names, MOST_PANELS // len(columns))
    rulers = [ruler(results, dimension, name_up_to=6) for dimension in shown]
    height = max(1.4, 0.12 * len(rulers[1].names) + 0.4) + 0.3 * len(faceted)
    figure, axes = new_figure(len(names) * len(rows), len(columns), panel_height=height, width=PAGE_WIDTH)
    for block, name in zip(np.split(axes, len(names)), names, strict=True):
        colours = _colours(results, name)
        for (row, column), panel in np.ndenumerate(block):
            _map(panel, results, rulers, name, colours, rows[row][1] & columns[column][1])
            titles = [wrapped(title, 22, 2) for title in (columns[column][0], rows[row][0]) if title]
            panel.set_title("\n".join(titles), fontsize=7.5)
            label_first_column(panel)
        colour_bar(block, colours, results.quantity(name).title, _categories(results, name))
    return figure


def _facet_rows(results: Results, dimension: Dimension) -> list[tuple[str, np.ndarray]]:
    """The title and the rows of each facet."""
    ordinals, count = results.ordinals(dimension), results.count(dimension)
    if count > MOST_FACETS:
        words = results.quantity(dimension[0]).words
        results.notes.append(f"{MOST_FACETS} of the {count:,} values of {words} are drawn.")
    words_only = [name for name in dimension if not results.is_numeric(name)]
    naming = words_only if words_only and results.count(words_only) == count else dimension
    masks = [ordinals == ordinal for ordinal in spread(count, MOST_FACETS)]
    return [(results.describe(naming, int(mask.argmax())), mask) for mask in masks]
