"""What the labels of an array show: totals to leave out, strays among ages, and ages out of order."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.inputs.ages import AgeBand, bands_of, cover_everyone, first_ages, is_numbering, may_be_codes
from vaxsolve.inputs.arrays.fields import Arranged, Cell
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import is_moment
from vaxsolve.inputs.sheets.totals import MAY_NAME_A_TOTAL, NAMES_A_TOTAL, ROUNDING, adding_up
from vaxsolve.inputs.warnings import and_more, warn
from vaxsolve.modelling.backend import check_same_order

_CHOOSE = 'Remove it, or list those that are meant in "where" or "columns".'


def names_a_total(label: str) -> bool:
    return bool(re.search(NAMES_A_TOTAL, label, re.IGNORECASE))


def without_totals(
    table: Arranged, wanted: Wanted, kept: Collection[str], number: Callable[[Cell], float]
) -> Arranged:
    """`kept` are labels that the user or the model asked for by name."""
    totals = _totals(table.rows, table.cells, table.columns, kept, number)
    # A model whose default has this many columns may well use their total.
    if wanted.is_square or wanted.width != len(table.cells[0]):
        totals |= _totals(table.columns, table.transposed().cells, table.rows, kept, number)
    rows = [at for at in range(len(table.cells)) if not table.rows or table.rows[at] not in totals]
    columns = [
        at for at in range(len(table.cells[0])) if not table.columns or table.columns[at] not in totals
    ]
    return table.taken(rows, columns) if rows and columns else table


def _totals(
    labels: Sequence[str],
    lines: Sequence[Sequence[Cell]],
    opposite: Sequence[str],
    kept: Collection[str],
    number: Callable[[Cell], float],
) -> set[str]:
    """The label is enough among ages, or if the `opposite` side has just the others. Else it must add up.

    Beside ages that cover everyone, whatever adds up is their total, in any language or code.
    """
    bands = bands_of(labels)
    unasked = [at for at, label in enumerate(labels) if not bands[at] and label not in kept]
    named = [at for at in unasked if _may_name_a_total(labels[at])]
    suspects = unasked if cover_everyone(bands) and sum(map(bool, bands)) > 1 else named
    others = [at for at in range(len(labels)) if at not in suspects]
    if not suspects or not others:
        return set()
    groups = [labels[at] for at in others]
    is_spare = 2 * sum(map(bool, bands_of(groups))) > len(groups) or groups == list(opposite)
    whole = sum(number(lines[at][0]) for at in others) if len(others) > 1 else np.nan
    return {
        labels[at]
        for at in suspects
        if (is_spare and at in named and labels[at])
        or abs(number(lines[at][0]) - whole) < ROUNDING * abs(whole)
    }


def _may_name_a_total(label: str) -> bool:
    return names_a_total(label) or bool(re.search(MAY_NAME_A_TOTAL, label.replace("_", " "), re.IGNORECASE))


def with_sides_alike(table: Arranged) -> Arranged:
    """Where rows and columns have the same ages in different orders, both are put in order of age."""
    down, across = first_ages(table.rows), first_ages(table.columns)
    if down == across or sorted(down) != sorted(across):
        return table
    rows, columns = np.argsort(down).tolist(), np.argsort(across).tolist()
    return table.taken(rows, columns)


def labels_of_square(table: Arranged) -> list[str]:
    """Those of the rows, unless they only number what the header names."""
    rows, columns = table.rows, table.columns
    check_same_order(rows, columns, "the rows and the columns")
    down, across = first_ages(rows), first_ages(columns)
    if down and across and down != across:
        at = next(k for k, age in enumerate(down) if age != across[k])
        warn(
            f"row {at + 1} is {quoted(rows[at])}, but column {at + 1} is {quoted(columns[at])}. They are "
            "read as one group. Give the rows and the columns the same bands."
        )
    labels = rows if rows and not (columns and is_numbering(rows)) else columns
    return [] if all(re.fullmatch(r"[VX]\d+", label) for label in labels) else labels


def check_labels(
    labels: Sequence[str], numbers: Floats, kept: Collection[str], is_titled_ages: bool = False
) -> None:
    """Warns of any that is probably no group of its own, and of an order that is probably not meant."""
    bands = bands_of(labels)
    is_codes = may_be_codes(labels) and not is_titled_ages
    is_ages = 2 * sum(band is not None for band in bands) > len(bands) and not is_codes
    unasked = [(label, band) for label, band in zip(labels, bands, strict=True) if label not in kept]
    totals = [label for label, _ in unasked if names_a_total(label)] or _unnamed_total(labels, numbers, kept)
    if totals:
        warn(f"{quoted(totals[0])} looks like a total, and is read as a group of its own. {_CHOOSE}")
    elif strays := [label for label, band in unasked if not label or (is_ages and not band)]:
        warn(
            f"{quoted(strays[0])}{and_more(len(strays), 'label')} is read as a group of its own, though it "
            f"{'is not an age, and the others are' if strays[0] else 'has no label'}. {_CHOOSE}"
        )
    if is_ages:
        _check_ages([(band, label) for label, band in zip(labels, bands, strict=True) if band], kept)
    elif all(label[:4].isdigit() and is_moment(label) for label in labels) and list(labels) != sorted(labels):
        warn("the dates or years are not in rising order, and the entries keep their order. Sort the rows.")


def _check_ages(aged: list[tuple[AgeBand, str]], kept: Collection[str]) -> None:
    for (one, first), (other, second) in pairwise(sorted(aged, key=lambda pair: pair[0].first)):
        if (one.first == other.first or (one.end or 0) > other.first) and not {first, second} <= set(kept):
            warn(f"{quoted(first)} and {quoted(second)} overlap, and are read as two groups. {_CHOOSE}")
            return
    for (one, first), (other, second) in pairwise(aged):
        if one.first > other.first:
            warn(
                f"the ages are not in order: {quoted(first)} comes before {quoted(second)}, and the groups "
                'keep that order. "bands", with the first age of each, puts them in order.'
            )
            return


def _unnamed_total(labels: Sequence[str], numbers: Floats, kept: Collection[str]) -> list[str]:
    """Such as a country above its regions. Round or few numbers add up by chance."""
    if numbers.ndim > 1 or len(labels) < 4 or all(bands_of(labels)):
        return []
    ends = [at for at in (0, len(labels) - 1) if adding_up(numbers)[at] and labels[at] not in kept]
    is_exact = [abs(2 * numbers[at] - numbers.sum()) < 1e-4 * numbers[at] for at in ends]
    return [
        labels[at]
        for at, exact in zip(ends, is_exact, strict=True)
        if exact and float(f"{numbers[at]:.2g}") != numbers[at]
    ]
