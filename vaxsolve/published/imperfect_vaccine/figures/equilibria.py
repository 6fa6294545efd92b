"""Equilibria with a vaccine that leaks (Reluga & Galvani, figures 4 and 5).

(a) Every finite equilibrium rate against the cost of a dose relative to a unit of time ill. (b) Which rates
are evolutionarily stable (ESS), between the three threshold costs. (c) The box in (b), enlarged.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import (
    BLACK,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    mark_failed,
    new_figure,
    shared_legend,
)

AXES = ("vaccine_susceptibility", "vaccination_cost")
ZOOM_LEAKS, ZOOM_COSTS = (10, 30), (0.2, 0.5)
COST = "Relative cost of a dose"


def draw(results: Results) -> Figure:
    figure, ((branches, whole, zoom),) = new_figure(1, 3, panel_height=2.7)
    _branches(branches, results.nearest(vaccine_susceptibility=results.default("vaccine_susceptibility")))
    thresholds = results.nearest(vaccination_cost=0)
    for axes in whole, zoom:
        _regions(axes, thresholds)
    if (thresholds.numbers("backward_bifurcation") == 1).any():
        results.notes.append("Regions are left white where the bifurcation is backward.")
    whole.set(title="(b) Stable rates", xlim=(0, 100), ylim=(0, None))
    zoom.set(title="(c) Detail", xlim=ZOOM_LEAKS, ylim=ZOOM_COSTS)
    (left, right), (bottom, top) = ZOOM_LEAKS, ZOOM_COSTS
    whole.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, color=GREY, lw=0.6))
    shared_legend(figure)
    return figure


def _branches(axes: Axes, results: Results) -> None:
    costs = results.numbers("vaccination_cost") / results.numbers("illness_cost")
    rows = results.scenarios[~results.failed]
    points = [
        (rate, cost, ess)
        for cost, rates, flags in zip(
            costs[~results.failed], rows.equilibrium_rates, rows.equilibrium_ess, strict=True
        )
        # An infinite rate has a flag, but no entry among the rates.
        for rate, ess in zip(rates, flags, strict=False)
        if rate > 0
    ]
    refusal = rows["refusal_cost"].iloc[0]
    if points and costs.min() <= refusal <= costs.max():
        points.append((0.0, refusal, min(points)[2]))
    # One cost makes each positive rate an equilibrium, so in order of rate the points trace one curve.
    rate, cost, ess = np.reshape(sorted(points), (-1, 3)).T
    turn = int((ess == 0).sum())
    axes.plot(cost[turn:], rate[turn:], color=BLACK, label="ESS")
    if turn:
        axes.plot(cost[: turn + 1], rate[: turn + 1], color=BLACK, linestyle="--", label="Not an ESS")
    if refusal <= costs.max():
        axes.plot([max(refusal, costs.min()), costs.max()], [0, 0], color=BLACK)
    mark_failed(axes, costs[results.failed])
    leak = results.quantity("vaccine_susceptibility").show(rows["vaccine_susceptibility"].iloc[0])
    axes.set(title=f"(a) Susceptibility {leak}", xlabel=COST, ylabel="Equilibrium rate (per unit time)")
    axes.legend(loc="lower left")
    for curve in axes.lines:
        curve.set_label("_in the panel's own legend")


def _regions(axes: Axes, results: Results) -> None:
    order = np.argsort(results.numbers("vaccine_susceptibility"))
    leak = 100 * results.numbers("vaccine_susceptibility")[order]
    refusal, instant, fold = (
        results.numbers(f"{name}_cost")[order] for name in ("refusal", "instant", "fold")
    )
    ceiling = max(0.8, np.nanmax(fold))
    # The three costs do not mark out the regions where some steady states are unstable.
    forward = results.numbers("backward_bifurcation")[order] == 0
    regions: list[tuple[str, Any, Any, str]] = [
        ("ESS: 0", fold, ceiling, "#EEEEEE"),
        ("ESS: finite", np.minimum(instant, refusal), refusal, SKY),
        ("ESS: ∞", 0, np.minimum(instant, refusal), GREEN),
        ("ESS: 0 and finite", np.maximum(instant, refusal), fold, ORANGE),
        ("ESS: 0 and ∞", refusal, np.maximum(instant, refusal), PURPLE),
    ]
    for label, low, high, colour in regions:
        axes.fill_between(leak, low, high, where=forward, color=colour, linewidth=0, label=label)
    for label, cost, dashes in ("Refusal", refusal, "-"), ("Instant", instant, "-."), ("Fold", fold, ":"):
        axes.plot(leak, cost, color=BLACK, linestyle=dashes, linewidth=0.8, label=f"{label} cost")
    mark_failed(axes, leak[results.failed[order]])
    axes.margins(0)
    axes.set(xlabel="Susceptibility if vaccinated (%)", ylabel=COST)
