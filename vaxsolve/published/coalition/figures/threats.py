"""Which coalitions hold, and the prevalence that results.

(a) to (c): the share of members who would comply. The coalition holds where that is half or more. The thesis
asks for all, and red dots mark where the two tests differ. (d) to (f): prevalence in the long run. Where the
coalition breaks, its members choose freely in (d) and (e), and never vaccinate in (f). The dashed line is the
outsiders' cost.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import colour_bar, colour_scale
from vaxsolve.figures.over_time import letter
from vaxsolve.figures.style import REFERENCE_LINE, VERMILION, new_figure
from vaxsolve.published.coalition.claims import only_some_comply
from vaxsolve.published.coalition.figures._panels import (
    PREVALENCE_SCALE,
    THREATS,
    note_uncertain,
    share_cost_map,
)

AXES = ("coalition_share", "coalition_cost")


def draw(results: Results) -> Figure:
    figure, axes = new_figure(2, 3, panel_height=2.0, sharex=True, sharey=True)
    responses = [100 * results.numbers(f"response_{threat}") for threat in THREATS]
    prevalences = [PREVALENCE_SCALE * results.numbers(f"long_run_prevalence_{threat}") for threat in THREATS]
    unheld = results.numbers("holds_none") == 0
    prevalences[0] = np.where(
        unheld, PREVALENCE_SCALE * results.numbers("free_choice_prevalence"), prevalences[0]
    )
    rows = (
        (responses, colour_scale([0, 100]), "Members who comply (%)"),
        (prevalences, colour_scale(np.append(prevalences, 0), "linear"), "Long-run prevalence (per 100,000)"),
    )
    for panels, (maps, colours, label) in zip(axes, rows, strict=True):
        for panel, values, title in zip(panels, maps, THREATS.values(), strict=True):
            share_cost_map(panel, results, values, colours)
            panel.axhline(results.numbers("outsider_cost")[0], **REFERENCE_LINE | {"color": "#999999"})
            panel.set_title(title)
        colour_bar(panels, colours, label)
    for panel, threat in zip(axes[0], THREATS, strict=True):
        some = results.scenarios[only_some_comply(results, threat)]
        panel.scatter(100 * some["coalition_share"], some["coalition_cost"], 3, VERMILION, lw=0, zorder=3)
    letter(axes.flat)
    note_uncertain(results)
    return figure
