"""One scenario's paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.quantities import readable_quantity
from vaxsolve.figures.style import panel_grid, publication_style, wrapped
from vaxsolve.modelling import Model

# A path has settled once it stays within this share of its range from its last value.
_SETTLED = 0.005


def draw_paths(model: Model, columns: Mapping[str, Any]) -> Figure:
    """A panel for each of `columns` against its `time`."""
    time = np.asarray(columns["time"], dtype=float)
    paths = {name: np.asarray(values, dtype=float) for name, values in columns.items() if name != "time"}
    paths = {name: values for name, values in paths.items() if np.isfinite(values).any()} or paths
    across, early = readable_quantity(model, "time", time[-1], of_path=True), _early_time(time)
    with publication_style():
        figure, axes = panel_grid(len(paths))
        for panel, (name, values) in zip(axes, paths.items(), strict=True):
            largest = np.abs(values[np.isfinite(values)]).max(initial=0)
            up = readable_quantity(model, name, largest, of_path=True)
            panel.plot(time * across.scale, values * up.scale)
            panel.set(xlabel=across.label, title=wrapped(up.title, 26))
            if early:
                start = 10 ** np.floor(np.log10(early * across.scale))
                panel.set_xscale("symlog", linthresh=start, linscale=0.7)
            end = time[-1] if early else _end_of_interest(time, values)
            panel.set_xlim(time[0] * across.scale, end * across.scale)
    return figure


def _end_of_interest(time: Any, values: Any) -> float:
    finite = values[np.isfinite(values)]
    unsettled = time[np.abs(values - finite[-1]) > _SETTLED * np.ptp(finite)] if finite.size else finite
    return float(np.clip(2 * unsettled[-1], time[-1] / 20, time[-1])) if len(unsettled) else time[-1]


def _early_time(time: Any) -> float:
    """Where a logarithmic time axis should start, or 0 if a linear one will do.

    The solver puts its times where things happen, so they show whether the action is all at the start.
    """
    quarter = float(np.quantile(time, 0.25))
    return max(quarter / 10, time[-1] / 1e4) if time[0] == 0 and 0 < quarter < time[-1] / 25 else 0.0
