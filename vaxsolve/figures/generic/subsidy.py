"""The payment for taking each choice under which people who look ahead choose the optimum. It is drawn
boldly where the optimum takes the choice: elsewhere any smaller payment does as well.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import a_few, blocks
from vaxsolve.analysis.path_topics import PathTopics
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._over_time import MOST_COLUMNS, MOST_ROWS, panels_over_time
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.over_time import ZERO_LINE
from vaxsolve.figures.paths import NOT_TAKEN, set_time_axis, where_taken
from vaxsolve.figures.style import BLUE, ordered_colours, shared_legend, shortened


def draw(results: Results) -> Figure:
    results = results.select(~np.isnan(results.numbers("optimal_cost")))
    if not len(results):
        return message("No scenario has an optimum.")
    topics = PathTopics.of(results.model)
    subsidies = list(topics.subsidies)[:MOST_ROWS]
    columns = a_few(results, blocks(results, results.study.factors), MOST_COLUMNS)
    paths = [column.results.path(column.results.scenarios.iloc[0]) for column in columns]
    rows = [topics.quantity(name, 0) for name in subsidies]
    figure, axes = panels_over_time(columns, rows)
    everything = [trace for path in paths for name in subsidies for trace in topics.traces(path, name)]
    scale = set_time_axis(axes[-1], topics, everything)
    for panels, path in zip(axes.T, paths, strict=True):
        for panel, name in zip(panels, subsidies, strict=True):
            panel.axhline(0, **ZERO_LINE)
            traces = topics.traces(path, name)
            colours = ordered_colours(len(traces)) if len(traces) > 1 else [BLUE]
            for trace, is_taken, colour in zip(
                traces, where_taken(topics, path, name), colours, strict=False
            ):
                time, label = trace.time * scale, f" {shortened(trace.group)}" if trace.group else None
                panel.plot(time, trace.values, color=colour, **NOT_TAKEN)
                panel.plot(
                    time, np.where(is_taken, trace.values, np.nan), color=colour, linewidth=1.5, label=label
                )
    shared_legend(figure, columns=6)
    return figure
