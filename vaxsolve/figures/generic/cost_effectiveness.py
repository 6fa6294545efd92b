"""The cost-effectiveness plane: a diamond for each policy's mean against the comparator, and any draws."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.decision.policies import Policies
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._policies import PRICE_LABEL, draw_panels, look
from vaxsolve.figures.style import BLACK, PALE_GREY, REFERENCE_LINE, wrapped

MOST_DOTS = 1000


def draw(results: Results) -> Figure:
    return draw_panels(results, _panel, alike=True)


def _panel(axes: Axes, policies: Policies) -> None:
    x, y = (
        (values - values[:, [policies.against]]) * quantity.scale
        for values, quantity in ((policies.benefits, policies.benefit), (policies.costs, policies.cost))
    )
    if policies.draws > MOST_DOTS:
        policies.results.notes.append(f"The first {MOST_DOTS:,} draws are shown.")
    axes.axhline(0, color=PALE_GREY, linewidth=0.6)
    axes.axvline(0, color=PALE_GREY, linewidth=0.6)
    for policy in range(len(policies.labels)):
        style, dots = look(policies, policy), (x[:MOST_DOTS, policy], y[:MOST_DOTS, policy])
        axes.scatter(*dots, s=4, alpha=0.35, linewidths=0, color=style["color"])
        mean = x[:, policy].mean(), y[:, policy].mean()
        axes.plot(*mean, "D", markersize=5, markeredgecolor=BLACK, markeredgewidth=0.6, zorder=4, **style)
    efficient = [standing.policy for standing in policies.standings if not standing.dominance]
    frontier = x[:, efficient].mean(axis=0), y[:, efficient].mean(axis=0)
    axes.plot(*frontier, color=BLACK, linewidth=0.8, label="Efficient frontier")
    if len(policies.prices) == 1:
        slope = policies.prices[0] * policies.cost.scale / policies.benefit.scale
        axes.axline((0, 0), slope=slope, label=PRICE_LABEL, **REFERENCE_LINE)
        policies.results.notes.append("A policy below the dashed line is better than the comparator.")
    axes.locator_params(axis="x", nbins=5)  # Gains per head have many decimals.
    axes.set_xlabel(_title("benefit", policies.benefit, 42))
    axes.set_ylabel(_title("cost", policies.cost, 32))


def _title(role: str, change: Quantity, width: int) -> str:
    return f"Incremental {role}\n{wrapped(change.label, width, lines=4)}"
