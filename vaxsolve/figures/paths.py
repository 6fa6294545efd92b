"""One scenario's paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.quantities import readable_quantity
from vaxsolve.figures.style import ordered_colours, panel_grid, publication_style, shared_legend, wrapped
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import GROUP, has_groups

# A path has settled once it stays within this share of its range from its last value.
_SETTLED = 0.005
# A linear axis will not do if a path covers more than _HIDDEN of its range in the first _SLIVER of it.
_SLIVER, _HIDDEN = 0.015, 0.4
_ROUNDING = 1e-10


def draw_paths(model: Model, columns: Mapping[str, Any], equilibria: int = 1) -> Figure:
    """A panel for each of `columns` against its `time`, each over the stretch in which it moves."""
    time = np.asarray(columns["time"], dtype=float)
    groups = np.asarray(columns[GROUP]) if has_groups(model) else None
    drawn = [name for name in columns if name != "time" and (name != GROUP or groups is None)]
    paths = {name: np.asarray(columns[name], dtype=float) for name in drawn}
    paths = {name: values for name, values in paths.items() if np.isfinite(values).any()} or paths
    with publication_style():
        figure, axes = panel_grid(len(paths))
        for panel, (name, values) in zip(axes, paths.items(), strict=True):
            if groups is None:
                _draw_path(panel, model, name, time, values)
            else:
                _draw_groups(panel, model, name, time, values, groups)
        shared_legend(figure, columns=6)
        if equilibria > 1:  # In the picture, since `solve --plot` writes no caption.
            figure.suptitle(f"The equilibrium shown is the costliest of {equilibria}")
    return figure


def _draw_groups(panel: Axes, model: Model, name: str, time: Any, values: Any, groups: Any) -> None:
    across = readable_quantity(model, "time", time.max(), of_path=True)
    up = readable_quantity(model, name, np.abs(values[np.isfinite(values)]).max(initial=0), of_path=True)
    labels = list(dict.fromkeys(groups))
    for label, colour in zip(labels, ordered_colours(len(labels)), strict=True):
        own = groups == label
        # A label that starts with an underscore would be left out of the legend.
        panel.plot(
            time[own] * across.scale, values[own] * up.scale, color=colour, linewidth=1, label=f" {label}"
        )
    panel.set(xlabel=across.label, title=wrapped(up.title, 26))


def _draw_path(panel: Axes, model: Model, name: str, time: Any, values: Any) -> None:
    known = np.isfinite(values)
    largest = np.abs(values[known]).max(initial=0)
    end, early = time[-1], 0.0
    if known.any() and np.ptp(values[known]) > _ROUNDING * largest:
        end = _end_of_interest(time[known], values[known])
        early = _early_time(time[known], values[known], end)
    across = readable_quantity(model, "time", end, of_path=True)
    up = readable_quantity(model, name, largest, of_path=True)
    panel.plot(time * across.scale, values * up.scale)
    panel.set(xlabel=across.label + (", logarithmic" if early else ""), title=wrapped(up.title, 26))
    if early:
        panel.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(early * across.scale)), linscale=0.7)
        panel.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
    panel.set_xlim(time[0] * across.scale, end * across.scale)


def _end_of_interest(time: Any, values: Any) -> float:
    """Twice the time that a path takes to settle."""
    unsettled = np.flatnonzero(np.abs(values - values[-1]) > _SETTLED * np.ptp(values))
    end = min(2 * time[unsettled[-1] + 1], time[-1]) if len(unsettled) else 0
    return float(end or time[-1])


def _early_time(time: Any, values: Any, end: float) -> float:
    """Where a logarithmic time axis should start, or 0 if a linear one up to `end` hides nothing."""
    moved = np.abs(values - values[0]) / np.ptp(values)
    if moved[time <= _SLIVER * end].max(initial=0) <= _HIDDEN:
        return 0.0
    return max(float(time[np.argmax(moved > _HIDDEN / 4)]), end / 1e4)
