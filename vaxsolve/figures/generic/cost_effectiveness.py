"""The cost-effectiveness plane: each policy against the comparator. Dots are draws; diamonds are means."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.decision.policies import Policies
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._policies import draw_panels, look
from vaxsolve.figures.style import BLACK, PALE_GREY, wrapped

MOST_DOTS = 1000


def draw(results: Results) -> Figure:
    return draw_panels(results, _panel)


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
    axes.set_xlabel(wrapped(policies.benefit.renamed(f"added benefit: {policies.benefit.words}").label, 50))
    axes.set_ylabel(wrapped(policies.cost.renamed(f"added cost: {policies.cost.words}").label, 36))
