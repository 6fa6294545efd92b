"""What the coalition's figures share: the threats, and maps over its share and its cost."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import heat_map

THREATS = {"none": "No threat", "mild": "Mild threat", "harsh": "Harsh threat"}
SHARE_LABEL, COST_LABEL = "Coalition's share (%)", "Members' cost (QALD)"
PREVALENCE_SCALE, PREVALENCE_LABEL = 1e5, "Prevalence (per 100,000)"


def share_cost_map(axes: Axes, results: Results, values: Any, colours: ScalarMappable) -> None:
    heat_map(axes, results, "coalition_share", "coalition_cost", values, colours)
    axes.set(xlabel=SHARE_LABEL, ylabel=COST_LABEL)
    axes.label_outer()


def note_uncertain(results: Results) -> None:
    if count := int(
        ((results.numbers("uncertain_mild") == 1) | (results.numbers("uncertain_harsh") == 1)).sum()
    ):
        results.notes.append(
            f"In {count:,} scenarios a margin is smaller than its error, so its sign is uncertain."
        )
