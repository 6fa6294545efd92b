"""What the mandate's figures share: a column for each calibration, a line or a row for each delay."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.results import Floats, Results
from vaxsolve.figures.maps import field
from vaxsolve.figures.over_time import YEAR, ZERO_LINE, at_most, letter
from vaxsolve.figures.style import BLACK, curve, new_figure, ordered_colours, shared_legend, wrapped

# Gains are a few thousandths of a quality-adjusted life day.
GAIN_SCALE, GAIN_UNIT = 1e3, "10⁻³ QALD"
GAINS = {
    "gain_older": "Older susceptible",
    "gain_eager": "Eager infant",
    "gain_reluctant": "Reluctant infant",
}
DELAY_LABEL = "Delay (years)"
TIME_LABEL = "Years since announcement"
# The spike and eradication come within this time of the mandate, at the defaults.
AFTERMATH = 7 * YEAR


def calibration_columns(results: Results, rows: int, **options: Any) -> tuple[Figure, Any, list[Results]]:
    """A figure, its axes, and the scenarios of each of its columns."""
    names = [axis for axis in results.study.axes if axis != "delay" and results.count([axis]) > 1]
    columns = at_most(results, names, 3)
    figure, axes = new_figure(rows, len(columns), **options)
    for top, column in zip(axes[0], columns, strict=True):
        top.set_title(wrapped(str(column.values("label")[0]) if "label" in names else column.describe(names)))
    return figure, axes, columns


def people_label(results: Results, words: str = "Infectious people") -> str:
    return f"{words}\n(of {results.numbers('population')[0] / 1e6:g} million)"


def published_delays(results: Results) -> Iterator[tuple[Results, dict[str, Any]]]:
    """The rows nearest to each of the article's four delays, with the style of their line."""
    delays = results.values("delay")
    nearest = sorted({delays[np.argmin(abs(delays - years * YEAR))] for years in (0, 0.5, 2, 5)})
    shown = delays if len(delays) <= 4 else nearest
    for delay, colour in zip(shown, ordered_colours(len(shown)), strict=True):
        yield results.where(delay=delay), {"color": colour, "label": _in_words(delay)}


def _in_words(delay: float) -> str:
    if delay == 0:
        return "None"
    count, unit = (12 * delay / YEAR, "month") if delay < YEAR else (delay / YEAR, "year")
    return f"{count:.3g} {unit}{'' if f'{count:.3g}' == '1' else 's'}"


def map_times(results: Results) -> Floats:
    edges = np.linspace(0, results.numbers("delay").max() + AFTERMATH, 401)
    return (edges[:-1] + edges[1:]) / 2


def time_map(axes: Axes, results: Results, times: Floats, values: Floats, colours: ScalarMappable) -> None:
    """`values`, with a row for each scenario, over time and delay; the mandate starts on the dashed line."""
    delays, rows = np.unique(results.numbers("delay") / YEAR, return_index=True)
    field(axes, times / YEAR, delays, values[rows], colours)
    if (failed := results.failed[rows]).any():
        axes.plot(np.full(failed.sum(), times[len(times) // 2] / YEAR), delays[failed], "kx", markersize=4)
    # Thin, since uptake dips in the last weeks before it; grey shows on every colour of the scales.
    axes.plot(delays, delays, color="#999999", linewidth=0.7, linestyle=(0, (4, 3)))
    axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10]))


def sensitivity_figure(results: Results, axis: str, label: str) -> Figure:
    """Steady cases, and for each delay the peak and the gains, along a logarithmic axis."""
    figure, axes = new_figure(2, 3, panel_height=1.8, sharex=True)
    panels = [
        ("peak_prevalence", people_label(results, "Peak infectious"), results.numbers("population")[0]),
        *((name, f"Gain, {words.lower()}\n({GAIN_UNIT})", GAIN_SCALE) for name, words in GAINS.items()),
        ("total_gain", "Gain, everyone\n(thousand QALD)", 1e-3),
    ]
    for panel, (output, words, scale) in zip(axes.flat[1:], panels, strict=True):
        for rows, style in published_delays(results):
            _log_line(panel, rows, axis, rows.numbers(output) * scale, **style)
        panel.set_ylabel(words)
    shared_legend(figure, "Delay")

    cases, rows = axes[0, 0], results.held(["delay"])
    for output, words, dashes in ("baseline", "Baseline", "--"), ("long_run", "Mandate", "-"):
        values = rows.numbers(f"{output}_yearly_cases")
        _log_line(cases, rows, axis, values, color=BLACK, linestyle=dashes, label=words)
    cases.set_ylabel("Yearly cases\nin the steady state")
    cases.legend(loc="upper left")
    for panel in axes.flat:
        panel.axhline(0, **ZERO_LINE)
    for panel in axes[-1]:
        panel.set_xlabel(label)
    letter(axes.flat)
    return figure


def _log_line(axes: Axes, results: Results, axis: str, values: Floats, **style: Any) -> None:
    """A value at 0, which a logarithmic axis cannot reach, is a dot on its edge."""
    x = results.numbers(axis)
    axes.set_xscale("log")
    if (x > 0).any():
        curve(axes, x[x > 0], values[x > 0], results.failed[x > 0], **style)
    if (x == 0).any():
        edge: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "clip_on": False, "zorder": 3}
        axes.plot(0, values[x == 0][0], "o", markersize=3, color=style["color"], **edge)
