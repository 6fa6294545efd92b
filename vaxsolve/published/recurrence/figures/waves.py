"""The first quarter and the first twenty years of the epidemic, with full or adaptive foresight and each ε.

Uptake is the share of chances to vaccinate that are taken. The rest are shares of the population.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import at_most, letter
from vaxsolve.figures.style import BLACK, BLUE, GREEN, ORANGE, VERMILION, new_figure, shared_legend
from vaxsolve.published.recurrence.figures._panels import (
    QUARTER,
    TWENTY_YEARS,
    epsilon_words,
    note_trough,
    span_line,
)

ALSO = ("foresight", "epsilon")
PATHS = True
COMPARTMENTS = {
    "susceptible": ("Susceptible", BLUE, "-"),
    "prevalence": ("Infectious", VERMILION, "-"),
    "recovered": ("Recovered", ORANGE, "--"),
    "vaccinated": ("Vaccinated", GREEN, "-."),
}


def draw(results: Results) -> Figure:
    cases = at_most(results, list(ALSO), 4)
    figure, axes = new_figure(
        len(cases), 3, panel_height=1.45, sharex="col", sharey=True, width_ratios=(2, 2, 3)
    )
    for (quarter, later, uptake), case in zip(axes, cases, strict=True):
        row = case.scenarios.iloc[0]
        path = case.path(row)
        for panel, until in (quarter, QUARTER), (later, TWENTY_YEARS):
            for name, (label, colour, dashes) in COMPARTMENTS.items():
                span_line(panel, path, 100 * path[name], until, label=label, color=colour, linestyle=dashes)
        for panel, until in (quarter, QUARTER), (uptake, TWENTY_YEARS):
            span_line(
                panel, path, 100 * path["eager_uptake"], until, label="Uptake", color=BLACK, linewidth=0.7
            )
        heading = f"{row['foresight'].capitalize()}, {epsilon_words(row['epsilon'])}"
        quarter.set(ylabel=f"{heading}\n\nShare (%)", ylim=(-4, 104))
    for panel, title in zip(axes[0], ("First quarter", "Compartments", "Uptake"), strict=True):
        panel.set_title(title)
    for panel in axes.flat:
        panel.label_outer()
    letter(axes.flat)
    shared_legend(figure, columns=5)
    note_trough(results)
    return figure
