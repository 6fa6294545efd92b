"""Each output that varies in the study."""

from matplotlib.figure import Figure

from vaxsolve.analysis.game_outputs import lists_of
from vaxsolve.analysis.quantities import is_flag
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import message, none_solved, varying_outputs
from vaxsolve.figures.generic._sweep import draw_sweep
from vaxsolve.figures.paths import draw_paths
from vaxsolve.figures.style import PAGE_WIDTH, shortened


def draw(results: Results, output: str = "") -> Figure:
    if results.failed.all():
        return none_solved(results)
    if not results.dimensions:
        return _single_scenario(results)
    if output:
        return draw_sweep(results, [output])
    # The other equilibria may vary though the reported one does not.
    has_branches = len(results.dimensions) == 1 and results.several.any()
    varying = varying_outputs(results, lists_of(results.model) if has_branches else ())
    return draw_sweep(results, varying) if varying else message("No output varies in this study.")


def _single_scenario(results: Results) -> Figure:
    row = results.scenarios.iloc[0]
    if results.study.paths:
        path = results.path(row).drop(columns="scenario_id")
        return draw_paths(
            results.model, {name: path[name].to_numpy() for name in path}, results.equilibria[0]
        )
    lines = max(len(results.outputs), 1)
    figure = Figure(figsize=(PAGE_WIDTH * 0.7, 0.19 * lines + 0.1))
    for number, output in enumerate(results.outputs):
        quantity, value = results.quantity(output.name), row[output.name]
        shown = ("no", "yes")[int(value)] if is_flag(results.model, output.name) and value == value else None
        height = 1 - (number + 0.5) / lines
        figure.text(0.55, height, shortened(quantity.words, 45), ha="right", va="center")
        figure.text(0.58, height, shown or quantity.show(value, missing="undefined"), va="center")
    return figure
