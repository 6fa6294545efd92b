"""The study that a DataFrame stands for, and that study's tables and figures.

A DataFrame stays plain: it is known by its identity, for as long as it lives. pandas would hand anything in
its `attrs` on to a filtered frame, which would then pass for the whole study.
"""

import weakref
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Protocol

import pandas as pd

from vaxsolve.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vaxsolve.analysis.results import Results


class Finished(Protocol):
    """A study with all its rows, in memory or on disk."""

    def frame(self, paths: bool) -> pd.DataFrame: ...

    def tables(self) -> dict[str, pd.DataFrame]: ...

    def for_figures(self) -> AbstractContextManager["Results"]: ...


_handed_out: dict[int, tuple[Finished, bool]] = {}


def hand_out(study: Finished, paths: bool = False) -> pd.DataFrame:
    """The study's rows, or its `paths`, in a frame that `origin_of` knows."""
    frame = study.frame(paths)
    _handed_out[id(frame)] = study, paths
    weakref.finalize(frame, _handed_out.pop, id(frame))
    return frame


def origin_of(frame: pd.DataFrame) -> tuple[Finished, bool]:
    """The study, and whether the frame has its paths. Columns that a user has added do no harm."""
    if id(frame) not in _handed_out:
        raise InputError(
            "Tables and figures are of a whole study, and this DataFrame is not one that `sweep` or `load` "
            "returned: it may have been filtered, sorted or copied. Give the original, or sweep just the "
            "scenarios that you want."
        )
    study, paths = _handed_out[id(frame)]
    original = study.frame(paths)
    if not all(name in frame and frame[name].equals(original[name]) for name in original):
        raise InputError(
            "This DataFrame no longer has its study's rows: it was edited, or the study was run again. "
            "Call `sweep` or `load` again, and make any changes in a copy."
        )
    return study, paths


def figure_of(study: Finished, name: str | None, paths: bool = False) -> "Figure":
    """With no `name`, the first that a run would draw, or else that of the `paths`."""
    from vaxsolve.figures.drawing import draw_figure
    from vaxsolve.figures.notebook import for_notebook
    from vaxsolve.figures.plan import PATHS, available_figures, plan_figure, plan_figures

    with study.for_figures() as results:
        if name is None and paths and PATHS in available_figures(results.study):
            name = PATHS
        if name is None:
            name = next(iter(plan_figures(results.study)))
        plan = plan_figure(results.study, name)
        drawing = draw_figure(plan, results)
    return for_notebook(drawing.figure, " ".join([plan.caption, *drawing.notes]))
