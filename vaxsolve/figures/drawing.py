"""Draws a planned figure from a study's results, with notes on whatever it does not show."""

import importlib
import traceback
from dataclasses import dataclass

from matplotlib.figure import Figure

from vaxsolve.analysis.results import NotCovered, Results
from vaxsolve.figures.plan import FigurePlan, automatic_figure
from vaxsolve.figures.saving import save_figure
from vaxsolve.figures.style import publication_style


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    notes: list[str]


def draw_figure(plan: FigurePlan, results: Results) -> Drawing:
    notes = []
    if not plan.is_generic and results.study.kind in ("grid", "threshold"):
        results, held = results.along(plan.axes + plan.also)
        if held:
            notes.append(f"Shown for {results.describe(held)}.")
    if failed := int(results.failed.sum()):
        notes.append(f"{failed:,} of {len(results):,} scenarios failed (× or a gap).")
    with publication_style():
        draw = importlib.import_module(plan.module).draw
        figure = draw(results, plan.output) if plan.output else draw(results)
    return Drawing(figure, [*dict.fromkeys(results.notes), *notes])


def write_figure(plan: FigurePlan, results: Results) -> str:
    """Writes the PNG and the PDF, and returns what went wrong, if anything.

    A model's figure is made for its default study. If an edited study defeats it, the automatic figure
    stands in and says so, rather than costing the user the report.
    """
    folder = results.folder / "figures"
    folder.mkdir(exist_ok=True)
    files = folder / f"{plan.name}.png", folder / f"{plan.name}.pdf"
    try:
        drawing = draw_figure(plan, results)
        save_figure(drawing.figure, *files, notes=drawing.notes)
        return ""
    except Exception as error:
        if plan.is_generic:
            raise
        if not isinstance(error, NotCovered):
            traceback.print_exc()
        problem = f'The figure "{plan.name}" could not be drawn ({error}). The automatic one stands in.'
    results.notes.clear()
    drawing = draw_figure(automatic_figure(results.study), results)
    save_figure(drawing.figure, *files, notes=[problem, *drawing.notes], problem=problem)
    return problem
