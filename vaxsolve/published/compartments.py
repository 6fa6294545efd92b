"""Draws a model's compartments and the flows between them, for its figure `compartments`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from vaxsolve.figures.style import BLACK, BLUE, new_figure

Point = tuple[float, float]
# Places and sizes are in inches.
BOX, MARGIN, LABEL_GAP = np.array([0.95, 0.4]), np.array([0.85, 0.3]), 0.05


class Transition(NamedTuple):
    """An end is a compartment's name, or a point outside them all, as for births.

    The label is on the left of the direction of travel. `offset` moves the arrow to that side too, to make
    room for one that runs the other way.
    """

    source: str | Point
    target: str | Point
    label: str
    is_chosen: bool = False
    offset: float = 0


def draw_compartments(places: Mapping[str, Point], flows: Sequence[Transition]) -> Figure:
    def centre(end: str | Point) -> np.ndarray:
        return np.array(places[end] if isinstance(end, str) else end, dtype=float)

    points = np.array([centre(end) for flow in flows for end in flow[:2]])
    low, high = points.min(axis=0) - MARGIN, points.max(axis=0) + MARGIN
    figure, ((axes,),) = new_figure(width=(high - low)[0], panel_height=(high - low)[1] - 0.4)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    boxes = {}
    for name in places:
        corner = centre(name) - BOX / 2
        box = FancyBboxPatch(
            tuple(corner), BOX[0], BOX[1], "round,pad=0,rounding_size=0.06", fc="#F4F4F4", lw=0.8
        )
        boxes[name] = axes.add_patch(box)
        axes.text(*places[name], name, ha="center", va="center")
    for flow in flows:
        start, end = centre(flow.source), centre(flow.target)
        left = np.array([[0, -1], [1, 0]]) @ (end - start) / np.linalg.norm(end - start)
        start, end = start + flow.offset * left, end + flow.offset * left
        colour = BLUE if flow.is_chosen else BLACK
        source, target = (boxes.get(at) if isinstance(at, str) else None for at in flow[:2])
        axes.add_patch(
            FancyArrowPatch(
                tuple(start),
                tuple(end),
                patchA=source,
                patchB=target,
                arrowstyle="-|>",
                mutation_scale=9,
                color=colour,
                linewidth=1.8 if flow.is_chosen else 0.8,
            )
        )
        # The middle of the part that no box hides.
        along = (end - start) / np.linalg.norm(end - start)
        hidden = 1 / np.max(np.abs(along) / (BOX / 2)) * ((source is not None) - (target is not None))
        x, y = (start + end + hidden * along) / 2 + LABEL_GAP * left
        across, up = np.sign(left.round(1)).astype(int)
        alignment = {"ha": ("center", "left", "right")[across], "va": ("center", "bottom", "top")[up]}
        axes.text(x, y, flow.label, color=colour, fontsize=7.5, **alignment)
    return figure
