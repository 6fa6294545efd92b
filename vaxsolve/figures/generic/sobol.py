"""Sobol indices: the share of the variance that each parameter explains, with 95% intervals."""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.bars import draw_indices
from vaxsolve.figures.style import BLUE, ORANGE


def draw(results: Results, output: str = "") -> Figure:
    bars = {
        "first_order": ("Alone (first order)", BLUE),
        "total_order": ("With interactions (total order)", ORANGE),
    }
    return draw_indices(results, bars, output, are_shares=True)
