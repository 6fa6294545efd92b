"""Utility against vaccination rates (Reluga & Galvani, figures 1 and 2).

(a) When all use one rate. (b) For one person whose rate differs from the others'. (c) The same, divided by
the others' utility. At the equilibrium no rate does better than any other.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.sirs.figures._utilities import draw_utilities

AXES = ("resident_rate", "individual_rate")


def draw(results: Results) -> Figure:
    return draw_utilities(results, "rate", "vaccination rate")
