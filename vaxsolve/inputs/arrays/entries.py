"""Reads the cells of an array as numbers in the model's units."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import band_of
from vaxsolve.inputs.arrays.fields import Cell
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.sheets.contents import PLAIN_NUMBER, is_number
from vaxsolve.inputs.sheets.notation import Notation, marks_shown
from vaxsolve.inputs.sheets.selection import unit_in_header
from vaxsolve.inputs.units import exact_quantity, has_unit
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling.backend import TimeUnit


class EntryReader:
    """`cells` are all that will be read, since together they show which decimal mark the table has."""

    def __init__(
        self, cells: Sequence[Cell], separator: str, decimal: str | None, time_unit: TimeUnit
    ) -> None:
        typed_in = [cell for cell in cells if not cell.is_typed and is_number(cell.text)]
        self._notation = Notation(separator, marks_shown(cell.text for cell in typed_in), decimal)
        self._time_unit = time_unit
        if not decimal and separator != ";" and "," not in self._notation.shown:
            # Programs write most such tables, and group thousands with points only beside a decimal comma.
            unsure = next((cell for cell in typed_in if self._is_ambiguous(cell)), None)
            self._notation = Notation(separator, {"."}, ".")
            if unsure:
                warn(
                    f"{unsure.place}: {quoted(unsure.text)} has two readings, and is read as "
                    f'{self._notation.plain(unsure.text)}. Set the option "decimal" to point or comma.'
                )

    def _is_ambiguous(self, cell: Cell) -> bool:
        try:
            self._notation.plain(cell.text)
        except InputError:
            return True
        return False

    def read(self, cells: Sequence[Cell], name: str, kind: str, unit: str = "") -> Floats:
        """`unit` is the user's for the whole array. One in `columns` overrules it."""
        if unit:
            cells = [cell._replace(heading=cell.heading.in_unit(unit)) for cell in cells]
        numbers = np.array([self._number(cell, name, kind) for cell in cells]) + 0.0
        own = f"{name} {self._time_unit}s"
        for heading, cell in {cell.heading: cell for cell in reversed(cells)}.items():
            if (
                heading.unit
                or band_of(heading.title)
                or (kind in ("duration", "rate") and not self._time_unit)
            ):
                continue
            # A plain number may well be meant per million, and has no unit to convert that to.
            title = re.sub(r"(?i)per[\W_][a-z]+", "", heading.title) if kind == "number" else heading.title
            if (word := unit_in_header(title, kind, own)) and not has_unit(self._plain(cell)):
                warn(
                    f"column {heading.name} is read in the model's own unit, though its header says "
                    f'{quoted(word)}. In "columns", give it as {{header: {heading.name}, unit: …}}'
                    + ', or give years an "origin".' * (word == "year")
                    + "." * (word != "year")
                )
        return numbers

    def or_nan(self, cell: Cell, kind: str) -> float:
        with suppress(InputError):
            return self._number(cell, "", kind)
        return np.nan

    def _plain(self, cell: Cell) -> str:
        return cell.text if cell.is_typed or not is_number(cell.text) else self._notation.plain(cell.text)

    def _number(self, cell: Cell, name: str, kind: str) -> float:
        unit = cell.heading.unit
        has_point = cell.is_typed or self._notation.stated == "."
        if has_point and not unit and PLAIN_NUMBER.fullmatch(cell.text):
            return float(cell.text)
        with within(cell.place):
            if not cell.text:
                raise InputError("the cell is empty. An array needs a number in each.")
            plain = self._plain(cell)
            if unit:
                # A cell may complete the column's unit, as 3% does "per year", or else overrule it.
                try:
                    return float(exact_quantity(name, f"{plain} {unit}", kind, self._time_unit))
                except InputError:
                    if cell.heading.is_unit_given and not has_unit(plain):
                        raise
            return float(exact_quantity(name, plain, kind, self._time_unit))
