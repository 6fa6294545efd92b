"""Merges single years or fine bands of age into the bands that the user asks for."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import AgeBand, band_of, bands_of, cover_everyone, is_numbering, may_be_codes
from vaxsolve.inputs.arrays.agreement import check_reciprocity
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.warnings import and_more, warn

# More rows than this, numbered from 0, can only be single years. Fewer may be numbered bands.
MOST_BANDS = 30
_GIVE_AGES = 'Give the first age of each of the table\'s own bands with "ages", such as [0, 5, 10, …].'


class ByAge(NamedTuple):
    """A vector or a matrix, with a row for each group."""

    numbers: Floats
    labels: Sequence[str] = ()
    is_titled_ages: bool = False  # Whether a title says that the labels are ages.
    has_group_columns: bool = False  # Whether the columns are the same groups, as in a contact matrix.
    is_averaged: bool = False  # Whether its rows are means over the people of finer bands.

    @property
    def has_ages(self) -> bool:
        return bool(self.labels) and (self.is_titled_ages or not is_numbering(self.labels))

    def taken(self, rows: list[int]) -> "ByAge":
        is_square = self.has_group_columns and self.numbers.shape[1] == len(self.numbers)
        numbers = self.numbers[np.ix_(rows, rows)] if is_square else self.numbers[rows]
        return self._replace(numbers=numbers, labels=[self.labels[at] for at in rows])


def in_order_of_age(array: ByAge) -> ByAge:
    """As it is, unless every label is an age."""
    firsts = [band.first for band in bands_of(array.labels) if band]
    if len(firsts) < len(array.numbers) or (may_be_codes(array.labels) and not array.is_titled_ages):
        return array
    return array.taken(np.argsort(firsts, kind="stable").tolist())


def with_ages(array: ByAge, ages: Sequence[float]) -> ByAge:
    if len(ages) != len(array.numbers):
        raise InputError(f'"ages" has {len(ages)} entries, but the table has {len(array.numbers)} groups.')
    return array._replace(labels=_names(ages, math.inf), is_titled_ages=True)


def merged(array: ByAge, edges: Sequence[float], weights: ByAge | None, wanted: Wanted) -> ByAge:
    """`edges` are the first ages of the new bands.

    A vector of counts is added up. With `weights`, rows are averaged over people instead. The columns of a
    contact matrix are added, so that each row is still what one person has.
    """
    count = len(array.numbers)
    if array.has_group_columns and array.numbers.shape[1] != count:
        raise InputError(f'only a square matrix has "bands", and this is {count}×{array.numbers.shape[1]}.')
    if weights:
        array, weights = _sharing_ages(array, weights)
    array, bands = _with_bands(array, edges)
    starts = _starts(array, bands, edges)
    if starts[0]:
        warn(f'the ages below {edges[0]:g} are left out. To keep them, start "bands" at {bands[0].first:g}.')
    if len(starts) < len(bands) and (wanted.is_contacts or not weights):
        _check_none_negative(array)
    numbers = np.add.reduceat(array.numbers, starts, axis=1) if array.has_group_columns else array.numbers
    is_only_reordered = len(starts) == count - starts[0]
    if is_only_reordered or (not weights and numbers.ndim == 1 and wanted.may_be_added(numbers)):
        numbers = np.add.reduceat(numbers, starts)
    elif weights:
        with within("weights"):
            people = _people_in(bands, weights).reshape(-1, *[1] * (numbers.ndim - 1))
            if not (totals := np.add.reduceat(people, starts)).all() or (people < 0).any():
                raise InputError("none may be below 0, and each band needs some people.")
        if wanted.is_contacts:  # Now, since merging a transposed matrix weights the wrong side, and hides it.
            check_reciprocity("the matrix", array.numbers, people.ravel())
        numbers, array = np.add.reduceat(people * numbers, starts) / totals, array._replace(is_averaged=True)
    else:
        raise InputError(
            f"{'rows' if numbers.ndim > 1 else 'these numbers'} are averaged over people, not added. Give "
            'the people of each age with "weights", as in {file: NAME, bands: […], weights: ages.csv}.'
        )
    return array._replace(
        numbers=numbers, labels=_names(edges, bands[-1].end or math.inf), is_titled_ages=True
    )


def _check_none_negative(array: ByAge) -> None:
    """A sum would hide it from the array's limits."""
    for at in np.argwhere(array.numbers < 0)[:1].tolist():
        warn(
            f"{quoted(array.labels[at[0]])} has {array.numbers[tuple(at)]:g}, which is added to the other "
            "ages in its band. If it stands for a missing value, replace it."
        )


def _sharing_ages(array: ByAge, weights: ByAge) -> tuple[ByAge, ByAge]:
    """If they are equally long, either lends its ages to the other, which is taken to be in order of age."""
    count = len(array.numbers)
    if len(weights.numbers) != count:
        if not array.has_ages and count <= MOST_BANDS:
            raise InputError(
                f"the {count} groups have no ages, and there are {len(weights.numbers)} weights. {_GIVE_AGES}"
            )
        return array, weights
    array, weights = in_order_of_age(array), in_order_of_age(weights)
    if not weights.has_ages:
        array = _labelled(array)
        return array, ByAge(weights.numbers, array.labels, True)
    if not array.has_ages:
        return array._replace(labels=weights.labels, is_titled_ages=True), weights
    return array, weights


def _people_in(bands: Sequence[AgeBand], weights: ByAge) -> Floats:
    """The weights may have finer bands, and may go on past the last."""
    edges, end = [band.first for band in bands], bands[-1].end
    weights, own = _with_bands(weights, edges)
    if end and end in [band.first for band in own]:
        return np.add.reduceat(weights.numbers, _starts(weights, own, [*edges, end]))[:-1]
    return np.add.reduceat(weights.numbers, _starts(weights, own, edges))


def _labelled(array: ByAge, edges: Sequence[float] = ()) -> ByAge:
    """Without ages of its own, it is in single years from 0."""
    if array.has_ages:
        return array
    count = len(array.numbers)
    if max(edges, default=0) >= count or (array.labels and band_of(array.labels[0]) != AgeBand(0)):
        raise InputError(f"the {count} groups have no ages, or are only numbered. {_GIVE_AGES}")
    return array._replace(labels=[str(age) for age in range(count)], is_titled_ages=count > MOST_BANDS)


def _with_bands(array: ByAge, edges: Sequence[float]) -> tuple[ByAge, list[AgeBand]]:
    array = _labelled(array, edges)
    if not array.has_ages:
        last = len(array.numbers) - 1
        warn(f"the groups are only numbered, and are read as the single years 0 to {last}+. {_GIVE_AGES}")
    found = bands_of(array.labels)
    _check_strays(array, found)
    aged = sorted(((band, at) for at, band in enumerate(found) if band), key=lambda pair: pair[0].first)
    every = [band for band, _ in aged]
    finest = [(band, at) for band, at in aged if not _is_subtotal(band, every)]
    array, bands = array.taken([at for _, at in finest]), [band for band, _ in finest]
    _check_no_gap_or_overlap(array.labels, bands)
    return array, bands


def _check_strays(array: ByAge, bands: Sequence[AgeBand | None]) -> None:
    """A group such as "Not stated" is left out, but not if it may be the youngest or the oldest."""
    strays = [at for at, band in enumerate(bands) if not band]
    if strays and not cover_everyone(bands):
        raise InputError(
            f'{quoted(array.labels[strays[0]])} is not an age, so it is in none of the "bands". Leave it out '
            'with "where" or "columns", or give the first age of every group with "ages".'
        )
    if lost := [at for at in strays if array.numbers[at].any()]:
        warn(
            f"{quoted(array.labels[lost[0]])}{and_more(len(lost), 'label')} is not an age, and is left out "
            'of the "bands". To say so, list the ages in "where" or "columns".'
        )


def _is_subtotal(band: AgeBand, every: Sequence[AgeBand]) -> bool:
    """Whether finer bands fill it exactly, as 0-4 and 5-9 fill 0-9. `every` is in order of age."""
    reached = {band.first}
    for other in every:
        if other.first in reached and (other.first, other.past) != (band.first, band.past):
            reached.add(other.past)
    return band.past in reached


def _check_no_gap_or_overlap(labels: Sequence[str], bands: Sequence[AgeBand]) -> None:
    # A bare number starts a band that reaches to the next. Among single years, a longer step is a lost row.
    steps = [other.first - one.first for one, other in pairwise(bands) if one.end is None]
    is_yearly = steps.count(1) > 0.8 * len(steps)
    for (one, first), (other, second) in pairwise(zip(bands, labels, strict=True)):
        end = one.end or (one.first + 1 if is_yearly else other.first)
        if end != other.first or one.first == other.first:
            fault, remedy = (
                ("leave a gap", "Add the rows") if end < other.first else ("overlap", "Leave one out")
            )
            raise InputError(
                f"the ages {quoted(first)} and {quoted(second)} {fault}, so they cannot be merged into "
                f'"bands". {remedy}, or choose with "where" or "columns".'
            )


def _starts(array: ByAge, bands: Sequence[AgeBand], edges: Sequence[float]) -> list[int]:
    """The position of the first row in each new band."""
    firsts = [band.first for band in bands]
    for edge in (edge for edge in edges if edge not in firsts):
        inside = [label for label, first in zip(array.labels, firsts, strict=True) if first < edge][-1:]
        fault = (
            f"is inside {quoted(inside[0])}, which cannot be split" if inside else "is below the first band"
        )
        offered = ", ".join(f"{first:g}" for first in firsts[:21]) + ", …" * (len(firsts) > 21)
        raise InputError(f'the age {edge:g} {fault}. Here "bands" can start at {offered}.')
    return [firsts.index(edge) for edge in edges]


def _names(edges: Sequence[float], end: float) -> list[str]:
    def name(first: float, past: float) -> str:
        if past == math.inf:
            return f"{first:g}+"
        if first % 1 or past % 1:
            return f"{12 * first:g}-{12 * past - 1:g} months"
        return f"{first:g}" if past == first + 1 else f"{first:g}-{past - 1:g}"

    return [name(first, past) for first, past in pairwise([*edges, end])]
