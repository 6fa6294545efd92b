"""How each scenario unfolds over time."""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import Block, a_few, blocks
from vaxsolve.analysis.path_topics import OPTIMAL, PathTopics, Trace, largest
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._over_time import MOST_COLUMNS, MOST_ROWS, panels_over_time
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.paths import set_time_axis
from vaxsolve.figures.style import COLOURS, ordered_colours, shared_legend, shortened

MOST_LINES = 5
# Later lines are thinner, so that one which lies on another does not hide it.
_WIDEST, _THINNEST = 2.0, 0.9


def draw(results: Results, output: str = "") -> Figure:
    """Lines are the policies of a comparison, or else the study's last axis. Columns are the rest.

    Rows are the most telling topics, or the path `output` alone, with a row for each group.
    """
    if results.failed.all():
        return message("No scenario was solved.")
    study, topics = results.study, PathTopics.of(results.model)
    varying = [factor for factor in study.factors if factor.size > 1]
    by_line = [study.factors[study.comparison.factor]] if study.comparison else varying[-1:]
    columns = a_few(
        results, blocks(results, [f for f in varying if all(f is not g for g in by_line)]), MOST_COLUMNS
    )
    lines = [a_few(results, blocks(column.results, by_line), MOST_LINES) for column in columns]
    rows = _rows(results, topics, lines, output)
    if not rows:
        return message("These paths have no values.")
    quantities = []
    for (topic, group), traces in rows.items():
        quantity = topics.quantity(topic, largest(list(traces.values())))
        quantities.append(quantity.renamed(f"{quantity.words}, {shortened(group)}") if group else quantity)
    figure, axes = panels_over_time(columns, quantities)
    everything = [trace for traces in rows.values() for trace in traces.values()]
    scale = set_time_axis(axes[-1], topics, everything)
    is_ordered = bool(by_line) and len(by_line[0].varying) == 1 and results.is_numeric(by_line[0].varying[0])
    for panels, traces, up in zip(axes, rows.values(), quantities, strict=True):
        for (column, k), trace in traces.items():
            count, name = len(lines[column]), lines[column][k].name
            panels[column].plot(
                trace.time * scale,
                trace.values * up.scale,
                color=(ordered_colours(count) if is_ordered and count > 2 else COLOURS)[k],
                linewidth=np.linspace(_WIDEST, _THINNEST, count)[k],
                label=f" {shortened(name.strip('“”'), 36)}" if name else None,
            )
    shared_legend(figure, columns=3 if len(columns) > 1 else 2)
    return figure


def _rows(
    results: Results, topics: PathTopics, lines: list[list[Block]], output: str
) -> dict[tuple[str, str], dict[tuple[int, int], Trace]]:
    """By topic and group, the trace of each column and line. A failed scenario has none."""
    names = [output] if output else [name for name in topics.telling() if name not in topics.subsidies]
    if topics.game and topics.has_groups and not output:
        names = [name for name in names if topics.is_averaged(name)] or names
    rows: dict[tuple[str, str], dict[tuple[int, int], Trace]] = {}
    paths = {
        (column, k): line.results.path(line.results.scenarios.iloc[0])
        for column, own in enumerate(lines)
        for k, line in enumerate(own)
    }
    for name in names:
        for place, path in paths.items():
            for trace in topics.traces(path, name, averaged=not output) if len(path) else ():
                if trace.outcome != OPTIMAL or name in topics.columns:
                    rows.setdefault((name, trace.group), {})[place] = trace
    if any(name in topics.shared or topics.is_averaged(name) for name in names):
        results.notes.append("The paths are those of the equilibrium.")
    if not output and any(map(topics.is_averaged, names)):
        results.notes.append("Groups are weighted by their sizes.")
    if len(rows) > MOST_ROWS:
        results.notes.append(
            f"These are the first {MOST_ROWS} of {len(rows)} {'groups' if output else 'paths'}."
        )
    return dict(list(rows.items())[:MOST_ROWS])
