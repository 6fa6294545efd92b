"""Who gains (blue) and who loses (red), in quality-adjusted life days (QALD) against the baseline.

The maps show infants by birth date, counted from the announcement; the mandate starts on the dashed line.
The bottom row shows those who are susceptible at the announcement.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import colour_bar, colour_scale
from vaxsolve.figures.over_time import YEAR, ZERO_LINE, letter
from vaxsolve.figures.style import BLACK, GREEN, ORANGE, curve, shared_legend
from vaxsolve.published.mandate.figures._panels import (
    DELAY_LABEL,
    GAIN_SCALE,
    GAIN_UNIT,
    GAINS,
    calibration_columns,
    map_times,
    time_map,
)

AXES = ("delay",)
ALSO = ("reluctant_share", "eager_cost", "reluctant_cost")
PATHS = True


def draw(results: Results) -> Figure:
    figure, axes, columns = calibration_columns(results, 3, panel_height=2.0, sharey="row")
    times = map_times(results)
    groups = ("eager", "reluctant")
    values = [[GAIN_SCALE * column.sample(f"gain_{group}", times) for column in columns] for group in groups]
    colours = colour_scale(np.vstack([np.vstack(row) for row in values]), "diverging")
    for panels, group, row in zip(axes[:2], groups, values, strict=True):
        for panel, column, sampled in zip(panels, columns, row, strict=True):
            time_map(panel, column, times, sampled, colours)
            panel.set_xlabel(f"Birth date, {group} (years)")
        panels[0].set_ylabel(DELAY_LABEL)
    colour_bar(axes[:2], colours, f"Gain ({GAIN_UNIT})")

    styles = (BLACK, "-"), (GREEN, "--"), (ORANGE, "-.")
    for panel, column in zip(axes[2], columns, strict=True):
        panel.axhline(0, **ZERO_LINE)
        for (name, label), (colour, dashes) in zip(GAINS.items(), styles, strict=True):
            years, gain = column.numbers("delay") / YEAR, GAIN_SCALE * column.numbers(name)
            curve(panel, years, gain, column.failed, label=label, color=colour, linestyle=dashes)
        panel.set_xlabel(DELAY_LABEL)
    axes[2, 0].set_ylabel(f"Gain at the announcement\n({GAIN_UNIT})")
    letter(axes.flat)
    shared_legend(figure, columns=3 if len(columns) > 1 else 2)
    return figure
