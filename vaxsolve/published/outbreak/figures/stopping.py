"""Vaccination during an epidemic, as people choose it and as the community would.

(a) The epidemic at the default cost of a dose; dotted lines mark when vaccination stops. (b) That date
against the cost of a dose; a line ends where nobody is vaccinated at all. (c) How much more the equilibrium
costs.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.quantities import DAYS_A_YEAR
from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import BLUE, VERMILION, curve, new_figure, shared_legend

AXES = ("vaccination_cost",)
PATHS = True
OUTCOMES = {"equilibrium": ("Equilibrium", VERMILION), "optimal": ("Community's optimum", BLUE)}


def draw(results: Results) -> Figure:
    figure, ((epidemic, stops, excess),) = new_figure(1, 3)
    default = next(p.default for p in results.model.parameters if p.name == "vaccination_cost")
    row = results.nearest(vaccination_cost=default).one()
    path, cost = results.path(row), results.numbers("vaccination_cost")
    # The horizon may lie far beyond the epidemic.
    ill = path.equilibrium_infected
    path = path[path.time <= path.time[ill >= ill.max() / 20].max()]
    for outcome, (label, colour) in OUTCOMES.items():
        for state, dashes in ("susceptible", "-"), ("infected", "--"):
            epidemic.plot(DAYS_A_YEAR * path.time, 100 * path[f"{outcome}_{state}"], dashes, color=colour)
        epidemic.axvline(
            DAYS_A_YEAR * row[f"{outcome}_stop_time"], color=colour, linestyle=":", linewidth=0.8
        )
        days = DAYS_A_YEAR * results.numbers(f"{outcome}_stop_time")
        curve(stops, cost, days, results.failed, color=colour, label=label)
    curve(excess, cost, 100 * (results.numbers("price_of_anarchy") - 1), results.failed, color=VERMILION)
    epidemic.set(
        title=f"(a) A dose costs {row.vaccination_cost:g}",
        xlabel="Time (days)",
        ylabel="Susceptible (solid) and\ninfected (dashed), %",
    )
    stops.set(title="(b) Vaccination stops", xlabel="Cost of a dose", ylabel="Time (days)")
    excess.set(title="(c) Price of anarchy", xlabel="Cost of a dose", ylabel="Cost above the optimum (%)")
    for axes in epidemic, stops:
        axes.set_ylim(bottom=0)
    shared_legend(figure)
    return figure
