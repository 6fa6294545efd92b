"""The design's results for each combination of the cases and the grid."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import Block, a_few, blocks
from vaxsolve.analysis.cases import leading_outputs
from vaxsolve.analysis.plan import kind_name
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import first_few, label_first_column, name_rows, none_solved
from vaxsolve.figures.style import BLACK, BLUE, PALE_GREY, panel_grid, shortened, wrapped

MOST_ROWS, MOST_OUTPUTS = 40, 6
# For each design's table: the column to show, and what it is.
_INDICES = {
    "sobol": ("total_order", "Total-order Sobol index"),
    "morris": ("mu_star", "Mean size of the effect (μ*), in the output's own unit"),
    "tornado": ("elasticity", "Elasticity"),
}


def draw(results: Results, output: str = "") -> Figure:
    if results.failed.all():
        return none_solved(results)
    names = [output] if output else first_few(results, leading_outputs(results), MOST_OUTPUTS)
    everything = blocks(results, results.study.outer_factors)
    shown = a_few(results, everything, MOST_ROWS)
    is_spread = results.study.kind == "uncertainty"
    height = 0.17 * len(shown) + (0.9 if is_spread else 1.7)
    figure, axes = panel_grid(len(names), columns=2, panel_height=height)
    for panel, name in zip(axes, names, strict=True):
        if is_spread:
            _spreads(panel, results, shown, name)
        else:
            _indices(panel, results, [block.name for block in everything], shown, name)
        name_rows(panel, [block.name.replace("“", "").replace("”", "") for block in shown], of_bars=is_spread)
        label_first_column(panel)
    return figure


def _spreads(axes: Axes, results: Results, shown: list[Block], output: str) -> None:
    quantity = results.quantity(output)
    results.notes.append("A dot is the median of the draws. The bars hold their central 50% and 95%.")
    for row, block in enumerate(shown):
        values = block.results.numbers(output) * quantity.scale
        if np.isnan(values).any():
            results.notes.append("Draws that lack a value are left out: uncertainty.csv counts them.")
        if len(values := values[~np.isnan(values)]):
            for tail, width in (0.025, 1), (0.25, 4):
                axes.hlines(row, *np.quantile(values, [tail, 1 - tail]), linewidth=width, color=BLUE)
            axes.plot(np.median(values), row, "o", markersize=3, color=BLACK)
    axes.set_xlabel(wrapped(quantity.title, 36))


def _indices(axes: Axes, results: Results, names: list[str], shown: list[Block], output: str) -> None:
    column, meaning = _INDICES[kind_name(results.study)]
    results.notes.append(f"Colour: {meaning[0].lower()}{meaning[1:]}. Grey cells have no estimate.")
    table = results.table(kind_name(results.study))
    rows = table[table["output"] == output]
    cells = rows[column].to_numpy(dtype=float).reshape(len(names), -1)[[names.index(b.name) for b in shown]]
    reach = 1 if column == "total_order" else np.nan_to_num(abs(cells)).max() or 1
    colours, low = ("RdBu", -reach) if column == "elasticity" else ("Blues", 0)
    axes.set_facecolor(PALE_GREY)
    image = axes.imshow(cells, cmap=colours, vmin=low, vmax=reach, aspect="auto", interpolation="nearest")
    axes.figure.colorbar(image, ax=axes)
    parameters = [shortened(results.quantity(name).words, 20) for name in rows["parameter"][: cells.shape[1]]]
    axes.set_xticks(
        range(len(parameters)), labels=parameters, rotation=45, ha="right", rotation_mode="anchor"
    )
    axes.set_title(wrapped(results.quantity(output).title, 32))
