"""Data over time, as a formula."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import Expr, expression, symbol
from vaxsolve.formulas.functions import maximum, minimum, where
from vaxsolve.formulas.phases import moment_of
from vaxsolve.formulas.symbols import TIME

# Each point is a branch in the compiled code, and a node of the mesh.
MOST_POINTS = 2000


class Interpolation(NamedTuple):
    """A call of `interpolate`."""

    times: np.ndarray
    is_by_group: bool  # Whether it takes any number of columns of values.
    is_over_time: bool  # Whether it is read at the model's own time, and not at a shifted one or a state.

    def reads(self, numbers: np.ndarray) -> bool:
        """Whether its times are the first column of this array itself, and not merely equal to that."""
        whole = self.times.base
        is_view = isinstance(whole, np.ndarray) and whole.tobytes() == numbers.tobytes()
        return is_view and numbers.ndim == 2 and np.array_equal(self.times, numbers[:, 0])


_calls: ContextVar[list[Interpolation] | None] = ContextVar("interpolations", default=None)


@contextmanager
def noting_interpolations() -> Iterator[list[Interpolation]]:
    """An Array is not declared as a series. It shows that it is one when the model interpolates it."""
    calls: list[Interpolation] = []
    token = _calls.set(calls)
    try:
        yield calls
    finally:
        _calls.reset(token)


def interpolate(t: Any, times: Sequence[Any] | np.ndarray, values: Sequence[Any] | np.ndarray) -> Any:
    """Linear between the points, and level outside them. The mesh has a node on each corner in time.

    If `values` has a column for each group, so has the result. In a closed form it works on arrays.
    """
    knots, heights = np.asarray(times), np.asarray(values)
    if knots.ndim != 1 or not heights.ndim or len(heights) != len(knots):
        raise ModelError(
            f"interpolate needs a value for each time, but has {np.size(times)} times and "
            f"{len(np.atleast_1d(heights))} values."
        )
    if not 0 < len(knots) <= MOST_POINTS:
        raise ModelError(f"interpolate takes from 1 to {MOST_POINTS:,} points, not {len(knots):,}.")
    if knots.dtype != object and not (rising := np.diff(knots) > 0).all():
        at = int(rising.argmin()) + 1
        raise ModelError(
            f"The times of interpolate must rise, but number {at + 1} is {knots[at]:g}, after "
            f"{knots[at - 1]:g}."
        )
    if (calls := _calls.get()) is not None:
        calls.append(Interpolation(knots, heights.ndim > 1, isinstance(t, Expr) and t is symbol(TIME)))
    if heights.ndim > 1:
        return np.array([interpolate(t, knots, column) for column in heights.T])
    if not isinstance(t, Expr) and object not in (knots.dtype, heights.dtype, np.asarray(t).dtype):
        return np.interp(t, knots, heights)
    if np.ndim(t):
        return np.array([interpolate(entry, knots, heights) for entry in t])
    return _formula(expression(t), list(map(expression, knots)), list(map(expression, heights)))


def _formula(t: Expr, times: list[Expr], values: list[Expr]) -> Expr:
    slopes = [(values[k + 1] - values[k]) / (times[k + 1] - times[k]) for k in range(len(times) - 1)]
    if TIME not in t.free or moment_of(t < 0) is None:
        # Only time itself may be compared in an equation.
        parts = (minimum(maximum(t, times[k]), times[k + 1]) - times[k] for k in range(len(slopes)))
        return sum((slope * part for slope, part in zip(slopes, parts, strict=True)), values[0])
    formula = values[0]
    for time, value, slope in zip(times, values, [*slopes, 0], strict=True):
        formula = where(t < time, formula, value + slope * (t - time))
    return formula
