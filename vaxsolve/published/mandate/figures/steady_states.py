"""Comparing steady states misleads: it gives one gain, whatever the notice.

The gain is that of everyone alive or yet to be born, discounted, in quality-adjusted life days (QALD). The
solid line follows the epidemic through the change. The dashed one compares the steady states before and after
it.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import YEAR, ZERO_LINE, letter
from vaxsolve.figures.style import BLUE, VERMILION, curve, shared_legend
from vaxsolve.published.mandate.figures._panels import DELAY_LABEL, calibration_columns

AXES = ("delay",)
ALSO = ("reluctant_share", "eager_cost", "reluctant_cost")
LINES = {
    "total_gain": {"label": "With the transition", "color": BLUE},
    "steady_state_gain": {"label": "Steady states alone", "color": VERMILION, "linestyle": "--"},
}


def draw(results: Results) -> Figure:
    figure, (panels,), columns = calibration_columns(results, 1, panel_height=2.4, sharey=True)
    for panel, column in zip(panels, columns, strict=True):
        panel.axhline(0, **ZERO_LINE)
        for name, style in LINES.items():
            curve(panel, column.numbers("delay") / YEAR, column.numbers(name) / 1000, column.failed, **style)
        panel.set_xlabel(DELAY_LABEL)
    panels[0].set_ylabel("Gain from the mandate\n(thousand QALD)")
    letter(panels)
    shared_legend(figure, columns=2)
    return figure
