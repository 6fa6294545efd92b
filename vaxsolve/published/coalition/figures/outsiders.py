"""While the coalition holds: (a) the outsiders' uptake, and (b) prevalence.

As long as some outsiders vaccinate and some do not, their cost alone sets the prevalence.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import colour_bar, colour_scale, heat_map
from vaxsolve.figures.over_time import letter
from vaxsolve.figures.style import new_figure
from vaxsolve.published.coalition.figures._panels import PREVALENCE_SCALE, SHARE_LABEL

AXES = ("coalition_share", "outsider_cost")


def draw(results: Results) -> Figure:
    figure, (panels,) = new_figure(1, 2, panel_height=2.3, sharey=True)
    prevalence = PREVALENCE_SCALE * results.numbers("held_prevalence")
    maps = (
        (100 * results.numbers("outsider_uptake"), [0, 100], "Outsiders' uptake", "Per cent"),
        (prevalence, np.append(prevalence, 0), "Prevalence", "Per 100,000"),
    )
    for panel, (values, reach, title, label) in zip(panels, maps, strict=True):
        colour_bar(panel, heat_map(panel, results, *AXES, values, colour_scale(reach, "linear")), label)
        panel.set(title=title, xlabel=SHARE_LABEL, ylabel="Outsiders' cost (QALD)")
        panel.label_outer()
    letter(panels)
    return figure
