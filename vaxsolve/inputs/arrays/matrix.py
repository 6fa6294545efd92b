"""Finds a matrix in a table: wide, as it is printed, or long, with a row for each entry."""

from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import band_of, bands_of
from vaxsolve.inputs.arrays.fields import Arranged, Field, Selected, as_label, best_labels, listing
from vaxsolve.inputs.arrays.first_row import labels_a_square
from vaxsolve.inputs.arrays.labels import names_a_total
from vaxsolve.inputs.arrays.titles import names_ages, names_labels
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import is_date
from vaxsolve.inputs.sheets.contents import rises_in_whole_numbers
from vaxsolve.inputs.warnings import warn


def matrix_in(table: Selected, wanted: Wanted) -> Arranged:
    if table.is_chosen and len(table.fields) == 3 and _is_long(table.fields, wanted):
        return _from_long(table)
    labels, values = table.labels_and_values()
    varying = [field for field in labels if not field.is_constant or table.size == 1]
    if (
        len(values) > 1
        and not any(f.is_worded for f in varying)
        and _starts_with_labels(table, values, wanted)
    ):
        varying.append(values.pop(0))
    keys = [*varying, *values][-3:]
    if wanted.is_square and len(values) < 4 and len(keys) == 3 and _holds_every_pair(*keys[:2]):
        raise InputError(
            'this is a long table, with a row for each entry. Give "columns" as [ROW, COLUMN, VALUE], from '
            f"{listing(table.fields)}."
            + " The row is the age of the person who has the contacts."
            * wanted.is_contacts
        )
    label = best_labels(varying) or table.implied_labels
    if label:
        table.check_distinct(label.labels, [f"labelled {quoted(text)}" for text in label.labels])
        if all(map(is_date, label.texts)):
            warn(
                f"the dates in column {label.heading.name} are read as labels, and not as times. For a "
                'series, say which date is time 0 with "origin".'
            )
    titles = [as_label(field.title) for field in values]
    cells = [list(row) for row in zip(*(field.cells for field in values), strict=True)]
    return Arranged(
        cells, label.labels if label else [], titles if any(titles) else [], label.title if label else ""
    )


def _is_long(fields: list[Field], wanted: Wanted) -> bool:
    """Or else these are three columns of a wide matrix."""
    first, second, _ = fields
    if second.is_worded:
        return True
    has_repeats = len(set(first.texts)) < len(first.texts) > 3
    return has_repeats and (wanted.is_square or wanted.width != 3)


def _holds_every_pair(first: Field, second: Field) -> bool:
    ages = set(first.labels)
    pairs = set(zip(first.labels, second.labels, strict=True))
    is_labels = first.is_worded or first.title or len(ages) > 2
    return (
        bool(is_labels) and len(ages) > 1 and ages == set(second.labels) and len(pairs) > len(ages) ** 2 * 0.7
    )


def _starts_with_labels(table: Selected, values: list[Field], wanted: Wanted) -> bool:
    """For a first column of numbers."""
    first, *others = values
    others = [field for field in others if not names_a_total(field.title)]
    size = sum(not names_a_total(label) for label in first.texts)
    is_one_too_many = wanted.is_square and len(others) == size > 1 and not band_of(first.title)
    is_one_too_many |= wanted.is_square and len(values) == table.size + 1 > 2 and names_labels(first.title)
    # A table with an index has its labels already.
    is_one_too_many &= table.sheet.index_columns is None and not table.fields[0].heading.is_index
    if table.has_header:
        is_alike = [band_of(f.title) or f.title for f in others] == [band_of(t) or t for t in first.labels]
        is_ages = names_ages(first.title) and all(band_of(field.title) for field in others)
        return (is_alike and len(others) > 1) or is_one_too_many or is_ages
    if is_one_too_many and rises_in_whole_numbers(first.texts):
        if labels_a_square(first.texts, wanted):
            return True
        if not table.is_chosen and table.size > 2:
            warn(
                "the first column is read as data, but may hold labels. Say which columns are data with "
                '"columns", as in [2, 3, 4].'
            )
    return False


def _from_long(table: Selected) -> Arranged:
    down, across, value = table.fields
    keys = list(zip(down.labels, across.labels, strict=True))
    table.check_distinct(keys, [f"for {quoted(row)} and {quoted(column)}" for row, column in keys])
    cells = {
        key: cell for key, cell in zip(keys, value.cells, strict=True) if not any(map(names_a_total, key))
    }
    if not cells:
        raise InputError('every row is a total. Choose others with "columns" and "where".')
    rows, columns = _in_order([row for row, _ in cells]), _in_order([column for _, column in cells])
    columns = rows if set(rows) == set(columns) else columns
    for key in ((row, column) for row in rows for column in columns if (row, column) not in cells):
        raise InputError(
            f"no row has {quoted(key[0])} in column {down.heading.name} and {quoted(key[1])} in column "
            f"{across.heading.name}. A matrix needs every pair: add the row, with 0 if that is meant."
        )
    return Arranged([[cells[row, column] for column in columns] for row in rows], rows, columns, down.title)


def _in_order(labels: list[str]) -> list[str]:
    """By age, since the order of a long table's rows means nothing. Other labels follow as they come."""
    distinct = list(dict.fromkeys(labels))
    bands = dict(zip(distinct, bands_of(distinct), strict=True))
    return sorted(distinct, key=lambda label: band.first if (band := bands[label]) else float("inf"))
