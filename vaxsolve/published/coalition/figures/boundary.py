"""The members' cost at which the coalition breaks, found by a root search for each share."""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.local import threshold_notes
from vaxsolve.analysis.results import NotCovered, Results
from vaxsolve.figures.style import BLUE, REFERENCE_LINE, SKY, curve, new_figure, shared_legend
from vaxsolve.published.coalition.figures._panels import COST_LABEL, SHARE_LABEL, THREATS
from vaxsolve.search.threshold import Threshold

AXES = ("coalition_share",)
KIND = "threshold"


def draw(results: Results) -> Figure:
    search = results.study.search
    assert isinstance(search, Threshold)
    threat = search.output.removeprefix("margin_")
    if search.vary != "coalition_cost" or threat not in THREATS or search.equals != 0:
        raise NotCovered("it is for the coalition_cost at which a margin equals 0")
    figure, ((axes,),) = new_figure(panel_height=2.6)
    order = np.argsort(results.numbers("coalition_share"))
    share, cost = 100 * results.numbers("coalition_share")[order], results.numbers("coalition_cost")[order]
    curve(axes, share, cost, results.failed[order], color=BLUE, label="Boundary")
    # Which side holds follows from the margin falling with the cost, which several crossings would belie.
    single = results.scenarios["threshold_status"].to_numpy()[order] == "found"
    axes.fill_between(
        share, search.between[0], cost, single, color=SKY, alpha=0.3, linewidth=0, label="Holds"
    )
    axes.axhline(results.numbers("outsider_cost")[0], **REFERENCE_LINE, label="Outsiders' cost")
    axes.set(title=THREATS[threat], xlabel=SHARE_LABEL, ylabel=COST_LABEL, ylim=search.between)
    axes.margins(x=0)
    results.notes += threshold_notes(results)
    shared_legend(figure)
    return figure
