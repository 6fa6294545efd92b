"""What the automatic figures share: notes on what is left out, and the placing of a dimension's values."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Dimension, Floats, Results
from vaxsolve.figures.style import GREY, PAGE_WIDTH, shortened, wrapped

MOST_PANELS = 18
MOST_NAMED = 30
MOST_LISTED = 5


def message(text: str) -> Figure:
    """Stands where there is nothing to draw."""
    figure = Figure(figsize=(PAGE_WIDTH, 0.8))
    figure.text(0.5, 0.5, wrapped(text, 100), ha="center", va="center", color=GREY)
    return figure


def none_solved(results: Results) -> Figure:
    return message(f"No scenario was solved. The first failed because: {results.bookkeeping('message')[0]}")


def name_rows(axes: Axes, names: Sequence[str], *, of_bars: bool = True) -> None:
    axes.set_yticks(range(len(names)), labels=[shortened(name, 28) for name in names])
    axes.tick_params(axis="y", length=0)
    if of_bars:
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.locator_params(axis="x", nbins=4)


def note_names(results: Results, lead: str, names: Sequence[str]) -> None:
    if names:
        results.notes.append(f"{lead}: {', '.join(results.quantity(name).words for name in names)}.")


def varying_outputs(results: Results, always: Collection[str] = ()) -> list[str]:
    """The outputs worth drawing. The others are named in a note."""
    names = [output.name for output in results.outputs]
    undefined = [name for name in names if np.isnan(results.numbers(name)).all()]
    constant = [name for name in names if name not in (*undefined, *always) and results.is_constant(name)]
    note_names(results, "Never defined", undefined)
    if constant:
        results.notes.append(
            f"The same throughout: {results.describe(constant, int(results.failed.argmin()))}."
        )
    return [name for name in names if name not in undefined + constant]


def first_few(results: Results, names: Sequence[str], most: int = MOST_PANELS) -> Sequence[str]:
    if len(names) - most > MOST_LISTED:
        results.notes.append(
            f"{len(names) - most} more outputs vary: list any under the study's figures to draw it."
        )
    else:
        note_names(results, "Not drawn (list any of them under the study's figures)", names[most:])
    return names[:most]


def label_first_column(axes: Axes) -> None:
    """For panels whose vertical axes are alike."""
    place = axes.get_subplotspec()
    if place and not place.is_first_col():
        axes.set_ylabel("")
        axes.tick_params(labelleft=False)


@dataclass(frozen=True)
class Ruler:
    """Where each value of a dimension goes on an axis, and its name if the position does not say."""

    dimension: Dimension
    label: str
    positions: Floats
    names: list[str]

    def apply(self, axis: Any) -> None:
        axis.set_label_text(wrapped(self.label))
        if self.names:
            long = axis.axis_name == "x" and len(self.names) * (max(map(len, self.names)) + 1) > 22
            axis.set_ticks(self.positions, labels=self.names, rotation=90 if long else 0)
            axis.set_tick_params(labelsize=6.5)


def ruler(results: Results, dimension: Dimension, *, name_up_to: int = 0) -> Ruler:
    """Cases are told apart by a column of words if one will do, else by a number, else by their order."""
    ordinals = results.ordinals(dimension)
    first_rows = np.unique(ordinals, return_index=True)[1]
    order = np.arange(1.0, len(first_rows) + 1)
    telling = [name for name in dimension if results.count([name]) == len(first_rows)]
    words = [name for name in telling if not results.is_numeric(name)]
    if not telling or (words and len(order) > MOST_NAMED):
        names = [f"{number:g}" for number in order] if len(order) <= 10 else []
        return Ruler(dimension, "Case, in the study's order", order, names)
    name = (words or telling)[0]
    note_names(
        results, f"Changing along with {results.quantity(name).words}", [n for n in dimension if n != name]
    )
    quantity, values = results.quantity(name), results.scenarios[name].iloc[first_rows]
    if words:
        return Ruler(
            dimension,
            quantity.label,
            order,
            [shortened(quantity.show(value, missing="")) for value in values],
        )
    shown = values.to_numpy(dtype=float, na_value=np.nan) * quantity.scale
    if len(order) <= name_up_to or (np.isnan(shown).any() and len(order) <= MOST_NAMED):
        names = ["unset" if np.isnan(value) else f"{value:.4g}" for value in shown]
        return Ruler(dimension, quantity.label, order, names)
    if np.isnan(shown).any():
        return Ruler(dimension, "Case, in the study's order", order, [])
    return Ruler(dimension, quantity.label, shown, [])
