"""The steady state with one parameter at a time lowered or raised, the largest effect on top."""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.bars import bar_panels
from vaxsolve.figures.generic.tornado import tornado_panel, visible_bars
from vaxsolve.figures.over_time import letter
from vaxsolve.figures.style import shared_legend

KIND = "one_at_a_time"
OUTPUTS = ("steady_prevalence", "steady_vaccinated")


def draw(results: Results) -> Figure:
    bars = [visible_bars(results, output) for output in OUTPUTS]
    figure, panels = bar_panels(len(OUTPUTS), max(map(len, bars)))
    for panel, rows in zip(panels, bars, strict=True):
        tornado_panel(panel, results, rows)
    letter(panels)
    shared_legend(figure)
    return figure
