"""Figures for a caller in Python, who shows, changes and saves them."""

import io
from typing import Any

from matplotlib.figure import Figure

from vaxsolve.figures.fonts import add_fallback_fonts
from vaxsolve.figures.saving import lay_out
from vaxsolve.figures.style import publication_style

# On a screen, where this makes the smallest text about as large as a notebook's own.
_PIXELS_AN_INCH = 115


class NotebookFigure(Figure):
    """Jupyter shows a plain Figure only once pyplot has been used, and pyplot is not safe in threads.

    Matplotlib reads some settings, such as those of ticks and fonts, only as it draws.
    """

    def draw(self, renderer: Any) -> None:
        with publication_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with publication_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """With twice the pixels that it is shown at, for sharp screens."""
        self.savefig(picture := io.BytesIO(), format="png", dpi=2 * _PIXELS_AN_INCH, bbox_inches="tight")
        png = picture.getvalue()
        return png, {"width": int.from_bytes(png[16:20]) // 2}  # A PNG's header has its width there.


def for_notebook(figure: Figure, caption: str = "") -> Figure:
    """The `caption` lies under the page, so a notebook shows it, and a saved figure is clean."""
    with publication_style():
        lay_out(figure, " ".join(filter(None, [caption, add_fallback_fonts(figure)])))
    figure.set_dpi(_PIXELS_AN_INCH)
    # Figures are made in many modules, which need not know who asked for them.
    figure.__class__ = NotebookFigure
    return figure
