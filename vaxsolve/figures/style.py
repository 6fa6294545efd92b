"""The look of every figure, and lines drawn from a study's rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import fill
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "axes.prop_cycle": matplotlib.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "savefig.dpi": 200,
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    # A "$" in a user's label is a dollar sign. Write symbols in Unicode.
    "text.parse_math": False,
}


@contextmanager
def publication_style() -> Iterator[None]:
    """Overrides the user's matplotlibrc too, so that a figure looks the same everywhere."""
    with matplotlib.rc_context():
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


def ordered_colours(count: int) -> Any:
    """Dark to light, for lines that differ by a number."""
    return matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count))


def wrapped(text: str, width: int = 30, lines: int = 3) -> str:
    return fill(text, width, max_lines=lines, placeholder="…")


def shared_legend(figure: Figure, title: str | None = None, columns: int = 4) -> None:
    """One legend under all panels, with each label once."""
    entries = {}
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


def mark_failed(axes: Axes, x: Any) -> None:
    """Crosses along the bottom edge."""
    if len(x):
        transform = axes.get_xaxis_transform()
        axes.plot(x, np.full(len(x), 0.03), transform=transform, rasterized=len(x) > 1000, **FAILED_MARK)


def line(axes: Axes, results: "Results", x: str, y: str, **style: Any) -> None:
    """The column `y` against the axis `x`, both labelled, with a gap and a cross where a scenario failed."""
    across, up = results.quantity(x), results.quantity(y)
    order = np.argsort(results.numbers(x))
    xs, ys = results.numbers(x)[order] * across.scale, results.numbers(y)[order] * up.scale
    # A value between two gaps makes no line.
    gaps = np.r_[True, np.isnan(ys), True]
    alone = ~gaps[1:-1] & gaps[:-2] & gaps[2:]
    if len(xs) <= 12 or alone.any():
        style = {"marker": "o", "markersize": 3, "markevery": None if len(xs) <= 12 else alone, **style}
    axes.plot(xs, ys, **style)
    mark_failed(axes, xs[results.failed[order]])
    if is_logarithmic(np.unique(xs)):
        axes.set_xscale("log")
    axes.set(xlabel=wrapped(across.label), ylabel=wrapped(up.label))
