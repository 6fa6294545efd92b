"""The probability that each policy is best. Circles mark the one with the highest expected net benefit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.decision.policies import Policies
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import name_rows
from vaxsolve.figures.generic._policies import PRICE_LABEL, draw_panels, look
from vaxsolve.figures.style import BLACK, is_logarithmic

_LABEL = "Probability of being best (%)"


def draw(results: Results) -> Figure:
    return draw_panels(results, _panel)


def _panel(axes: Axes, policies: Policies) -> None:
    prices, everyone = policies.prices, range(len(policies.labels))
    chances = 100 * np.array([policies.wins(price).mean(axis=0) for price in prices])
    chosen = np.array([policies.best(price) for price in prices])
    frontier = chances[np.arange(len(prices)), chosen]
    if len(prices) == 1:
        bars = axes.barh(everyone, chances[0], 0.6, color=[look(policies, k)["color"] for k in everyone])
        axes.bar_label(bars, fmt="%.1f", padding=6)
        name_rows(axes, list(policies.labels))
        axes.set(xlabel=_LABEL, xlim=(0, 115), xticks=[0, 25, 50, 75, 100])
        marks, name = (frontier, chosen), "Highest expected net benefit"
    else:
        for policy in everyone:
            axes.plot(prices, chances[:, policy], **look(policies, policy))
        axes.set(xlabel=PRICE_LABEL, ylabel=_LABEL, ylim=(-3, 103))
        axes.set_xscale("log" if is_logarithmic(prices) else "linear")
        marks, name = (prices, frontier), "Frontier"
    axes.plot(*marks, "o", markersize=4, color=BLACK, fillstyle="none", markeredgewidth=0.6, label=name)
