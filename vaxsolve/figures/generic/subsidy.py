"""The payment for taking each choice under which people who look ahead choose the optimum. It is drawn
boldly where the optimum takes the choice: elsewhere any smaller payment does as well.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import a_few, blocks
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._over_time import MOST_COLUMNS, MOST_ROWS, panels_over_time, time_of
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.over_time import ZERO_LINE
from vaxsolve.figures.style import BLUE, ordered_colours, shared_legend, shortened
from vaxsolve.modelling.backend import GROUP, game_columns, has_groups

# A choice counts as taken above this share of its greatest rate in any group.
_TAKEN = 0.02


def draw(results: Results) -> Figure:
    results = results.select(~np.isnan(results.numbers("optimal_cost")))
    if not len(results):
        return message("No scenario has an optimum.")
    names = game_columns(results.model)
    assert names
    choices, columns = (
        names.subsidised[:MOST_ROWS],
        a_few(results, blocks(results, results.study.factors), MOST_COLUMNS),
    )
    time = time_of(columns[0].results)
    rows = [Quantity(f"subsidy for {choice.replace('_', ' ')}") for choice in choices]
    figure, axes = panels_over_time(columns, rows, time)
    for panels, column in zip(axes.T, columns, strict=True):
        path = column.results.path(column.results.scenarios.iloc[0])
        groups = (
            list(path.groupby(GROUP, sort=False, observed=True))
            if has_groups(results.model)
            else [("", path)]
        )
        colours = ordered_colours(len(groups)) if len(groups) > 1 else [BLUE]
        for panel, choice in zip(panels, choices, strict=True):
            panel.axhline(0, **ZERO_LINE)
            for (label, own), colour in zip(groups, colours, strict=True):
                times, subsidy = own["time"] * time.scale, own[f"optimal_subsidy_{choice}"]
                is_taken = own[f"optimal_{choice}"] > _TAKEN * path[f"optimal_{choice}"].max()
                panel.plot(times, subsidy, color=colour, linewidth=0.6, linestyle=":")
                name = f" {shortened(str(label))}" if label else None
                panel.plot(times, subsidy.where(is_taken), color=colour, linewidth=1.5, label=name)
    shared_legend(figure, columns=6)
    return figure
