"""What people choose over time at equilibrium, and how many are infected."""

import pandas as pd
from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import a_few, blocks
from vaxsolve.analysis.quantities import Quantity, readable_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._over_time import MOST_COLUMNS, MOST_ROWS, panels_over_time, time_of
from vaxsolve.figures.generic._panels import message
from vaxsolve.figures.style import COLOURS, ordered_colours, shared_legend, shortened
from vaxsolve.modelling.backend import GROUP, GameColumns, game_columns, has_groups

MOST_LINES = 5
_INFECTED = "share infected"
# Later lines are thinner, so that one which lies on another does not hide it.
_WIDEST, _THINNEST = 2.0, 0.9


def draw(results: Results) -> Figure:
    """Lines are the policies of a comparison, or else the study's last axis. Columns are the rest."""
    if results.failed.all():
        return message("No scenario was solved.")
    study, names = results.study, game_columns(results.model)
    assert names
    varying = [factor for factor in study.factors if factor.size > 1]
    by_line = [study.factors[study.comparison.factor]] if study.comparison else varying[-1:]
    columns = a_few(
        results, blocks(results, [f for f in varying if all(f is not g for g in by_line)]), MOST_COLUMNS
    )
    lines = [a_few(results, blocks(column.results, by_line), MOST_LINES) for column in columns]
    paths = [[_of_everyone(line.results, names) for line in own] for own in lines]
    everything, time = pd.concat([path for own in paths for path in own]), time_of(columns[0].results)
    rows = {name: _quantity(results, name, everything[name].max()) for name in everything.columns[1:]}
    figure, axes = panels_over_time(columns, list(rows.values()), time)
    is_ordered = bool(by_line) and results.is_numeric(by_line[0].varying[0])
    for panels, own, own_paths in zip(axes.T, lines, paths, strict=True):
        colours = ordered_colours(len(own)) if is_ordered else COLOURS
        for k, (line, path) in enumerate(zip(own, own_paths, strict=True)):
            width = _WIDEST - (_WIDEST - _THINNEST) * k / max(len(own) - 1, 1)
            label = f" {shortened(line.name.strip('“”'), 36)}" if line.name else None
            for panel, (name, up) in zip(panels, rows.items(), strict=True):
                panel.plot(
                    path["time"] * time.scale, path[name] * up.scale, color=colours[k], lw=width, label=label
                )
    if has_groups(results.model):
        results.notes.append("Groups are weighted by their sizes.")
    if len(names.chosen) >= MOST_ROWS:
        results.notes.append(f"The first {MOST_ROWS - 1} of {len(names.chosen)} choices are drawn.")
    shared_legend(figure, columns=3)
    return figure


def _of_everyone(scenario: Results, names: GameColumns) -> pd.DataFrame:
    path = scenario.path(scenario.scenarios.iloc[0])
    sizes = sum(path[f"equilibrium_{state}"] for state in names.states)
    totals = pd.DataFrame(
        {name: path[f"equilibrium_{name}"] * sizes for name in names.chosen[: MOST_ROWS - 1]}
    )
    if names.infected:
        totals[_INFECTED] = sum(path[f"equilibrium_{state}"] for state in names.infected)
    # Every group has the same times, of which some come twice.
    moments = path.groupby(GROUP, observed=True).cumcount() if has_groups(scenario.model) else path.index
    means = totals.groupby(moments).sum().div(sizes.groupby(moments).sum(), axis=0)
    return pd.concat([path["time"].groupby(moments).first(), means], axis=1)


def _quantity(results: Results, name: str, largest: float) -> Quantity:
    if name == _INFECTED:
        return Quantity("infected", *(("per million", 1e6) if largest < 1e-3 else ("%", 100)))
    column = readable_quantity(results.model, f"equilibrium_{name}", largest, of_path=True)
    return column.renamed(name.replace("_", " "))
