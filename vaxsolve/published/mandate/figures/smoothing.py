"""The mandate's results against the width ε of the smoothed choice.

(c) to (e) are for those who are susceptible at the announcement, and (f) for all alive or yet to be born.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.mandate.figures._panels import sensitivity_figure

AXES = ("epsilon",)
ALSO = ("delay",)


def draw(results: Results) -> Figure:
    return sensitivity_figure(results, "epsilon", "Width of choice, ε (QALD)")
