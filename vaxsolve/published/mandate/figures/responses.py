"""Uptake and prevalence after a mandate is announced.

Dots mark the day when it starts, and dashed lines the baseline before the announcement.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import YEAR, letter, time_line
from vaxsolve.figures.style import REFERENCE_LINE, shared_legend
from vaxsolve.published.mandate.figures._panels import (
    AFTERMATH,
    TIME_LABEL,
    calibration_columns,
    people_label,
    published_delays,
)

AXES = ("delay",)
ALSO = ("reluctant_share", "eager_cost", "reluctant_cost")
PATHS = True


def draw(results: Results) -> Figure:
    figure, axes, columns = calibration_columns(results, 3, panel_height=1.6, sharex=True, sharey="row")
    for (eager, reluctant, cases), column in zip(axes.T, columns, strict=True):
        lines = list(published_delays(column))
        until = lines[-1][0].numbers("delay")[0] + AFTERMATH
        for number, (rows, style) in enumerate(lines):
            row = rows.scenarios.iloc[0]
            path = rows.path(row)
            if path.empty:
                continue
            # Later lines are thinner, so that those that coincide stay in view.
            style["linewidth"] = 2.4 - 0.45 * number
            people = path["prevalence"].to_numpy() * row["population"]
            for panel, group in (eager, "eager"), (reluctant, "reluctant"):
                time_line(panel, path, 100 * path[f"{group}_uptake"], until, **style)
                panel.axhline(100 * row[f"baseline_{group}_uptake"], **REFERENCE_LINE)
            time_line(cases, path, people, until, **style)
            cases.axhline(people[0], **REFERENCE_LINE)
            start = row["delay"] / YEAR, np.interp(row["delay"], path["time"], people)
            cases.plot(
                *start, "o", color=style["color"], markeredgecolor="black", markersize=4, clip_on=False
            )
        cases.set_xlabel(TIME_LABEL)
    axes[0, 0].set(ylabel="Eager uptake (%)", ylim=(-4, 104))
    axes[1, 0].set(ylabel="Reluctant uptake (%)", ylim=(-4, 104))
    axes[2, 0].set(ylabel=people_label(results), ylim=(0, None))
    letter(axes.flat)
    shared_legend(figure, "Delay")
    return figure
