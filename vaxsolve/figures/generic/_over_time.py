"""What the figures of paths share: a column of panels for each of a few scenarios or contexts."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import Block
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.figures.style import new_figure, wrapped

MOST_COLUMNS, MOST_ROWS = 4, 4


def panels_over_time(columns: Sequence[Block], rows: Sequence[Quantity]) -> tuple[Figure, Any]:
    """The panels of a row share their scale, so that they can be compared."""
    height = 1.5 if len(rows) > 1 else 2.2
    figure, axes = new_figure(len(rows), len(columns), panel_height=height, sharex=True, sharey="row")
    for top, column in zip(axes[0], columns, strict=True):
        title = column.name.replace("_", " ").removeprefix("behaviour ")
        top.set_title(wrapped(title[:1].upper() + title[1:], 96 // max(len(columns), 2)))
    for first, quantity in zip(axes[:, 0], rows, strict=True):
        first.set_ylabel(wrapped(quantity.label, 24))
    return figure, axes
