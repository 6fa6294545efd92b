"""The data (dots), the best fit (line) and its 95% predictive band."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.fits import Comparand, FittedScenario, band_meaning, fit_of, observed_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._fits import draw_by_series, on_calendar
from vaxsolve.figures.style import BLACK, BLUE, SKY


def draw(results: Results) -> Figure:
    fit = fit_of(results)
    results.notes.append(band_meaning(fit))
    if any(measure.total_over for measure in fit.measures):
        results.notes.append("A total is drawn at the time from which it runs.")
    return draw_by_series(results, partial(_panel, results))


def _panel(results: Results, axes: Axes, scenario: FittedScenario, each: Comparand) -> str:
    assert scenario.record
    quantity, times, dense = (
        observed_quantity(results, each.series),
        each.series.times,
        scenario.record.curve_times,
    )
    x, scale = on_calendar(results, times)[0], quantity.scale
    axes.fill_between(x, each.band_low * scale, each.band_high * scale, color=SKY, alpha=0.35, linewidth=0)
    # The recorded curve starts at time 0, and before that the fitted values are those of the rest state.
    at_rest, shown = times < 0, (dense >= times[0]) & (dense <= times[-1])
    before = times[at_rest], each.fitted[at_rest]
    if at_rest.any() and not each.series.measure.total_over:
        before = np.r_[before[0], 0], np.r_[before[1], before[1][-1]]
    line = np.r_[before[0], dense[shown]], np.r_[before[1], each.curve[shown]]
    axes.plot(on_calendar(results, line[0])[0], line[1] * scale, color=BLUE)
    axes.plot(x, each.observed * scale, "o", color=BLACK, markersize=2.8 if len(x) < 100 else 1.2)
    return quantity.label
