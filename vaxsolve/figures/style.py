"""The look of every figure, and lines drawn from a study's rows."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import fill
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from vaxsolve.designs.factors import spread
from vaxsolve.threads import building

if TYPE_CHECKING:
    from vaxsolve.analysis.results import Results

# Okabe and Ito's palette, which stays distinct with every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK = "#CC79A7", "#56B4E9", "#000000"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
GREY, PALE_GREY = "#666666", "#CCCCCC"
REFERENCE_LINE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 0.8}
FAILED_MARK: dict[str, Any] = {"marker": "x", "color": BLACK, "markersize": 4, "linestyle": "none"}
PAGE_WIDTH = 7.2
_MOST_POINTS = 4000

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    # Searching for the height of each title is slow, and nothing is ever drawn above an axes.
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "savefig.dpi": 200,
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    # A "$" in a user's label is a dollar sign. Write symbols in Unicode.
    "text.parse_math": False,
}


@contextmanager
def publication_style() -> Iterator[None]:
    """Overrides the user's matplotlibrc too, so that a figure looks the same everywhere.

    Matplotlib's settings and fonts belong to the whole process, so threads take turns.
    """
    with building(), matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, panel_height: float = 2.2, width: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, always as a 2-D array. Sizes are in inches; `options` go to `subplots`."""
    size = (width or min(PAGE_WIDTH, 4.2 * columns), rows * panel_height + 0.4)
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def panel_grid(count: int, *, columns: int = 3, panel_height: float = 1.6) -> tuple[Figure, list[Axes]]:
    """A figure with just `count` panels, in reading order."""
    columns = 2 if count == 4 else min(count, columns)
    height = max(panel_height, 2.4) if count < 3 else panel_height
    figure, axes = new_figure(-(-count // columns), columns, panel_height=height)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def ordered_colours(count: int) -> Any:
    """Dark to light, for lines that differ by a number."""
    return matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count))


def wrapped(text: str, width: int = 30, lines: int = 3) -> str:
    """A unit in brackets stays on one line."""
    glued = re.sub(r"\([^()]{1,20}\)$", lambda unit: unit[0].replace(" ", "\N{NO-BREAK SPACE}"), text)
    return fill(glued, width, max_lines=lines, placeholder="…").replace("\N{NO-BREAK SPACE}", " ")


def shortened(text: str, width: int = 24) -> str:
    """One line. The middle goes, since names that start alike often differ at the end."""
    text = " ".join(text.split())
    return text if len(text) <= width else f"{text[: width - 9]}…{text[-8:]}"


def shared_legend(figure: Figure, title: str | None = None, columns: int = 4) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, title=title)


def is_logarithmic(values: Any) -> bool:
    """Whether an axis's ascending values are spread more evenly on a logarithmic scale."""
    if len(values) < 3 or not values[0] > 0 or not values[-1] >= 10 * values[0]:
        return False
    steps, ratios = np.diff(values), np.diff(np.log(values))
    return bool(ratios.max() / ratios.sum() < 0.7 * steps.max() / steps.sum())


def mark_failed(axes: Axes, at: Any, along: str = "x") -> None:
    """Crosses along the bottom edge, or along the left one."""
    if len(at):
        at = np.asarray(at)[spread(len(at), 500)]
        edge = np.full(len(at), 0.03)
        if along == "x":
            axes.plot(at, edge, transform=axes.get_xaxis_transform(), **FAILED_MARK)
        else:
            axes.plot(edge, at, transform=axes.get_yaxis_transform(), **FAILED_MARK)


def curve(axes: Axes, x: Any, y: Any, failed: Any, *, breaks: Any = (), **style: Any) -> None:
    """A line through points in any order, with a gap at a null and a cross where a scenario failed.

    A point whose x is among `breaks` is not joined to the one before.
    """
    order = np.argsort(x, kind="stable")
    x, y, failed = x[order], y[order], failed[order]
    mark_failed(axes, x[failed])
    if is_logarithmic(x[np.r_[True, np.diff(x) > 0]]):
        axes.set_xscale("log")
    if len(x) > _MOST_POINTS:
        kept = _extremes(y)
        x, y = x[kept], y[kept]
    is_short, cuts = len(x) <= 12, np.searchsorted(x, breaks)
    x, y = np.insert(x, cuts, x[cuts]), np.insert(np.asarray(y, dtype=float), cuts, np.nan)
    # A value between two gaps makes no line.
    gaps = np.r_[True, np.isnan(y), True]
    alone = ~gaps[1:-1] & gaps[:-2] & gaps[2:]
    if is_short or alone.any():
        style = {"marker": "o", "markersize": 3, "markevery": None if is_short else alone, **style}
    axes.plot(x, y, **style)
    # The axis also covers the stretches where there is no value.
    axes.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)


def _extremes(y: Any) -> Any:
    """The positions of the lowest and highest value in each short stretch, which draw the same line."""
    width = -(-2 * len(y) // _MOST_POINTS)
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    lowest = np.where(np.isnan(stretches), np.inf, stretches).argmin(axis=1)
    highest = np.where(np.isnan(stretches), -np.inf, stretches).argmax(axis=1)
    return np.unique(np.r_[0, starts + lowest, starts + highest, len(y) - 1])


def line(axes: Axes, results: "Results", x: str, y: str, **style: Any) -> None:
    """The column `y` against the axis `x`, both labelled and in readable units."""
    across, up = results.quantity(x), results.quantity(y)
    curve(axes, results.numbers(x) * across.scale, results.numbers(y) * up.scale, results.failed, **style)
    axes.set(xlabel=wrapped(across.label), ylabel=wrapped(up.label))
