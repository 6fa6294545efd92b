"""The equilibrium vaccination rate when natural immunity and the vaccine's wane at different rates.

After Reluga & Galvani, figure 3. Nobody vaccinates in the grey region.
"""

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import PALE_GREY, new_figure

AXES = ("waning_rate", "vaccine_waning_rate")


def draw(results: Results) -> Figure:
    figure, ((axes,),) = new_figure(panel_height=3)
    rates = results.grid(*AXES, "nash_rate")
    if (rates.values > 0).any():
        bands = axes.contourf(rates.x, rates.y, rates.values, levels=12)
        figure.colorbar(bands, ax=axes, label="Equilibrium vaccination rate (per unit time)")
    # The rate has a corner where it reaches 0, so its own contour there would be jagged.
    cost = results.numbers("vaccination_cost") / results.numbers("illness_cost")
    margin = results.grid(*AXES, results.numbers("refusal_cost") / cost)
    axes.contourf(margin.x, margin.y, margin.values, levels=[-1, 1], colors=PALE_GREY)
    figure.legend(handles=[Patch(color=PALE_GREY, label="Nobody vaccinates")], loc="outside lower center")
    axes.set(
        xlabel="Waning rate of natural immunity (per unit time)",
        ylabel="Waning rate of the vaccine (per unit time)",
    )
    return figure
