"""Heat maps: grey where a value is null, with a cross where its scenario failed."""

from collections.abc import Sequence
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize

from vaxsolve.analysis.results import Results
from vaxsolve.designs.factors import spread
from vaxsolve.figures.style import BLACK, COLOURS, FAILED_MARK, PALE_GREY, is_logarithmic, wrapped

Scale = Literal["auto", "linear", "log", "diverging"]

# About a panel's width in pixels: more cells cannot be seen.
_MOST_CELLS = 300


def colour_scale(values: Any, scale: Scale = "auto") -> ScalarMappable:
    """Colours that cover `values`. Share one between panels to make them comparable.

    Diverging is red for negative and blue for positive, centred on zero. "auto" is that where signs differ,
    and logarithmic where most values are dwarfed by a few.
    """
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if scale == "diverging" or (scale == "auto" and low < 0 < high):
        reach = max(-low, high) or 1.0
        return _colours(Normalize(-reach, reach), matplotlib.colormaps["RdBu"])
    norm = Normalize(low, high)
    is_skewed = scale == "auto" and low > 0 and high > 1e3 * low and high > 10 * np.quantile(finite, 0.75)
    if is_skewed or (scale == "log" and high > 0):
        norm = LogNorm(max(finite[finite > 0].min(), high * 1e-12), high)
    return _colours(norm, matplotlib.colormaps["viridis"])


def category_scale(count: int, colours: Sequence[str] = COLOURS) -> ScalarMappable:
    """A colour for each of the values 0 to count − 1."""
    return _colours(BoundaryNorm(np.arange(count + 1) - 0.5, count), ListedColormap(list(colours[:count])))


def _colours(norm: Normalize, colours: Any) -> ScalarMappable:
    return ScalarMappable(norm, colours.with_extremes(bad=PALE_GREY))


def colour_bar(axes: Any, colours: ScalarMappable, label: str, categories: Sequence[str] = ()) -> None:
    """Beside one axes, or an array of them. `categories` names the values of a category_scale."""
    panels = list(np.ravel(axes))
    bar = panels[0].figure.colorbar(colours, ax=panels, label=wrapped(label))
    bar.outline.set_linewidth(0.4)
    if categories:
        bar.set_ticks(range(len(categories)), labels=categories)
        bar.minorticks_off()


def field(axes: Axes, x: Any, y: Any, values: Any, colours: ScalarMappable, failed: Any = False) -> None:
    """`values`, with a row for each of `y`, over ascending `x` and `y`, all in the units to be shown."""
    x, y, values = np.asarray(x, dtype=float), np.asarray(y, dtype=float), np.asarray(values, dtype=float)
    if isinstance(colours.norm, LogNorm):
        # Zero is the lowest colour, not a missing value.
        values = np.maximum(values, colours.norm.vmin or 0)
    across, up = spread(len(x), _MOST_CELLS), spread(len(y), _MOST_CELLS)
    edges = _edges(x[across]), _edges(y[up])
    norm: Any = colours.norm
    axes.pcolormesh(*edges, values[np.ix_(up, across)], norm=norm, cmap=colours.cmap, rasterized=True)
    rows, columns = np.nonzero(np.broadcast_to(failed, values.shape))
    if len(rows):
        # Past a few thousand the crosses merge, and only cost time.
        some = spread(len(rows), 3000)
        axes.plot(x[columns[some]], y[rows[some]], rasterized=len(rows) > 200, **FAILED_MARK)
    if is_logarithmic(x):
        axes.set_xscale("log")
    if is_logarithmic(y):
        axes.set_yscale("log")
    axes.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])


def hatch(axes: Axes, x: Any, y: Any, marked: Any) -> None:
    """Over the `marked` cells of a `field`, in white and black so that it shows on any colour."""
    across, up = spread(len(x), _MOST_CELLS), spread(len(y), _MOST_CELLS)
    xs, ys = _edges(x[across]), _edges(y[up])
    # A rectangle for each run of marked cells in a row.
    rows, ends = np.nonzero(np.diff(marked[np.ix_(up, across)], prepend=False, append=False))
    boxes = [
        [(xs[left], ys[row]), (xs[right], ys[row]), (xs[right], ys[row + 1]), (xs[left], ys[row + 1])]
        for row, left, right in zip(rows[::2], ends[::2], ends[1::2], strict=True)
    ]
    for pattern, colour in ("///", "white"), ("\\" * 3, BLACK):
        cells = PolyCollection(boxes, facecolor="none", edgecolor=colour, linewidth=0, hatch=pattern)
        axes.add_collection(cells, autolim=False)


def _edges(centres: Any) -> Any:
    if is_logarithmic(centres):
        return np.exp(_midpoints(np.log(centres)))
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5]) * (abs(centres[0]) or 1)
    return _midpoints(centres)


def _midpoints(centres: Any) -> Any:
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return (padded[:-1] + padded[1:]) / 2


def heat_map(
    axes: Axes, results: Results, x: str, y: str, values: str | Any, colours: ScalarMappable | None = None
) -> ScalarMappable:
    """An output (in the units of its `quantity`), or an array with a value for each row, over two axes."""
    grid = results.grid(x, y, values)
    across, up = results.quantity(x), results.quantity(y)
    shown = grid.values * (results.quantity(values).scale if isinstance(values, str) else 1)
    colours = colours or colour_scale(shown)
    field(axes, grid.x * across.scale, grid.y * up.scale, shown, colours, grid.failed)
    axes.set(xlabel=wrapped(across.label), ylabel=wrapped(up.label))
    return colours
