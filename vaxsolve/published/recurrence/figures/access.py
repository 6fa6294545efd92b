"""The first outbreak and uptake, by the rate of chances to vaccinate.

Uptake is the share of those chances that are taken.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import at_most, letter
from vaxsolve.figures.style import COLOURS, new_figure, shared_legend
from vaxsolve.published.recurrence.figures._panels import (
    QUARTER,
    TWENTY_YEARS,
    epsilon_words,
    note_trough,
    span_line,
)

AXES = ("access_rate",)
ALSO = ("epsilon",)
PATHS = True


def draw(results: Results) -> Figure:
    # The article draws this for its wider choice.
    results = results.nearest(epsilon=1 / 20)
    results.notes.append(f"Here {epsilon_words(results.numbers('epsilon')[0])}.")
    figure, (panels,) = new_figure(1, 3, panel_height=2.0, sharey=True, width_ratios=(2, 2, 4))
    shown = (
        ("prevalence", "Infectious", QUARTER),
        ("eager_uptake", "Early uptake", QUARTER),
        ("eager_uptake", "Uptake", TWENTY_YEARS),
    )
    for number, rows in enumerate(reversed(at_most(results, ["access_rate"], 4))):
        row = rows.scenarios.iloc[0]
        path = rows.path(row)
        style = {"color": COLOURS[number], "linestyle": "--" if number else "-", "linewidth": 1.1}
        for panel, (name, title, until) in zip(panels, shown, strict=True):
            span_line(panel, path, 100 * path[name], until, label=f"{row['access_rate']:g}", **style)
            panel.set_title(title)
    panels[0].set(ylabel="Share (%)", ylim=(-4, 104))
    letter(panels)
    shared_legend(figure, "Chances to vaccinate (per day)")
    note_trough(results)
    return figure
