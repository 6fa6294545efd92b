"""The first quarter and the first twenty years of the epidemic, with full or adaptive foresight and each ε.

Uptake is the share of chances to vaccinate that are taken. The rest are shares of the population. From the
first year in which uptake swings too often to draw, the band is its range in each year, and the line its
mean.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import YEAR, at_most, letter
from vaxsolve.figures.style import BLACK, BLUE, GREEN, ORANGE, PALE_GREY, VERMILION, new_figure, shared_legend
from vaxsolve.published.recurrence.figures._panels import (
    QUARTER,
    TWENTY_YEARS,
    epsilon_words,
    note_trough,
    span_line,
)

ALSO = ("foresight", "epsilon")
PATHS = True
MOST_SWINGS_A_YEAR = 2
COMPARTMENTS = {
    "susceptible": ("Susceptible", BLUE, "-"),
    "prevalence": ("Infectious", VERMILION, "-"),
    "recovered": ("Recovered", ORANGE, "--"),
    "vaccinated": ("Vaccinated", GREEN, "-."),
}


def draw(results: Results) -> Figure:
    cases = at_most(results, list(ALSO), 4)
    figure, axes = new_figure(
        len(cases), 4, panel_height=1.45, sharex="col", sharey="col", width_ratios=(2, 2, 3, 3)
    )
    for (quarter, later, prevalence, uptake), case in zip(axes, cases, strict=True):
        row = case.scenarios.iloc[0]
        path = case.path(row)
        for panel, until in (quarter, QUARTER), (later, TWENTY_YEARS):
            for name, (label, colour, dashes) in COMPARTMENTS.items():
                span_line(panel, path, 100 * path[name], until, label=label, color=colour, linestyle=dashes)
        span_line(
            quarter, path, 100 * path["eager_uptake"], QUARTER, label="Uptake", color=BLACK, linewidth=0.7
        )
        span_line(prevalence, path, 100 * path["prevalence"], TWENTY_YEARS, color=VERMILION, linewidth=0.7)
        prevalence.set(yscale="log", ylim=(1e-4, 200), yticks=[1e-4, 1e-2, 1, 100])
        _uptake(uptake, path)
        heading = f"{row['foresight'].capitalize()}, {epsilon_words(row['epsilon'])}"
        quarter.set_ylabel(f"{heading}\n\nShare (%)")
        for panel in quarter, later, uptake:
            panel.set_ylim(-4, 104)
    titles = "First quarter", "Twenty years", "Infectious (%)", "Uptake (%)"
    for panel, title in zip(axes[0], titles, strict=True):
        panel.set_title(title)
    for panel in axes[:-1].flat:
        panel.set_xlabel("")
    letter(axes.flat)
    shared_legend(figure, columns=5)
    note_trough(results)
    return figure


def _uptake(axes: Axes, path: pd.DataFrame) -> None:
    if path.empty:
        return
    days = np.arange(0.5, TWENTY_YEARS).reshape(20, -1)
    uptake = 100 * np.interp(days, path["time"], path["eager_uptake"])
    low, mean, high = uptake.min(axis=1), uptake.mean(axis=1), uptake.max(axis=1)
    swings = (np.diff(1 * (uptake > (low + high)[:, None] / 2)) > 0).sum(axis=1)
    # Swings that die away, as after the second wave under full foresight, are still drawn.
    is_blurred = np.logical_and.accumulate(((swings > MOST_SWINGS_A_YEAR) & (high - low > 10))[::-1])[::-1]
    drawn = path[path["time"] <= np.sum(~is_blurred) * YEAR]
    span_line(axes, drawn, 100 * drawn["eager_uptake"], TWENTY_YEARS, color=BLACK, linewidth=0.7)
    if is_blurred.any():
        edges = np.arange(np.sum(~is_blurred), 21)
        axes.stairs(high[is_blurred], edges, baseline=low[is_blurred], fill=True, color=PALE_GREY)
        axes.stairs(mean[is_blurred], edges, baseline=None, color=BLACK, linewidth=0.7)
