"""Two groups over twenty years: a column for each cost to the reluctant, and a line for each share.

With a share of 100%, the eager's uptake is that of a lone eager person.
"""

from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import colour_bar
from vaxsolve.figures.over_time import at_most, letter
from vaxsolve.figures.style import new_figure, ordered_colours
from vaxsolve.published.recurrence.figures._panels import TWENTY_YEARS, note_trough, span_line

AXES = ("reluctant_share",)
ALSO = ("reluctant_cost",)
PATHS = True
ROWS = {
    "eager_uptake": ("Eager uptake (%)", 100),
    "reluctant_uptake": ("Reluctant uptake (%)", 100),
    "vaccinated": ("Vaccinated (%)", 100),
    "prevalence": ("Prevalence\n(per 100,000)", 1e5),
}


def draw(results: Results) -> Figure:
    columns = at_most(results, ["reluctant_cost"], 3)
    figure, axes = new_figure(len(ROWS), len(columns), panel_height=1.45, sharex=True, sharey="row")
    shares = 100 * results.values("reluctant_share")
    colours = ScalarMappable(Normalize(shares[0], shares[-1]), ListedColormap(ordered_colours(256)))
    for panels, column in zip(axes.T, columns, strict=True):
        # The small shares go on top, as their calmer lines hide less.
        for rows in reversed(at_most(column, ["reluctant_share"], 21)):
            row = rows.scenarios.iloc[0]
            path, colour = column.path(row), colours.to_rgba(100 * row["reluctant_share"])
            for panel, (name, (label, scale)) in zip(panels, ROWS.items(), strict=True):
                span_line(panel, path, scale * path[name], TWENTY_YEARS, color=colour, linewidth=0.7)
                panel.set_ylabel(label)
        panels[0].set_title(f"Reluctant cost {column.numbers('reluctant_cost')[0]:g}")
    axes[-1, 0].set(yscale="log", ylim=(1, 1e5))
    axes[-1, 0].set_yticks([1, 10, 1e2, 1e3, 1e4, 1e5])
    for panel in axes.flat:
        panel.label_outer()
    colour_bar(axes[1:3], colours, "Reluctant share (%)")
    letter(axes.flat)
    note_trough(results)
    return figure
