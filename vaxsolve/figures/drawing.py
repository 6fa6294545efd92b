"""Draws a planned figure from a study's results, with notes on whatever it does not show."""

import importlib
import traceback
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from vaxsolve.analysis.caveats import general_caveats
from vaxsolve.analysis.results import NotCovered, Results
from vaxsolve.disk.atomic import write_bytes
from vaxsolve.figures.plan import FigurePlan, automatic_figure
from vaxsolve.figures.saving import save_figure
from vaxsolve.figures.style import publication_style


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    notes: list[str]


def draw_figure(plan: FigurePlan, results: Results) -> Drawing:
    notes = [
        f"Drawn from a lattice of {len(results):,} of the {results.size:,} scenarios."
    ] * results.is_thinned
    if not plan.is_generic and results.study.kind in ("grid", "threshold"):
        results, held = results.along(plan.axes + plan.also)
        if held:
            notes.append(f"Shown for {results.describe(held)}.")
    if failed := int(results.failed.sum()):
        notes.append(f"{failed:,} of {len(results):,} scenarios failed (× or a gap).")
    notes += general_caveats(results)
    with publication_style():
        draw = importlib.import_module(plan.module).draw
        figure = draw(results, plan.output) if plan.output else draw(results)
    return Drawing(figure, [*dict.fromkeys(results.notes), *notes])


def write_figure(plan: FigurePlan, results: Results) -> str:
    """Writes the PNG, the PDF and the caption, and returns what went wrong, if anything.

    A model's figure is made for its default study. If an edited study defeats it, the automatic figure
    stands in and says so, rather than costing the user the report.
    """
    folder = results.folder / "figures"
    folder.mkdir(exist_ok=True)
    files = folder / f"{plan.name}.png", folder / f"{plan.name}.pdf"
    try:
        drawing = draw_figure(plan, results)
        save_figure(drawing.figure, *files, notes=drawing.notes)
        _write_caption(folder / f"{plan.name}.txt", plan, drawing)
        return ""
    except Exception as error:
        if plan.is_generic:
            raise
        if not isinstance(error, NotCovered):
            traceback.print_exc()
        problem = f'The figure "{plan.name}" could not be drawn ({error}). The automatic one stands in.'
    results.notes.clear()
    stand_in = automatic_figure(results.study)
    drawing = draw_figure(stand_in, results)
    save_figure(drawing.figure, *files, notes=drawing.notes, problem=problem)
    _write_caption(folder / f"{plan.name}.txt", stand_in, drawing)
    return problem


def _write_caption(file: Path, plan: FigurePlan, drawing: Drawing) -> None:
    write_bytes(file, f"{' '.join([plan.caption, *drawing.notes])}\n".encode())
