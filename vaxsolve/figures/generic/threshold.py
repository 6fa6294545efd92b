"""The value of the varied parameter at which the output crosses its target."""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.local import threshold_notes, threshold_title
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.generic._sweep import draw_sweep
from vaxsolve.figures.style import wrapped
from vaxsolve.search.threshold import Threshold


def draw(results: Results) -> Figure:
    search = results.study.search
    assert isinstance(search, Threshold)
    title, values = threshold_title(results, search), results.numbers(search.vary)
    results.notes += threshold_notes(results)
    if np.isnan(values).all():
        return message(f"{title} was not found. {results.scenarios['threshold_note'].iloc[0]}")
    if not results.dimensions:
        return message(f"{title} is {results.quantity(search.vary).show(values[0])}.")
    figure = draw_sweep(results, [search.vary])
    figure.suptitle(wrapped(title, 55))
    return figure
