"""A table's cells as values in the model's units."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.disk.arrow import from_numpy, from_texts, to_floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.parameters import in_range, read_value, takes_words, without_own_unit
from vaxsolve.inputs.plausibility import check_usual, warn_of_bare, with_unit
from vaxsolve.inputs.sheets.cells import Column
from vaxsolve.inputs.sheets.notation import Notation, marks_shown
from vaxsolve.inputs.sheets.selection import unit_in_header
from vaxsolve.inputs.units import exact_quantity, has_unit, unit_of
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling import Array, Model, Parameter

_TWO_READINGS = r"^\s*[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(\D|$)"


def read_columns(
    model: Model,
    inputs: Mapping[Parameter, Column],
    row_numbers: Indices,
    separator: str,
    decimal: str | None,
) -> dict[Parameter, Floats]:
    """NaN where a cell is empty."""
    texts = {
        p: _texts(_spelled_out(column) if isinstance(p, Array) else column) for p, column in inputs.items()
    }
    shown = [
        marks_shown(_distinct(text, inputs[p].formatted))
        for p, text in texts.items()
        if text is not None and not isinstance(p, Array)
    ]
    notation = Notation(separator, set().union(*shown), decimal)
    return {
        parameter: _ColumnReader(model, parameter, column, row_numbers, notation).values(texts[parameter])
        for parameter, column in inputs.items()
    }


@dataclass(frozen=True)
class _ColumnReader:
    model: Model
    parameter: Parameter
    column: Column
    row_numbers: Indices
    notation: Notation

    def values(self, texts: pa.Array | None) -> Floats:
        """Bare numbers are read all at once, and any other text once for each distinct cell."""
        column, parameter = self.column, self.parameter
        if texts is None:
            values, filled = to_floats(column.cells), to_floats(column.cells.is_valid()) > 0
            is_text = np.zeros(len(values), dtype=bool)
        else:
            values = np.full(len(texts), np.nan) if column.numbers is None else column.numbers.copy()
            is_text = to_floats(pc.binary_length(texts)) > 0
            filled = is_text | ~np.isnan(values)
        written = np.flatnonzero(is_text)
        if texts is not None and not takes_words(parameter):
            with suppress(ValueError):
                values[written] = _plain_numbers(texts.take(from_numpy(written)), self.notation)
                written = written[:0]
        if column.unit:
            values = _scaled(values, self._unit_size())
        carries_unit = np.zeros(len(values), dtype=bool)
        if texts is not None and len(written):
            encoded = texts.take(from_numpy(written)).dictionary_encode()
            codes, cells = to_floats(encoded.indices).astype(np.intp), encoded.dictionary.to_pylist()
            first_rows = written[np.unique(codes, return_index=True)[1]]
            numbers, units = zip(*map(self._read, first_rows, cells), strict=True)
            values[written], carries_unit[written] = np.array(numbers)[codes], np.array(units)[codes]
        # A number is not a word's position, though it may be the word.
        unchecked = filled & ~(is_text if takes_words(parameter) else in_range(parameter, values))
        for row in np.flatnonzero(unchecked).tolist():
            values[row] = self._read(row, column.cells[row].as_py())[0]
        self._warn(values, carries_unit)
        return values

    def _place(self, row: int) -> str:
        return f"row {self.row_numbers[row]}, column {quoted(self.column.header)}"

    def _read(self, row: int, cell: object) -> tuple[float, bool]:
        """The value, and whether the cell has a unit of its own."""
        model, parameter, formatted = self.model, self.parameter, self.column.formatted
        with within(self._place(row)):
            if takes_words(parameter):
                return read_value(model, parameter, cell), False
            if isinstance(cell, str) and not (formatted is not None and formatted[row]):
                cell = self.notation.plain(cell)
            if self.column.unit and not self._is_own_unit():
                # A cell may complete the column's unit, as 3% does "per year", or else overrule it.
                completed = f"{cell} {self.column.unit}"
                try:
                    exact_quantity(
                        "", without_own_unit(parameter, completed), parameter.kind, model.time_unit
                    )
                except InputError:
                    pass
                else:
                    return read_value(model, parameter, completed), has_unit(cell)
            return read_value(model, parameter, cell), has_unit(cell)

    def _is_own_unit(self) -> bool:
        return self.column.unit.casefold() == unit_of(self.parameter, self.model.time_unit).casefold()

    def _unit_size(self) -> Fraction:
        parameter, unit = self.parameter, self.column.unit
        if self._is_own_unit() or takes_words(parameter):
            return Fraction(1)
        with within(f"column {quoted(self.column.header)}, with the unit {quoted(unit)}"):
            one = without_own_unit(parameter, f"1 {unit}")
            return exact_quantity(parameter.name, one, parameter.kind, self.model.time_unit)

    def _warn(self, values: Floats, carries_unit: Flags) -> None:
        model, parameter, column = self.model, self.parameter, self.column
        bare = np.flatnonzero(~carries_unit & (np.abs(values) > 0))
        if len(bare) and not column.unit and not takes_words(parameter):
            first = values[bare[0]]
            with within(self._place(bare[0])):
                if carries_unit.any():
                    example = column.cells[int(carries_unit.argmax())].as_py()
                    warn_of_bare(model, parameter, first, len(bare), example)
                elif word := self._unit_in_header():
                    warn(
                        f"{first:.10g} is read as {with_unit(model, parameter, first)}, though the "
                        f'header says {quoted(word)}. Give the column a "unit" (--unit).'
                    )
        check_usual(model, parameter, values, self._place)

    def _unit_in_header(self) -> str | None:
        own = f"{self.parameter.name} {unit_of(self.parameter, self.model.time_unit)}"
        return unit_in_header(self.column.header, self.parameter.kind, own)


def _scaled(values: Floats, size: Fraction) -> Floats:
    """Exactly, so that a value is the same scenario as when its unit is typed after it."""
    if size == 1:
        return values
    finite = np.isfinite(values) & (np.abs(values) < 1e290)
    distinct, positions = np.unique(values[finite], return_inverse=True)
    scaled = np.where(np.isnan(values), np.nan, np.inf)
    scaled[finite] = np.array([float(Fraction(repr(value)) * size) for value in distinct.tolist()])[positions]
    return scaled


def _spelled_out(column: Column) -> Column:
    """Arrays that stand in the cells themselves, as they can in a DataFrame."""
    if not pa.types.is_nested(column.cells.type):
        return column
    spelled = [None if cell is None else json.dumps(cell) for cell in column.cells.to_pylist()]
    return Column(column.header, pa.chunked_array([from_texts(spelled)]))


def _texts(column: Column) -> pa.Array | None:
    """The cells that have to be read as text; None if the column holds only numbers."""
    kind = column.cells.type
    if pa.types.is_integer(kind) or pa.types.is_float64(kind) or pa.types.is_null(kind):
        return None
    try:
        # Through text, the 32-bit float or the decimal 0.04 becomes the 0.04 that was meant.
        cells = column.cells.cast(pa.string()).combine_chunks()
    except pa.ArrowException:
        cells = None
    if cells is None or pa.types.is_temporal(kind):
        raise InputError(f"column {quoted(column.header)} holds values of type {kind}. Use numbers or text.")
    if column.numbers is not None:
        cells = cells.take(from_numpy(np.arange(len(cells)), np.isnan(column.numbers)))
    return pc.utf8_trim_whitespace(cells)


def _distinct(texts: pa.Array, formatted: Flags | None) -> list[str]:
    """Enough of the typed cells to show which decimal marks the column uses."""
    if formatted is not None:
        texts = texts.take(from_numpy(np.flatnonzero(~formatted)))
    texts = texts.filter(pc.match_substring_regex(texts, "[.,]"))
    plain = pc.match_substring_regex(texts, r"^0?\.[0-9]+$|^[0-9]+\.[0-9]{4,}(e[-+]?[0-9]+)?$")
    return texts.filter(plain)[:1].to_pylist() + texts.filter(pc.invert(plain)).unique().to_pylist()


def _plain_numbers(cells: pa.Array, notation: Notation) -> Floats:
    """Raises ValueError unless every cell is a bare number with one reading."""
    if notation.decimal_mark(",") == "," and not pc.any(pc.match_substring(cells, ".")).as_py():
        cells = pc.replace_substring(cells, ",", ".")
    elif notation.stated == "," or (
        notation.decimal_mark(".") != "." and pc.any(pc.match_substring_regex(cells, _TWO_READINGS)).as_py()
    ):
        raise ValueError
    return to_floats(cells)
