"""The gentlest threat that holds a coalition, for several costs to outsiders (dashed)."""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures._over_time import at_most, letter
from vaxsolve.figures.coalition._panels import THREATS, note_uncertain, share_cost_map
from vaxsolve.figures.maps import category_scale, colour_bar
from vaxsolve.figures.style import BLUE, ORANGE, PAGE_WIDTH, REFERENCE_LINE, SKY, new_figure

AXES = ("coalition_share", "coalition_cost")
ALSO = ("outsider_cost",)


def draw(results: Results) -> Figure:
    costs = at_most(results, ["outsider_cost"], 4)
    figure, (panels,) = new_figure(1, len(costs), panel_height=2.0, width=PAGE_WIDTH, sharey=True)
    colours = category_scale(4, [BLUE, SKY, ORANGE, "#F4F4F4"])
    for panel, rows in zip(panels, costs, strict=True):
        holds = [rows.numbers(f"holds_{threat}") == 1 for threat in THREATS]
        share_cost_map(panel, rows, np.select([rows.failed, *holds], [np.nan, 0, 1, 2], 3), colours)
        cost = rows.numbers("outsider_cost")[0]
        panel.axhline(cost, **REFERENCE_LINE | {"color": "black"})
        panel.set_title(f"Outsiders: {cost:.3g}")
    colour_bar(panels, colours, "", [*THREATS.values(), "Breaks"])
    letter(panels)
    note_uncertain(results)
    return figure
