"""A game's other equilibria, beside the reported one: as lines, as dots, or as hatching on a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from vaxsolve.analysis.branches import Branches, at_each_equilibrium
from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats
from vaxsolve.figures.style import BLUE, VERMILION, curve

REPORTED: dict[str, Any] = {"color": BLUE, "label": "Costliest equilibrium (reported)"}
OTHERS: dict[str, Any] = {"color": VERMILION, "label": "Other equilibria", "zorder": 1.5}
_OPEN: dict[str, Any] = {"markerfacecolor": "none", "markeredgewidth": 0.6}


def branch_lines(axes: Axes, results: Results, branches: Branches, x: Floats, name: str) -> None:
    """An output over the positions `x`, with a break wherever it passes from one branch to another."""
    scale = results.quantity(name).scale
    y, values = results.numbers(name) * scale, at_each_equilibrium(results, name) * scale
    has_others = values.shape[1] > 1
    switches = branches.switches(name)
    breaks = [x[switch.row] for switch in switches]
    curve(axes, x, y, results.failed, breaks=breaks, **(REPORTED if has_others else {}))
    if any(switch.is_certain for switch in switches):
        results.notes.append("A line breaks where the reported equilibrium switches to another.")
    if not all(switch.is_certain for switch in switches):
        results.notes.append(
            "A line breaks where the grid is too coarse to rule out a switch of equilibrium."
        )
    for rows, places in branches.lines() if has_others else ():
        if not np.array_equal(values[rows, places], y[rows], equal_nan=True):
            # The rows that it does not pass through are gaps, so that it never bridges a failed one.
            branch = np.full(len(x), np.nan)
            branch[rows] = values[rows, places]
            curve(axes, x, branch, np.zeros(len(x), bool), linestyle="--", linewidth=0.9, **OTHERS, **_OPEN)


def other_dots(axes: Axes, results: Results, at: Floats, name: str, *, sideways: bool) -> dict[str, Any]:
    """Rings for cases at the positions `at`. Returns the style of the reported ones' dots."""
    values = at_each_equilibrium(results, name)
    rows, places = np.nonzero(results.several[:, None] & (values != results.numbers(name)[:, None]))
    if not len(rows):
        return {}
    points = at[rows], values[rows, places] * results.quantity(name).scale
    axes.plot(
        *points[:: -1 if sideways else 1], "o", markersize=3.5, rasterized=len(rows) > 200, **OTHERS, **_OPEN
    )
    return REPORTED
