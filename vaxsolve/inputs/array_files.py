"""Reads a vector or a matrix from a table, bare or with the labels that R, pandas and Excel give it."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.sheets.grid import Cells, read_cells
from vaxsolve.inputs.units import exact_quantity, is_quantity
from vaxsolve.modelling import Array
from vaxsolve.modelling.backend import ArrayValue, TimeUnit, check_array_size, check_same_order

_MISSING = re.compile(r"|-+|\?|[-+]?(na|nan|inf|infinity|null|none)|#.*", re.IGNORECASE)


def read_array_file(path: Path, array: Array, time_unit: TimeUnit = None, name: str = "") -> ArrayValue:
    with within(name or path):
        cells = read_cells(path)
        shape = None if array.default is None else array.default.numbers.shape
        rows, numbers = cells.rows, cells.row_numbers
        has_header, label_columns = _margins(rows, shape)
        header = rows[0][label_columns:] if has_header else []
        body, numbers = rows[has_header:], numbers[has_header:]
        check_array_size(sum(len(row) - label_columns for row in body))
        values = [
            [
                _number(cells, array, time_unit, cell, number, at)
                for at, cell in enumerate(row)
                if at >= label_columns
            ]
            for number, row in zip(numbers, body, strict=True)
        ]
        if not values or not values[0]:
            raise InputError("the table holds no numbers.")
        labels = [_label(row[label_columns - 1]) for row in body] if label_columns else []
        header = list(map(_label, header))
        found = np.array(values) + 0.0
        if (shape is None or len(shape) == 1) and 1 in found.shape:
            found, labels = found.ravel(), labels if found.shape[1] == 1 else header
        elif found.shape[0] == found.shape[1]:
            check_same_order(labels, header, "the rows and the columns")
            labels = labels if labels and not (header and _is_numbering(labels)) else header
            labels = [] if all(re.fullmatch(r"[VX]\d+", label) for label in labels) else labels
        return ArrayValue(found, tuple(labels), name or str(path))


def _is_word(cell: str) -> bool:
    return (
        not is_quantity(cell.replace(",", "."))
        and not re.fullmatch(r"[-+]?[\d.,' \u00a0]+", cell)
        and not _MISSING.fullmatch(cell)
    )


def _mostly_words(cells: Sequence[str]) -> bool:
    """One word among numbers is a mistake, and "0" may be a label among "1-4" and "5-9"."""
    return 2 * sum(map(_is_word, cells)) > len(cells)


def _label(cell: str) -> str:
    return re.sub(r"^(\d+)\.0*$", r"\1", cell)


def _is_numbering(cells: Sequence[str]) -> bool:
    return any(list(map(_label, cells)) == list(map(str, range(k, k + len(cells)))) for k in (0, 1))


def _margins(rows: list[list[str]], shape: tuple[int, ...] | None) -> tuple[bool, int]:
    """Whether the first row is a header, and how many columns of labels there are."""
    (corner, *top), side = rows[0], [row[0] for row in rows[1:]]
    if not top:
        return bool(side) and _is_word(corner) and not corner[0].isdigit(), 0
    titled = not corner or _is_word(corner)
    numbered = _is_numbering(top) and _is_numbering(side) and len(side) > 1
    alike = len(top) > 1 and list(map(_label, top)) == list(map(_label, side))
    has_header = bool(side) and (
        _mostly_words(top) or (titled and (numbered or alike)) or (not corner and top == ["0"])
    )
    body = rows[has_header:]
    is_square = shape is None or (len(shape) == 2 and shape[0] == shape[1])
    if _mostly_words([row[0] for row in body]):
        return has_header, 1
    if has_header and (not corner or alike or (is_square and len(top) == len(body) > 1)):
        # R and pandas put row numbers before a table's own column of labels.
        is_vector = shape is not None and len(shape) == 1
        return True, 1 + (
            len(top) > 1
            and (_mostly_words([row[1] for row in body]) or (is_vector and len(top) == 2 <= len(body)))
        )
    is_labelled_vector = (
        len(top) == 1 and len(body) > 1 and (len(body) > 2 if shape is None else len(shape) == 1)
    )
    return has_header, int(is_labelled_vector)


def _number(cells: Cells, array: Array, time_unit: TimeUnit, cell: str, row: int, column: int) -> float:
    with within(f"row {row}, column {column + 1}"):
        if not cell:
            raise InputError("the cell is empty. An array needs a number in each.")
        try:
            plain = cells.notation.plain(cell)
        except InputError:
            raise InputError(
                f"{quoted(cell)} has two readings. Write it with no separator of thousands."
            ) from None
        return float(exact_quantity(f"an entry of {array.name}", plain, array.kind, time_unit))
