"""The best value of each parameter, and the output that it gives. Many cases show the first alone."""

from matplotlib.figure import Figure

from vaxsolve.analysis.plan import many_cases
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.generic._sweep import draw_sweep


def draw(results: Results) -> Figure:
    search = results.study.optimisation
    assert search
    if results.failed.all():
        return message(f"No scenario has a best. In the first: {results.bookkeeping('message')[0]}")
    if many_cases(results.study):  # They are ranked by one column.
        return draw_sweep(results, search.sought[:1])
    return draw_sweep(results, list(dict.fromkeys([*search.sought, *search.outputs])))
