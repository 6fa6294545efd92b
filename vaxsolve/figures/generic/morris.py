"""Morris effects: how far each parameter moves the output, with 95% intervals, and how unevenly."""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.bars import draw_indices
from vaxsolve.figures.style import BLUE, ORANGE


def draw(results: Results, output: str = "") -> Figure:
    bars = {
        "mu_star": ("Mean size of the effect (μ*)", BLUE),
        "sigma": ("Its standard deviation (σ)", ORANGE),
    }
    return draw_indices(results, bars, output, are_shares=False)
