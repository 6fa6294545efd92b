"""Lays a figure out once, and writes it in each format."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogFormatter,
    LogLocator,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)
from matplotlib.transforms import Bbox

from vaxsolve.disk.atomic import replacing
from vaxsolve.errors import InputError
from vaxsolve.figures.fonts import add_fallback_fonts
from vaxsolve.figures.style import GREY, publication_style

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Without a date, drawing again gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".png": {"Software": "vaxsolve"},
}


def check_figure_name(file: Path) -> None:
    if file.suffix.lower() not in _METADATA:
        raise InputError(f"{file}: the name of a figure must end in .png, .pdf or .svg.")


def save_figure(figure: Figure, *files: Path, notes: Sequence[str] = (), problem: str = "") -> None:
    """A PNG's metadata holds the `notes` and the `problem` for the report. The problem is printed too."""
    with publication_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        remarks = {"Description": " ".join(notes), "Warning": problem, "Comment": add_fallback_fonts(figure)}
        page = lay_out(figure, problem)
        for file in files:
            suffix = file.suffix.lower()
            metadata = _METADATA[suffix] | {
                key: text for key, text in remarks.items() if text and suffix == ".png"
            }
            with replacing(file) as temporary:
                figure.savefig(temporary, format=suffix[1:], bbox_inches=page, metadata=metadata)


def lay_out(figure: Figure, footnote: str = "") -> Bbox:
    """Fixes every position, and returns the page in inches."""
    FigureCanvasAgg(figure)
    figure.set_dpi(200)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):
                _label_in_plain_text(axis)
            elif type(axis.get_major_formatter()) is ScalarFormatter:
                _label_without_offset(axis)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # Otherwise each format would pay for the layout again.
        figure.set_layout_engine(None)
    for axes in figure.axes:
        _thin_crowded_ticks(axes.xaxis)
    for legend in figure.legends:
        # Or it would follow the edge of the page down onto the footnote.
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    width, height = figure.get_size_inches()
    text = fill(footnote, int(width * 17))
    depth = 0.125 * len(text.splitlines()) + 0.05 if text else 0
    if text:
        figure.text(0.01, -0.02 / height, text, va="top", fontsize=7, color=GREY)
    return Bbox([[0, -depth], [width, height]])


def _label_in_plain_text(axis: Any) -> None:
    """Matplotlib labels a logarithmic axis in mathtext, which is turned off."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log":
        if high < 4 * low:
            axis.set_major_locator(LogLocator(subs=range(1, 10)))
        elif high < 30 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        elif high > 1e4 * low:
            axis.set_minor_locator(NullLocator())
    plain = axis.get_scale() == "log" and low >= 5e-4 and high <= 2e4
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}" if plain else _power_of_ten(value)))
    axis.set_minor_formatter(NullFormatter())


def _label_without_offset(axis: Any) -> None:
    """Matplotlib would put a common power of ten at the end of the axis, where it meets a title or label."""
    low, high = axis.get_view_interval()
    size, span = max(abs(low), abs(high)), abs(high - low)
    if not 1e-3 <= size < 1e6 and span > 0:
        digits = 2 + max(0, round(np.log10(size / span)))
        # A tick at zero can be off by rounding.
        axis.set_major_formatter(lambda value, _: _power_of_ten(value * (abs(value) > 1e-9 * span), digits))


def _thin_crowded_ticks(axis: Any) -> None:
    """Matplotlib chooses ticks without measuring their labels. Ticks that a figure chose are left alone."""
    if isinstance(axis.get_major_locator(), FixedLocator):
        return
    low, high = sorted(axis.get_view_interval())
    labels = [label for label in axis.get_majorticklabels() if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent().padded(3) for label in labels]
    step = 1
    while any(left.overlaps(right) for left, right in pairwise(boxes[::step])):
        step += 1
    if step > 1:
        # Zero is the tick most worth keeping.
        first = next((at for at, label in enumerate(labels) if label.get_position()[0] == 0), 0) % step
        axis.set_major_locator(FixedLocator([label.get_position()[0] for label in labels[first::step]]))


def _power_of_ten(value: float, digits: int = 2) -> str:
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits}e}".split("e")
    factor = {1.0: "", -1.0: "−"}.get(float(mantissa), f"{float(mantissa):.15g}×".replace("-", "−"))
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
