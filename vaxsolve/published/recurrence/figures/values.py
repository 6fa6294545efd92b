"""(a, b) What an eager person gains by each change of state. (c) The smoothed choice χ, for each width ε.

(a) and (b) are for the narrowest ε. (c) is uptake against the net value of vaccination, along the paths.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import ZERO_LINE, at_most, letter
from vaxsolve.figures.style import BLACK, BLUE, GREEN, ORANGE, VERMILION, new_figure
from vaxsolve.published.recurrence.figures._panels import (
    QUARTER,
    TWENTY_YEARS,
    epsilon_words,
    note_trough,
    span_line,
)

ALSO = ("epsilon",)
PATHS = True
TRANSITIONS = {
    "net_recovery": ("Recovery", ORANGE, "--"),
    "eager_net_vaccination": ("Vaccination", GREEN, "-"),
    "eager_net_waning": ("Waning", BLUE, "-."),
    "eager_net_infection": ("Infection", VERMILION, ":"),
}


def draw(results: Results) -> Figure:
    figure, (panels,) = new_figure(1, 3, panel_height=2.3)
    quarter, later, choice = panels
    widths = at_most(results, ["epsilon"], 4)
    path = widths[0].path(widths[0].scenarios.iloc[0])
    for panel, until in (quarter, QUARTER), (later, TWENTY_YEARS):
        panel.axhline(0, **ZERO_LINE)
        for name, (label, colour, dashes) in TRANSITIONS.items():
            span_line(panel, path, path[name], until, label=label, color=colour, linestyle=dashes)
    later.sharey(quarter)
    quarter.set(title="First quarter", ylabel="Net value (utility × days)")
    later.set_title("Twenty years")

    for rows, dashes in zip(widths, ("-", "--", ":", "-."), strict=False):
        row = rows.scenarios.iloc[0]
        points = rows.path(row).sort_values("eager_net_vaccination")
        style = {"color": BLACK, "linestyle": dashes, "linewidth": 1, "label": epsilon_words(row["epsilon"])}
        choice.plot(points["eager_net_vaccination"], 100 * points["eager_uptake"], **style)
    reach = 5 * results.numbers("epsilon").max()
    choice.set(title="Choice", xlabel="Net value of vaccination", ylabel="Uptake (%)", xlim=(-reach, reach))
    letter(panels)
    entries = [*quarter.get_legend_handles_labels()[0], *choice.lines]
    figure.legend(handles=entries, loc="outside lower center", ncols=6)
    note_trough(results)
    return figure
