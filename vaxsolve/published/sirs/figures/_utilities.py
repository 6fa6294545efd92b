"""One person's utility against everyone else's strategy, whether that is a rate or a wait."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import BLACK, BLUE, ORANGE, line, new_figure, shared_legend

# Finer near 1, where the equilibrium lies.
RATIOS = (0.5, 0.8, 0.9, 0.95, 0.98, 1, 1.02, 1.05, 1.1, 1.2, 1.5)


def draw_utilities(results: Results, strategy: str, words: str) -> Figure:
    """`strategy` ends the names of the columns: "rate" or "delay"."""
    resident, individual = f"resident_{strategy}", f"individual_{strategy}"
    figure, ((shared, absolute, relative),) = new_figure(1, 3, panel_height=2.9)
    line(shared, results.nearest(**{individual: 0}), resident, "resident_utility", color=BLUE)
    shared.set(title="(a) All act alike", xlabel=f"Everyone's {words}", ylabel="Utility per unit time")

    ratio = results.scenarios["individual_utility"] / results.scenarios["resident_utility"]
    utility, ratio = (results.grid(resident, individual, values) for values in ("individual_utility", ratio))
    bands = absolute.contourf(
        utility.x, utility.y, utility.values, locator=MaxNLocator(16, steps=[1, 2, 5, 10])
    )
    figure.colorbar(
        bands,
        ax=absolute,
        location="bottom",
        ticks=bands.levels[::4],
        label="Utility per unit time",
    )
    colours = matplotlib.colormaps["RdBu_r"](np.linspace(0.05, 0.95, len(RATIOS) + 1))
    bands = relative.contourf(ratio.x, ratio.y, ratio.values, levels=RATIOS, colors=colours, extend="both")
    label = "Ratio of utilities; below 1 is a gain"
    figure.colorbar(bands, ax=relative, location="bottom", ticks=RATIOS[1::2], format="%g", label=label)
    relative.contour(ratio.x, ratio.y, ratio.values, levels=[1], colors=BLACK, linewidths=0.5)

    best = results.scenarios.loc[~results.failed].iloc[0]
    nash = best[f"nash_{strategy}"]
    _mark(shared, nash, best["nash_utility"], "Equilibrium")
    _mark(shared, best[f"optimal_{strategy}"], best["optimal_utility"], "Community optimum")
    for axes, title in (absolute, "(b) One person differs"), (relative, "(c) Relative to the others"):
        axes.set(title=title, xlabel=f"Others' {words}", ylabel=f"Own {words}")
        axes.set(xlim=(utility.x[0], min(utility.x[-1], utility.y[-1])), ylim=utility.y[[0, -1]])
        _mark(axes, nash, nash, "Equilibrium")
    shared_legend(figure)
    recovery_rate = results.numbers("recovery_rate")[0]
    results.notes.append(f"One unit of time is {recovery_rate:.3g} × the mean infectious period.")
    return figure


def _mark(axes: Axes, x: float, y: float, label: str) -> None:
    marker, colour = ("o", "white") if label == "Equilibrium" else ("D", ORANGE)
    axes.plot(x, y, marker, color=colour, markeredgecolor=BLACK, markersize=5, label=label)
