"""One scenario's paths, and the axis of time that suits any paths."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vaxsolve.analysis.path_topics import EQUILIBRIUM, OPTIMAL, PathTopics, Trace, largest
from vaxsolve.figures.style import (
    BLUE,
    GREY,
    VERMILION,
    ordered_colours,
    panel_grid,
    publication_style,
    shortened,
    wrapped,
)
from vaxsolve.modelling import Model

MOST_PANELS = 6
# A choice counts as taken above this share of its greatest rate in any group.
TAKEN = 0.02
NOT_TAKEN: dict[str, Any] = {"linewidth": 0.6, "linestyle": ":"}
_OUTCOMES: dict[str, tuple[str, str, Any]] = {
    EQUILIBRIUM: ("Equilibrium", BLUE, "-"),
    OPTIMAL: ("Optimum", VERMILION, "--"),
}
# A path has settled once it stays within this share of its range from its last value.
_SETTLED = 0.005
# A linear axis will not do if a path covers more than _HIDDEN of its range in the first _SLIVER of it.
_SLIVER, _HIDDEN = 0.015, 0.4
_ROUNDING = 1e-10


def draw_paths(model: Model, columns: Mapping[str, Any], equilibria: int = 1) -> Figure:
    return draw_topics(PathTopics.of(model), pd.DataFrame(columns), equilibria=equilibria)


def draw_topics(
    topics: PathTopics, path: pd.DataFrame, names: Sequence[str] = (), equilibria: int = 1
) -> Figure:
    """A panel for each of `names`, or else for the most telling topics, with groups averaged."""
    panels = {name: topics.traces(path, name, averaged=not names) for name in names or topics.telling()}
    if not names:
        known = [name for name, traces in panels.items() if traces] or list(panels)
        panels = {name: panels[name] for name in known[:MOST_PANELS]}
    everything = [trace for traces in panels.values() for trace in traces]
    groups = list(dict.fromkeys(trace.group for trace in everything if trace.group))
    colours = dict(zip(groups, ordered_colours(len(groups)), strict=True))
    with publication_style():
        figure, axes = panel_grid(len(panels))
        for panel, (name, traces) in zip(axes, panels.items(), strict=True):
            up = topics.quantity(name, largest(traces))
            # A game's few panels tell one story, so they share their times.
            scale = set_time_axis([panel], topics, everything if topics.game else traces)
            taken = where_taken(topics, path, name)
            for k, trace in enumerate(traces):
                _, colour, dashes = _OUTCOMES[trace.outcome or (OPTIMAL if taken else EQUILIBRIUM)]
                time, values, colour = (
                    trace.time * scale,
                    trace.values * up.scale,
                    colours.get(trace.group, colour),
                )
                if taken:
                    panel.plot(time, values, color=colour, **NOT_TAKEN)
                    values, dashes = np.where(taken[k], values, np.nan), "-"
                panel.plot(time, values, color=colour, linestyle=dashes, linewidth=1 if trace.group else 1.3)
            if not traces:
                panel.text(0.5, 0.5, "No values", ha="center", color=GREY, transform=panel.transAxes)
            panel.set_title(wrapped(up.title, 45 if len(panels) in (1, 2, 4) else 28))
        _add_legend(
            figure, everything, colours, any(name in topics.subsidies and panels[name] for name in panels)
        )
        if equilibria > 1:  # In the picture, since `solve --plot` writes no caption.
            figure.suptitle(f"The equilibrium shown is the costliest of {equilibria}")
    return figure


def where_taken(topics: PathTopics, path: pd.DataFrame, name: str) -> list[Any]:
    """For each line of a subsidy, where the optimum takes the choice. Elsewhere a smaller one would do."""
    rates = topics.traces(path, f"{OPTIMAL}_{topics.subsidies[name]}") if name in topics.subsidies else []
    return [rate.values > TAKEN * largest(rates) for rate in rates]


def _add_legend(figure: Figure, traces: list[Trace], colours: Mapping[str, Any], has_subsidy: bool) -> None:
    entries = []
    for outcome, (label, colour, dashes) in _OUTCOMES.items():
        if own := [trace for trace in traces if trace.outcome == outcome]:
            is_averaged = bool(colours) and not any(trace.group for trace in own)
            colour = GREY if all(trace.group for trace in own) else colour
            entries.append(
                (label + ", all groups" * is_averaged, Line2D([], [], color=colour, linestyle=dashes))
            )
    entries += [(f" {shortened(group)}", Line2D([], [], color=colour)) for group, colour in colours.items()]
    entries += [
        ("Subsidy where the optimum does not take the choice", Line2D([], [], color=GREY, **NOT_TAKEN))
    ] * has_subsidy
    if entries:
        labels, lines = zip(*entries, strict=True)
        figure.legend(lines, labels, loc="outside lower center", ncols=4 if len(figure.axes) > 1 else 2)


def set_time_axis(panels: Sequence[Axes], topics: PathTopics, traces: Sequence[Trace]) -> float:
    """Shows the stretch in which any of `traces` moves, and returns the scale of its times."""
    known = [(t.time[np.isfinite(t.values)], t.values[np.isfinite(t.values)]) for t in traces]
    moving = [(time, values) for time, values in known if np.ptp(values) > _ROUNDING * np.abs(values).max()]
    ends = [_end_of_interest(*line) for line in moving] or [time[-1] for time, _ in known]
    end = max(ends, default=0.0) or 1.0
    early = min(filter(None, (_early_time(*line, end) for line in moving)), default=0.0)
    across = topics.quantity("time", end)
    for panel in panels:
        panel.set_xlabel(across.label + (", logarithmic" if early else ""))
        if early:
            panel.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(early * across.scale)), linscale=0.7)
            panel.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
        panel.set_xlim(min((time[0] for time, _ in known), default=0) * across.scale, end * across.scale)
    return across.scale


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
