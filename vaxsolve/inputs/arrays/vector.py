"""Finds a vector in a table: down a column, perhaps beside labels, or across one row."""

from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import band_of, first_ages, is_numbering
from vaxsolve.inputs.arrays.fields import Arranged, Field, Selected, as_label, best_labels, listing
from vaxsolve.inputs.arrays.titles import names_ages, names_labels
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import year_of
from vaxsolve.inputs.warnings import warn


def vector_in(table: Selected) -> Arranged:
    if table.size == 1 and not _is_one_pair(table):
        return _across(table)
    label, value = _chosen(table) if table.is_chosen else _guessed(table)
    if label:
        table.check_distinct(label.labels, [f"labelled {quoted(text)}" for text in label.labels])
    return Arranged(
        [[cell] for cell in value.cells], label.labels if label else [], [], label.title if label else ""
    )


def _is_one_pair(table: Selected) -> bool:
    """A label and its number, as in the table "age,people" with one row."""
    *others, last = table.fields
    return (
        len(others) == 1
        and (last.title == "0" or not band_of(last.title))
        and (others[0].is_worded or names_ages(others[0].title))
    )


def _across(table: Selected) -> Arranged:
    _, values = table.labels_and_values()
    titles = [as_label(field.title) for field in values] * table.has_header
    return Arranged([field.cells for field in values], titles if any(titles) else [], [])


def _chosen(table: Selected) -> tuple[Field | None, Field]:
    *labels, value = table.fields
    if len(labels) > 1 or (labels and band_of(labels[0].title) and band_of(value.title)):
        raise InputError(
            f"a vector is one row or one column, but this is {table.size:,} rows of {listing(table.fields)}. "
            + (
                f"Keep one row. {table.remedy(0, 1)}"
                if band_of(value.title)
                else 'Give "columns" as [LABELS, NUMBERS]. With "bands", [AGES, MEN, WOMEN] are added.'
            )
        )
    return (labels[0] if labels else table.implied_labels), value


def _guessed(table: Selected) -> tuple[Field | None, Field]:
    labels, values = table.labels_and_values()
    labels = [field for field in labels if not field.is_constant or table.size == 1]
    titles = [field.title for field in values]
    # pandas calls two columns 0 and 1.
    is_pair = len(values) == 2 and (not band_of(titles[0]) or titles == ["0", "1"])
    if is_pair and names_ages(titles[1]) and not names_labels(titles[0]):
        values.reverse()
    best = best_labels(labels)
    if is_pair and names_labels(titles[0]) and best and best.is_worded and first_ages(best.labels):
        return best, values[1]
    if is_pair and (names_labels(values[0].title) or not any(field.is_worded for field in labels)):
        _check_are_labels(values[0])
        return values[0], values[1]
    if len(values) > 1:
        is_wide = sum(bool(band_of(field.title)) for field in values) > 1
        raise InputError(
            f"a vector is one row or one column, but this is {table.size:,} rows with numbers in the columns "
            f"{listing(values)}. "
            + (
                f"Keep one row. {table.remedy(0, 1)}"
                if is_wide
                else 'Choose with "columns": [LABELS, NUMBERS].'
            )
        )
    return best, values[0]


def _check_are_labels(field: Field) -> None:
    """Of two columns of numbers the first is labels, but it may as well be men beside women."""
    labels = field.labels
    is_ages = all(map(band_of, labels)) and "0" in labels
    if not (names_labels(field.title) or is_ages or is_numbering(labels) or all(map(year_of, labels))):
        warn(
            f"column {field.heading.name} ({', '.join(labels[:3])}{', …' * (len(labels) > 3)}) is read as "
            'labels, and the next as the numbers. Say which is meant with "columns": [LABELS, NUMBERS], or '
            "[NUMBERS]. Columns without a header are called 1, 2, …"
        )
