"""Checks the arrays of one scenario against each other, and a series against the span of the run."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError, ModelError, suggestion
from vaxsolve.inputs.ages import bands_of, first_ages, is_numbering
from vaxsolve.inputs.arrays.wanted import wanted_by
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling import Array, Model
from vaxsolve.modelling.backend import DEFAULT_NAME, ArrayValue, ArrayValues, arrays_among

# A survey's matrix is only roughly reciprocal, and may be nearly as much so either way round. Transposing
# must leave less than this share of the imbalance, and must take away at least this much of it.
MOST_LEFT, LEAST_GAIN = 0.5, 0.03


class MergedContacts(ArrayValue):
    """Checked in its own, finer bands. In a few coarse ones, a rough matrix may look transposed by chance."""


def check_contacts(model: Model, arrays: ArrayValues) -> None:
    declared = {array.name: array for array in arrays_among(model.parameters)}
    for array in (array for array in declared.values() if array.contacts_of is not None):
        name, sizes = array.name, _sizes_of(array, declared)
        contacts, people = arrays[name], arrays[sizes]
        if contacts.numbers.shape != 2 * people.numbers.shape:
            raise InputError(
                f"{_named(name, contacts)} is {contacts.shape}, but {_named(sizes, people)} has "
                f"{len(people.numbers)} groups, and it needs a row and a column for each. Merge them into "
                'the same "bands", or choose from the table with "columns" and "where".'
            )
        # A default made for other people says nothing of which way round it is.
        is_for_others = contacts is array.default and people is not declared[sizes].default
        is_checked = isinstance(contacts, MergedContacts)
        if not (is_for_others or is_checked or _difference(name, contacts, sizes, people)):
            check_reciprocity(_named(name, contacts), contacts.numbers, people.numbers)


def _sizes_of(array: Array, declared: dict[str, Array]) -> str:
    vectors = [name for name, other in declared.items() if other.default.numbers.ndim == 1]
    if array.contacts_of not in vectors:
        advice = f" {suggestion(str(array.contacts_of), vectors)}" if vectors else ""
        raise ModelError(
            f"`contacts_of` of {array.name} must name the Array of the groups' sizes, which is a vector, "
            f"not {quoted(array.contacts_of)}.{advice}"
        )
    return str(array.contacts_of)


def check_reciprocity(name: str, contacts: Floats, people: Floats) -> None:
    """Group i has as many contacts with j as j has with i: people[i] × contacts[i, j] is symmetric."""
    given, transposed = _imbalance(contacts, people), _imbalance(contacts.T, people)
    if transposed < min(MOST_LEFT * given, given - LEAST_GAIN):
        warn(
            f"{name} is far more reciprocal for these people when transposed: {transposed:.0%} of contacts "
            f"are then unmatched, against {given:.0%}. It is read as it is, with the contacts of one person "
            'in each row. If they are in each column, set "transpose: true", or swap the first two "columns".'
        )


def _imbalance(contacts: Floats, people: Floats) -> float:
    with np.errstate(all="ignore"):
        totals = people[:, None] * contacts
        return float(abs(totals - totals.T).sum() / abs(totals + totals.T).sum())


def check_same_groups(model: Model, arrays: ArrayValues) -> None:
    """Arrays that are equally long, by default and as given, are taken to be over the same groups."""
    for first, second in combinations(arrays_among(model.parameters), 2):
        one, other = arrays[first.name], arrays[second.name]
        is_tied = len(first.default.numbers) == len(second.default.numbers)
        is_declared = first.contacts_of == second.name or second.contacts_of == first.name
        is_given = one.name != DEFAULT_NAME or other.name != DEFAULT_NAME
        if (is_declared or (is_tied and is_given)) and (
            found := _difference(first.name, one, second.name, other)
        ):
            warn(found)


def _difference(first: str, one: ArrayValue, second: str, other: ArrayValue) -> str:
    """How their labels disagree, if they do."""
    if len(one.labels) != len(other.labels) or is_numbering(one.labels) or is_numbering(other.labels):
        return ""
    ours: list = first_ages(one.labels)
    theirs: list = first_ages(other.labels)
    if not ours or not theirs:
        # Words may be spelled in two ways, so they disagree only if one is in two places.
        ours, theirs = ([label.casefold() for label in value.labels] for value in (one, other))
        theirs = [word if word in ours else own for own, word in zip(ours, theirs, strict=True)]
    if ours != theirs:
        at = next(k for k, key in enumerate(ours) if key != theirs[k])
        # Where a band starts elsewhere, it is the one before that is longer or shorter.
        at -= bool(at) and not isinstance(ours[0], str) and sorted(ours) != sorted(theirs)
    elif (at := _first_other_end(one.labels, other.labels)) < 0:
        return ""
    return (
        f"group {at + 1} is {quoted(one.labels[at])} in {_named(first, one)}, but {quoted(other.labels[at])} "
        f'in {_named(second, other)}. They are read as one group. Give both the same groups, with "bands" '
        "for ages."
    )


def _first_other_end(one: Sequence[str], other: Sequence[str]) -> int:
    """-1 if there is none. Surveys write their last band as 75-79 or as 75+, and mean the same."""
    ends = [[band and band.end and min(band.end, 80) for band in bands_of(labels)] for labels in (one, other)]
    return next(
        (at for at, pair in enumerate(zip(*ends, strict=True)) if all(pair) and pair[0] != pair[1]), -1
    )


def check_series_in_run(model: Model, arrays: ArrayValues, end_of_run: Callable[[], float]) -> None:
    """Outside its times a series is constant, so one that lies wholly outside the run is a single number."""
    for array in arrays_among(model.parameters):
        value = arrays[array.name]
        if value.name == DEFAULT_NAME or value.numbers.ndim != 2 or len(value.numbers) < 2:
            continue
        first, last = value.numbers[[0, -1], 0]
        if first <= 0 < last or not any(use.is_over_time for use in wanted_by(model, array).uses):
            continue
        if last <= 0 or first >= end_of_run():
            end = end_of_run()
            span = f"from 0 to {end:g}" if np.isfinite(end) else "which starts at 0"
            warn(
                f"the times of {_named(array.name, value)}, {first:g} to {last:g}, lie outside the run, "
                f'{span}, so it is constant. Say which date or year is time 0 with "origin".'
            )


def _named(name: str, value: ArrayValue) -> str:
    return f"{name} ({value.name})"
