"""The best value of each parameter, and the output that it gives."""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.generic._sweep import draw_sweep


def draw(results: Results) -> Figure:
    search = results.study.optimisation
    assert search
    if results.failed.all():
        return message(f"No scenario has a best. In the first: {results.bookkeeping('message')[0]}")
    outputs = [search.output, *(limit.output for limit in search.limits)]
    return draw_sweep(results, list(dict.fromkeys([*search.sought, *outputs])))
