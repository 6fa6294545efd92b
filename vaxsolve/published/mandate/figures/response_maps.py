"""Uptake and prevalence over time, for every delay. The mandate starts on the dashed line."""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import colour_bar, colour_scale
from vaxsolve.figures.over_time import letter
from vaxsolve.published.mandate.figures._panels import (
    DELAY_LABEL,
    TIME_LABEL,
    calibration_columns,
    map_times,
    people_label,
    time_map,
)

AXES = ("delay",)
ALSO = ("reluctant_share", "eager_cost", "reluctant_cost")
PATHS = True


def draw(results: Results) -> Figure:
    figure, axes, columns = calibration_columns(results, 3, panel_height=1.8, sharex=True, sharey=True)
    times = map_times(results)
    shown = {
        "eager_uptake": ("Eager uptake (%)", 100),
        "reluctant_uptake": ("Reluctant uptake (%)", 100),
        "prevalence": (people_label(results), results.numbers("population")[0]),
    }
    for panels, (name, (label, scale)) in zip(axes, shown.items(), strict=True):
        values = [scale * column.sample(name, times) for column in columns]
        colours = colour_scale(np.vstack(values) if name == "prevalence" else [0, 100], "linear")
        for panel, column, sampled in zip(panels, columns, values, strict=True):
            time_map(panel, column, times, sampled, colours)
        colour_bar(panels, colours, label)
        panels[0].set_ylabel(DELAY_LABEL)
    for panel in axes[-1]:
        panel.set_xlabel(TIME_LABEL)
    letter(axes.flat)
    return figure
