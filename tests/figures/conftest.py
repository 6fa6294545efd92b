from itertools import combinations

import pytest
from matplotlib.text import Text

from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.saving import lay_out
from vaxsolve.figures.style import publication_style


@pytest.fixture
def label_faults(monkeypatch):
    """Draws a planned figure, and lists every text that leaves the page or overlaps another."""

    def faults(plan, results):
        drawing = draw_figure(plan, results)
        drawn = []
        draw = Text.draw
        with publication_style(), monkeypatch.context() as patch:
            page = (
                lay_out(drawing.figure, drawing.notes).transformed(drawing.figure.dpi_scale_trans).padded(1)
            )
            # Only drawing tells which tick labels are in view.
            patch.setattr(Text, "draw", lambda text, renderer: (drawn.append(text), draw(text, renderer)))
            drawing.figure.draw_without_rendering()
            texts = [text for text in dict.fromkeys(drawn) if text.get_visible() and text.get_text().strip()]
            boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts]
        clipped = [
            f"{words!r} is clipped"
            for words, box in boxes
            if not (page.contains(*box.min) and page.contains(*box.max))
        ]
        pairs = combinations(boxes, 2)
        return clipped + [f"{a!r} overlaps {b!r}" for (a, box), (b, other) in pairs if box.overlaps(other)]

    return faults
