"""The mandate's results against the width ε of the smoothed choice.

The baseline in (a) is the same for every delay. Gains are those of susceptibles at the announcement, and (f)
sums over everyone alive or yet to be born.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.mandate._panels import sensitivity_figure

AXES = ("epsilon",)
ALSO = ("delay",)


def draw(results: Results) -> Figure:
    cases = "baseline_yearly_cases", "Yearly cases\nat the baseline"
    return sensitivity_figure(results, "epsilon", "Width of choice, ε (QALD)", cases)
