"""Many named cases: their spread along each other axis, above their ranking."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, NullLocator

from vaxsolve.analysis.cases import MOST_LEADING, Cases
from vaxsolve.analysis.results import Dimension
from vaxsolve.arrays import Floats
from vaxsolve.designs.factors import spread
from vaxsolve.figures.generic._panels import first_few, ruler
from vaxsolve.figures.style import BLUE, PAGE_WIDTH, PALE_GREY, SKY, is_logarithmic, shortened, wrapped

MOST_RANKED = 270
MOST_LINES = 300
MOST_AXES = 3
_NAMES_IN_ONE_COLUMN, _MOST_COLUMNS = 35, 3
_INCHES_A_NAME, _INCHES_A_PANEL = 0.105, 2.0


def draw_cases(cases: Cases, names: Sequence[str]) -> Figure:
    """Cases are ranked by the first of `names`."""
    results = cases.results
    dimensions = [d for d in results.dimensions if not set(d) & set(cases.factor.varying)][:MOST_AXES]
    names = first_few(results, names, MOST_LEADING if dimensions else 1)
    ranked = _ranked(cases, names[0])
    columns = int(np.clip(np.ceil(len(ranked) / _NAMES_IN_ONE_COLUMN), 1, _MOST_COLUMNS))
    heights = [_INCHES_A_PANEL] * len(dimensions) + [_INCHES_A_NAME * np.ceil(len(ranked) / columns) + 0.8]
    figure = Figure(figsize=(PAGE_WIDTH, sum(heights)), layout="constrained")
    *upper, lower = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    for strip, dimension in zip(upper, dimensions, strict=True):
        for panel, name in zip(strip.subplots(1, len(names), squeeze=False)[0], names, strict=True):
            _spread(panel, cases, dimension, name)
    _ranking(lower, cases, names[0], ranked, columns)
    if dimensions:
        results.notes.append(
            "Above: each case in grey, their median in blue, and the middle half of them as a band. "
            "Below: the bar is a case's range over all its scenarios."
        )
    return figure


def _spread(axes: Axes, cases: Cases, dimension: Dimension, name: str) -> None:
    line, held = cases.along(dimension)
    if held:
        line.notes.append(f"The spread by {line.quantity(dimension[0]).words} is at {line.describe(held)}.")
    scale, quantity = ruler(line, dimension), line.quantity(name)
    values = np.full((len(scale.positions), cases.factor.size), np.nan)
    values[line.ordinals(dimension), cases.of(line)] = line.numbers(name) * quantity.scale
    order = np.argsort(scale.positions)
    x, values = scale.positions[order], values[order]
    low, median, high = pd.DataFrame(values).quantile([0.25, 0.5, 0.75], axis=1).to_numpy()
    axes.plot(x, values[:, spread(values.shape[1], MOST_LINES)], color=PALE_GREY, linewidth=0.35, zorder=1)
    axes.fill_between(x, low, high, color=SKY, alpha=0.45, linewidth=0, zorder=2)
    axes.plot(x, median, color=BLUE, marker="o" if len(x) <= 12 else "", markersize=3, zorder=3)
    if is_logarithmic(x):
        axes.set_xscale("log")
    _fit_scale(axes, "y", values)
    scale.apply(axes.xaxis)
    axes.set_title(wrapped(quantity.title, 26))


def _ranked(cases: Cases, name: str) -> pd.DataFrame:
    """The cases to be drawn, highest first."""
    frame = cases.extremes(name).assign(name=cases.names)
    frame["value"] = pd.Series(cases.reference.numbers(name), index=cases.of(cases.reference))
    frame["rank"] = frame["value"].rank(ascending=False, method="min")
    if lacking := int(frame["value"].isna().sum()):
        cases.results.notes.append(f"{lacking:,} of {len(frame):,} cases have no value, and are not ranked.")
    frame = frame.dropna(subset="value").sort_values("rank", kind="stable")
    if len(frame) <= MOST_RANKED:
        return frame
    cases.results.notes.append(
        f"The {MOST_RANKED // 2} highest and lowest of {len(frame):,} cases are named."
    )
    return pd.concat([frame.head(MOST_RANKED // 2), frame.tail(MOST_RANKED // 2)])


def _ranking(strip: SubFigure, cases: Cases, name: str, ranked: pd.DataFrame, columns: int) -> None:
    quantity, depth = cases.results.quantity(name), max(-(-len(ranked) // columns), 1)
    panels = strip.subplots(1, columns, squeeze=False, sharex=True)[0]
    for column, axes in enumerate(panels):
        some = ranked.iloc[column * depth : (column + 1) * depth]
        places = np.arange(len(some))
        axes.hlines(
            places, some["min"] * quantity.scale, some["max"] * quantity.scale, color=SKY, linewidth=2
        )
        axes.plot(some["value"] * quantity.scale, places, "o", color=BLUE, markersize=2.5)
        width = 26 if columns > 1 else 50
        labels = [
            f"{shortened(n, width)}  {rank:.0f}" for n, rank in zip(some["name"], some["rank"], strict=True)
        ]
        axes.set_yticks(places, labels=labels, fontsize=6)
        axes.set_ylim(depth - 0.5, -0.5)
        axes.tick_params(axis="y", length=0)
        axes.grid(linewidth=0.25)
    panels[0].xaxis.set_major_locator(MaxNLocator(3 if columns > 1 else 6))
    _fit_scale(panels[0], "x", ranked[["min", "max"]].to_numpy() * quantity.scale)
    at = f", at {cases.reference.describe(cases.other_axes)}" if cases.other_axes else ""
    strip.supxlabel(wrapped(f"{quantity.title}{at}", 110))


def _fit_scale(axes: Axes, along: str, values: Floats) -> None:
    """Countries differ by orders of magnitude, and a linear axis would show only the largest."""
    known = values[np.isfinite(values)]
    sizes = np.abs(known[known != 0])
    if len(sizes) < 2 or sizes.max() < 30 * np.median(sizes):
        return
    linear_below = max(np.quantile(sizes, 0.1), 1e-6 * sizes.max())
    options: dict[str, Any] = {"value": "symlog", "linthresh": 10 ** np.ceil(np.log10(linear_below))}
    getattr(axes, f"set_{along}scale")(**({"value": "log"} if known.min() > 1e-8 * sizes.max() else options))
    getattr(axes, f"{along}axis").set_minor_locator(NullLocator())
