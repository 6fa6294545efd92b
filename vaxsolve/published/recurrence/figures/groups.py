"""Two groups over twenty years, by the share of the reluctant: a column for each cost to them.

Each cell is a mean over two months. With a share of 100%, the eager's uptake is that of a lone eager person.
Prevalence is on a logarithmic scale, cut off at both ends.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Floats, Results
from vaxsolve.figures.maps import colour_bar, colour_scale, field
from vaxsolve.figures.over_time import YEAR, at_most, letter
from vaxsolve.figures.style import new_figure
from vaxsolve.published.recurrence.figures._panels import TWENTY_YEARS, note_trough

AXES = ("reluctant_share",)
ALSO = ("reluctant_cost",)
PATHS = True
CELLS, POINTS_A_CELL = 120, 60
ROWS = {
    "eager_uptake": ("Eager uptake (%)", 100, [0, 100]),
    "reluctant_uptake": ("Reluctant uptake (%)", 100, [0, 100]),
    "vaccinated": ("Vaccinated (%)", 100, None),
    "prevalence": ("Prevalence (per 100,000)", 1e5, [1, 1000]),
}


def draw(results: Results) -> Figure:
    columns = at_most(results, ["reluctant_cost"], 3)
    figure, axes = new_figure(len(ROWS), len(columns), panel_height=1.55, sharex=True, sharey=True)
    years = (np.arange(CELLS) + 0.5) * TWENTY_YEARS / CELLS / YEAR
    for panels, (name, (label, scale, limits)) in zip(axes, ROWS.items(), strict=True):
        maps = [scale * _means(column, name) for column in columns]
        colours = colour_scale(limits or np.vstack(maps), "log" if name == "prevalence" else "linear")
        for panel, column, values in zip(panels, columns, maps, strict=True):
            field(panel, years, 100 * column.values("reluctant_share"), values, colours)
            panel.set(xlabel="Years", ylabel="Reluctant share (%)")
            panel.label_outer()
        colour_bar(panels, colours, label)
    for panel, column in zip(axes[0], columns, strict=True):
        panel.set_title(f"Reluctant cost {column.numbers('reluctant_cost')[0]:g}")
    letter(axes.flat)
    note_trough(results)
    return figure


def _means(results: Results, name: str) -> Floats:
    """A row for each share, ascending."""
    rows = np.unique(results.numbers("reluctant_share"), return_index=True)[1]
    sampled = results.sample(name, np.linspace(0, TWENTY_YEARS, CELLS * POINTS_A_CELL))[rows]
    return sampled.reshape(len(rows), CELLS, POINTS_A_CELL).mean(axis=2)
