"""One scenario's paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.quantities import readable_quantity
from vaxsolve.figures.style import panel_grid, publication_style, wrapped
from vaxsolve.modelling import Model

# A path has settled once it stays within this share of its range from its last value.
_SETTLED = 0.02


def draw_paths(model: Model, columns: Mapping[str, Any]) -> Figure:
    """A panel for each of `columns` against its `time`."""
    time = np.asarray(columns["time"], dtype=float)
    paths = {name: np.asarray(values, dtype=float) for name, values in columns.items() if name != "time"}
    end = min(len(time), max(_settles_at(values) for values in paths.values()) + 2)
    time = time[:end]
    across = readable_quantity(model, "time", time[-1])
    with publication_style():
        figure, axes = panel_grid(len(paths))
        for panel, (name, values) in zip(axes, paths.items(), strict=True):
            up = readable_quantity(model, name, np.abs(values[np.isfinite(values)]).max(initial=0))
            panel.plot(time * across.scale, values[:end] * up.scale)
            panel.set(xlabel=across.label, title=wrapped(up.label, 26))
            if (early := _early_time(time)) > 0:
                panel.set_xscale(
                    "symlog", linthresh=10 ** np.floor(np.log10(early * across.scale)), linscale=0.5
                )
            panel.set_xlim(time[0] * across.scale, time[-1] * across.scale)
    return figure


def _settles_at(values: Any) -> int:
    finite = values[np.isfinite(values)]
    if not finite.size or np.ptp(finite) == 0:
        return 0
    return int(np.flatnonzero(np.abs(values - finite[-1]) > _SETTLED * np.ptp(finite))[-1])


def _early_time(time: Any) -> float:
    """Where a logarithmic time axis should start, or 0 if a linear one will do.

    The solver puts its times where things happen, so they show whether the action is all at the start.
    """
    quarter = float(np.quantile(time, 0.25))
    return max(quarter / 10, time[-1] / 1e4) if time[0] == 0 and 0 < quarter < time[-1] / 25 else 0.0
