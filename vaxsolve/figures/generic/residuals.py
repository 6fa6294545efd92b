"""Observed less fitted values, in standard deviations of the error. About 95% should lie between the dashed
lines, with no runs to one side."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.fits import Comparand, FittedScenario, observed_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._fits import draw_by_series, on_calendar
from vaxsolve.figures.style import BLUE, GREY, REFERENCE_LINE


def draw(results: Results) -> Figure:
    return draw_by_series(results, partial(_panel, results))


def _panel(results: Results, axes: Axes, scenario: FittedScenario, each: Comparand) -> str:
    x = on_calendar(results, each.series.times)[0]
    axes.axhline(0, color=GREY, linewidth=0.6)
    for limit in (-1.96, 1.96):
        axes.axhline(limit, **REFERENCE_LINE)
    axes.vlines(x, 0, each.residuals, color=BLUE, linewidth=0.6)
    axes.plot(x, each.residuals, "o", color=BLUE, markersize=2.8 if len(x) < 100 else 1.2)
    return f"Residual of {observed_quantity(results, each.series).words}"
