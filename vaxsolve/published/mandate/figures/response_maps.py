"""Uptake and prevalence over time, for every delay. The mandate starts on the dashed line.

The eager stop vaccinating only shortly before the mandate, so the top row counts time back from its start,
for short notice only. It is grey before the announcement.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import colour_bar, colour_scale, field
from vaxsolve.figures.over_time import YEAR, letter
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
DAYS_BEFORE = np.geomspace(0.1, YEAR, 200)
SHORT_NOTICE = 2 * YEAR


def draw(results: Results) -> Figure:
    figure, axes, columns = calibration_columns(results, 3, panel_height=1.8, sharey="row")
    times = map_times(results)
    shown = {
        "reluctant_uptake": ("Reluctant uptake (%)", 100),
        "prevalence": (people_label(results), results.numbers("population")[0]),
    }
    for panels, (name, (label, scale)) in zip(axes[1:], shown.items(), strict=True):
        values = [scale * column.sample(name, times) for column in columns]
        colours = colour_scale(np.vstack(values) if name == "prevalence" else [0, 100], "linear")
        for panel, column, sampled in zip(panels, columns, values, strict=True):
            time_map(panel, column, times, sampled, colours)
        colour_bar(panels, colours, label)
        panels[0].set_ylabel(DELAY_LABEL)
    for panel in axes[1:].flat:
        panel.set_xlabel(TIME_LABEL)
    colours = colour_scale([0, 100])
    for panel, column in zip(axes[0], columns, strict=True):
        _before_the_mandate(panel, column, colours)
    colour_bar(axes[0], colours, "Eager uptake (%)")
    axes[0, 0].set_ylabel(DELAY_LABEL)
    letter(axes.flat)
    return figure


def _before_the_mandate(axes: Axes, results: Results, colours: ScalarMappable) -> None:
    delays, rows = np.unique(results.numbers("delay"), return_index=True)
    uptake = np.full((len(delays), len(DAYS_BEFORE)), np.nan)
    for values, delay, row in zip(uptake, delays, rows, strict=True):
        if not (path := results.path(results.scenarios.iloc[row])).empty:
            values[:] = np.interp(delay - DAYS_BEFORE, path["time"], path["eager_uptake"], left=np.nan)
    field(axes, DAYS_BEFORE, delays / YEAR, 100 * uptake, colours)
    axes.invert_xaxis()
    if delays[0] < SHORT_NOTICE < delays[-1]:
        axes.set_ylim(top=SHORT_NOTICE / YEAR)
    axes.set_xlabel("Days before the mandate")
