"""What the coalition's figures share: the threats, and maps over its share and its cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import category_scale, colour_bar, heat_map
from vaxsolve.figures.over_time import letter
from vaxsolve.figures.style import BLUE, ORANGE, PAGE_WIDTH, REFERENCE_LINE, SKY, new_figure

THREATS = {"none": "No threat", "mild": "Mild threat", "harsh": "Harsh threat"}
SHARE_LABEL, COST_LABEL = "Coalition's share (%)", "Members' cost (QALD)"
PREVALENCE_SCALE, PREVALENCE_LABEL = 1e5, "Prevalence (per 100,000)"


def share_cost_map(axes: Axes, results: Results, values: Any, colours: ScalarMappable) -> None:
    heat_map(axes, results, "coalition_share", "coalition_cost", values, colours)
    axes.set(xlabel=SHARE_LABEL, ylabel=COST_LABEL)
    axes.label_outer()


def gentlest_threat_maps(maps: Sequence[Results], titles: Sequence[str]) -> Figure:
    """A panel for each of `maps`, coloured by the gentlest threat that holds the coalition."""
    figure, (panels,) = new_figure(1, len(maps), panel_height=2.0, width=PAGE_WIDTH, sharey=True)
    colours = category_scale(4, [BLUE, SKY, ORANGE, "#F4F4F4"])
    for panel, rows, title in zip(panels, maps, titles, strict=True):
        holds = [rows.numbers(f"holds_{threat}") == 1 for threat in THREATS]
        share_cost_map(panel, rows, np.select([rows.failed, *holds], [np.nan, 0, 1, 2], 3), colours)
        panel.axhline(rows.numbers("outsider_cost")[0], **REFERENCE_LINE | {"color": "black"})
        panel.set_title(title)
    colour_bar(panels, colours, "", [*THREATS.values(), "Breaks"])
    letter(panels)
    return figure


def note_uncertain(results: Results) -> None:
    if count := int(
        ((results.numbers("uncertain_mild") == 1) | (results.numbers("uncertain_harsh") == 1)).sum()
    ):
        results.notes.append(
            f"A margin is smaller than its error in {count:,} of {len(results):,} scenarios."
        )
