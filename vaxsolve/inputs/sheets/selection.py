"""The options `columns` and `where`, which choose from any table."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from vaxsolve.arrays import Flags, Indices
from vaxsolve.disk.arrow import to_floats
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import filled_list, filled_mapping, mapping, quoted, text, within
from vaxsolve.inputs.sheets.cells import Column
from vaxsolve.inputs.sheets.headers import matching_name
from vaxsolve.inputs.units import is_unit
from vaxsolve.inputs.warnings import warn

COLUMN_KEYS = ("header", "unit")
MOST_SUGGESTED = 30


class Assignment(NamedTuple):
    """An entry of `columns`."""

    header: str
    unit: str = ""


def read_assignment(entry: object) -> Assignment:
    given = mapping(entry, COLUMN_KEYS, ["header"]) if isinstance(entry, Mapping) else {"header": entry}
    header = given["header"]  # Often a year.
    header = str(header) if type(header) in (int, float) else text("a header", header)
    return Assignment(header, text("unit", given.get("unit", "")))


def assigned_column(columns: Sequence[Column], assignment: Assignment) -> Column:
    """Its unit is the user's, or else that of the header's second row, or else one in brackets."""
    column = find_column(columns, assignment.header)
    bracketed = re.search(r"[(\[](?:in )?([^()\[\]]+)[)\]]$", column.header)
    stated = bracketed[1] if bracketed and is_unit(bracketed[1]) else ""
    return replace(column, unit=assignment.unit or column.unit or stated)


def unit_in_header(header: str, kind: str, own: str) -> str | None:
    """As in `delay_years`, unless it is in `own`: the parameter's name and the model's unit for it."""
    words = re.findall("[a-z]{3,}|%", header.lower())
    units = [word for word in words if is_unit(word) and word.removesuffix("s") not in own.lower()]
    if kind == "number":
        units = [word for word in units if word.startswith(("thousand", "million", "billion"))]
    return units[0] if units else None


def find_column(columns: Sequence[Column], header: str) -> Column:
    by_header = {column.header: column for column in columns}
    if not (found := matching_name(header, by_header)):
        raise InputError(f"there is no column {quoted(header)}. {suggestion(header, by_header)}")
    if sum(column.header == found for column in columns) > 1:
        raise InputError(f"more than one column is called {quoted(found)}.")
    return by_header[found]


def read_where(setting: object) -> dict[str, list[object]]:
    wanted = {}
    for header, entry in filled_mapping(setting).items():
        with within(header):
            is_several = isinstance(entry, Iterable) and not isinstance(entry, str | Mapping)
            wanted[str(header)] = values = filled_list(list(entry)) if is_several else [entry]
            if any(isinstance(value, Mapping | list) for value in values):
                raise InputError(f"expected a value or a list of values, but found {quoted(entry)}.")
    return wanted


def chosen_rows(columns: Sequence[Column], wanted: Mapping[str, list[object]]) -> Indices:
    """A value that no row has is refused: a misspelled one would silently leave its rows out."""
    chosen = np.ones(len(columns[0].cells), dtype=bool)
    for header, values in wanted.items():
        column = find_column(columns, header)
        try:
            encoded = (
                column.cells.cast(pa.string()).combine_chunks().dictionary_encode(null_encoding="encode")
            )
        except pa.ArrowException:
            raise InputError(f"column {quoted(header)} holds neither text nor numbers.") from None
        cells = [(cell or "").strip() for cell in encoded.dictionary.to_pylist()]
        present, meanings = dict.fromkeys(cells), list(map(_meaning, cells))
        for value in values:
            if _meaning(value) not in meanings:
                advice = suggestion(str(value), present, MOST_SUGGESTED)
                raise InputError(f"no row has {quoted(value)} in column {quoted(column.header)}. {advice}")
        accepted = set(map(_meaning, values))
        _warn_of_near_misses(column.header, present, accepted)
        codes = to_floats(encoded.indices).astype(int)
        is_accepted = np.array([meaning in accepted for meaning in meanings])[codes]
        if "" not in accepted:
            _warn_of_headings(column.header, np.array([not cell for cell in cells])[codes], is_accepted)
        chosen &= is_accepted
    if not chosen.any():
        raise InputError(f"no row has the chosen {' and '.join(map(quoted, wanted))} together.")
    return np.flatnonzero(chosen)


def _warn_of_headings(header: str, is_empty: Flags, is_accepted: Flags) -> None:
    """A table made for print names a country once, and leaves the cells below it empty."""
    heads_rows = ~is_empty[:-1] & is_empty[1:]
    is_pattern = not is_empty[0] and 2 * heads_rows.sum() > (~is_empty).sum() and is_empty.sum() > 1
    if is_pattern and (heads_rows & is_accepted[:-1]).any():
        warn(
            f"the rows below the chosen one are left out, since they are empty in column {quoted(header)}. "
            "If its value holds for them too, fill it in."
        )


def _warn_of_near_misses(header: str, present: Iterable[str], accepted: Set[str | float]) -> None:
    def loosely(meaning: str | float) -> str:
        return "".join(filter(str.isprintable, str(meaning))).casefold().rstrip(".*").replace(" ", "")

    near = {loosely(meaning): meaning for meaning in accepted if isinstance(meaning, str)}
    for cell in present:
        if (meaning := _meaning(cell)) not in accepted and loosely(meaning) in near:
            warn(
                f"the rows with {quoted(cell)} in column {quoted(header)} are left out, though it is nearly "
                f"{quoted(near[loosely(meaning)])}. If they are meant too, list both."
            )
            return


def _meaning(value: object) -> str | float:
    """2024, "2024" and 2024.0 are one year. Texts that look alike are the same, whatever their spaces."""
    written = "" if value is None else " ".join(unicodedata.normalize("NFKC", str(value)).split())
    with suppress(ValueError):
        if abs(number := float(written)) < 2**53:
            return number
    return written.lower() if written.lower() in ("true", "false") else written
