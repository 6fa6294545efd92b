"""Lines over time and lettered panels, for the figures of the dynamic models."""

from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from vaxsolve.analysis.quantities import DAYS_A_YEAR
from vaxsolve.analysis.results import Results
from vaxsolve.designs.factors import spread
from vaxsolve.figures.style import GREY

YEAR = float(DAYS_A_YEAR)
ZERO_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.4, "zorder": 1}


def time_line(
    axes: Axes, path: pd.DataFrame, values: Any, until: float, *, unit: float = YEAR, **style: Any
) -> None:
    """`values` along a path, cut at day `until` so that what lies beyond does not stretch the scale."""
    # What happens on the first days would otherwise hide behind the axis.
    axes.set_xlim(-0.015 * until / unit, until / unit)
    if path.empty:
        return
    time, values = path["time"].to_numpy(), np.asarray(values, dtype=float)
    end = min(until, time[-1])
    shown = time < end
    axes.plot(np.r_[time[shown], end] / unit, np.r_[values[shown], np.interp(end, time, values)], **style)


def at_most(results: Results, names: list[str], most: int) -> list[Results]:
    """The rows of each combination of `names`, thinned evenly to `most` with a note that says so."""
    ordinals, count = results.ordinals(names), results.count(names)
    if count > most:
        words = " and ".join(results.quantity(name).words for name in names)
        results.notes.append(f"Showing {most} of the {count} values of {words}.")
    return [results.select(ordinals == ordinal) for ordinal in spread(count, most)]


def letter(panels: Iterable[Axes]) -> None:
    """Puts (a), (b), ... before the titles."""
    for axes, mark in zip(panels, ascii_lowercase, strict=False):
        title = axes.get_title()
        axes.set_title("")
        axes.set_title(f"({mark}) {title}".strip(), loc="left")
