"""Utility against the wait before vaccination (Reluga & Galvani, figure 6).

(a) When all wait equally long. (b) For one person whose wait differs from the others'. (c) The same, divided
by the others' utility. At the equilibrium no wait does better than any other.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.sirs.figures._utilities import draw_utilities

AXES = ("resident_delay", "individual_delay")


def draw(results: Results) -> Figure:
    return draw_utilities(results, "delay", "wait")
