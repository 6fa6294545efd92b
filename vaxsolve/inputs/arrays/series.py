"""Finds a series in a table: times down a column with values beside them, or times across the header."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.ages import is_numbering
from vaxsolve.inputs.arrays.entries import EntryReader
from vaxsolve.inputs.arrays.fields import Cell, Field, Heading, Selected, listing, texts_of
from vaxsolve.inputs.arrays.labels import names_a_total
from vaxsolve.inputs.arrays.source import ArraySource
from vaxsolve.inputs.arrays.titles import (
    counts_time,
    mentions_time,
    mentions_weeks,
    names_places,
    names_times,
    part_of_date,
)
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import as_count, is_moment, year_of
from vaxsolve.inputs.sheets.contents import is_missing, is_number
from vaxsolve.inputs.times import Calendar, calendar_times
from vaxsolve.inputs.warnings import and_more, warn

Point = tuple[Cell, list[Cell]]  # A time, and its values.
_FAULT = re.compile(r"[-+]?inf|#(?!n/a)", re.IGNORECASE)  # Such as #DIV/0!, which is no gap.
# How the columns of a date are joined to its text, by what they are called.
_JOINED_DATES = {
    ("year", "month", "day"): "{}-{:0>2}-{:0>2}",
    ("year", "quarter"): "{}-Q{}",
    ("year", "month"): "{}-{:0>2}",
    ("year", "week"): "{}-W{:0>2}",
}


class Series(NamedTuple):
    """A row for each time, in rising order. `values` are NaN in a gap, and `cells` say where each stood."""

    times: Floats
    values: Floats
    cells: list[list[Cell]]

    def bridged(self) -> Floats:
        """Times and then values, to interpolate. A gap in one column of several becomes a straight line."""
        is_known = ~np.isnan(self.values)
        times = self.times[is_known.any(axis=1)]
        columns = zip(self.values.T, is_known.T, strict=True)
        return np.column_stack([times, *(np.interp(times, self.times[at], each[at]) for each, at in columns)])


def is_series(table: Selected, source: ArraySource, wanted: Wanted) -> bool:
    if wanted.uses or source.origin is not None:
        return True
    if wanted.shape is None:
        return table.is_chosen and names_times(table.fields[0].title)
    if not wanted.may_be_series:
        return False
    # The model may interpolate by means of its own, so the table has the last word.
    # Beside "weekend", the title "week" is no time, and sorting would mix up the groups.
    first = table.fields[0]
    is_titled = names_times(first.title) and (table.is_chosen or first.title.lower() in ("t", "time", "year"))
    has_times = is_titled or _is_dated(first)
    is_as_wide = len(table.fields) == wanted.width
    return (has_times and is_as_wide) or (table.size == 1 and _is_wide(table))


def series_in(table: Selected, source: ArraySource, wanted: Wanted) -> Series:
    is_wide = _is_wide(table)
    points = _across(table) if is_wide else _down(table, wanted, source.origin is not None)
    rows = [at for at, (time, values) in enumerate(points) if _is_a_point(time, values)]
    points = [points[at] for at in rows]
    if not points:
        raise InputError("the table holds no numbers.")
    cells = [cell for time, values in points for cell in (time, *values)]
    reader = EntryReader(cells, table.sheet.separator, source.decimal, wanted.time_unit)
    times = _times([time for time, _ in points], reader, source, wanted)
    if not is_wide:
        table.check_distinct(
            times.tolist(), [f"for the time {quoted(time.text)}" for time, _ in points], rows
        )
        _warn_of_several_places(table)
    elif len(np.unique(times)) < len(times):
        raise InputError('more than one column is for the same time. Choose with "columns".')
    order = np.argsort(times, kind="stable")
    by_time = [points[at][1] for at in order]
    columns = [_with_gaps(column, reader, source, wanted) for column in zip(*by_time, strict=True)]
    return Series(times[order], np.column_stack(columns), by_time)


def _is_a_point(time: Cell, values: list[Cell]) -> bool:
    return not (time.text and names_a_total(time.text)) and any(cell.text for cell in (time, *values))


def _is_calendar(text: str) -> bool:
    """A date, or a year that is not written as a bare number."""
    return not is_number(text) and is_moment(text)


def _is_dated(field: Field) -> bool:
    return 2 * sum(map(_is_calendar, field.texts[:50])) > len(field.texts[:50])


def _is_time(title: str) -> bool:
    return is_number(title) or is_moment(title)


def _is_wide(table: Selected) -> bool:
    """Titles such as 0, 5 and 15 beside a column of times are groups."""
    across = [field for field in table.fields if _is_time(field.title)]
    has_times = any(names_times(field.title) or _is_dated(field) for field in table.fields)
    is_calendar = all(is_moment(field.title) for field in across)
    is_numbered = [field.title for field in across] == ["0", "1"]  # As pandas calls two columns.
    return len(across) > 1 and not is_numbered and (table.size == 1 or (is_calendar and not has_times))


def _across(table: Selected) -> list[Point]:
    if table.size > 1:
        raise InputError(
            f"the times run across the header, so the series is one row, but there are {table.size:,}. "
            + table.remedy(0, 1)
        )
    across = [field for field in table.fields if _is_time(field.title)]
    span = table.fields[table.fields.index(across[0]) :]
    for field in span:
        if field not in across and is_number(field.texts[0]) and not names_a_total(field.title):
            warn(
                f'column {field.heading.name} is left out, since its title is no time. Choose with "columns".'
            )
    return [(Cell(field.title, False, None, Heading("", 0)), field.cells) for field in across]


def _down(table: Selected, wanted: Wanted, has_origin: bool) -> list[Point]:
    fields = _with_one_date(table.fields) if has_origin else table.fields
    time, *values = fields if table.is_chosen else _guessed(fields, has_origin)
    if time.heading.is_index and not time.title and time.texts[0] == "1" and is_numbering(time.texts):
        warn(
            "the first column, 1, 2, …, is read as times, but may only number the rows. If they are times, "
            "give it a title."
        )
    if not values:
        raise InputError(
            f"a series needs times and values, but there is only the column {time.heading.name}. "
            'Give "columns" as [TIME, VALUE].'
        )
    takes_any = any(use.is_by_group for use in wanted.uses)
    if wanted.width and len(values) >= wanted.width and not takes_any and not table.is_chosen:
        warn(
            f"the columns {listing(values)} all hold values, but the default of {wanted.name} has "
            f"only {wanted.width - 1} beside its times, so the model takes "
            f'{listing(values[: wanted.width - 1])}. Choose with "columns": [TIME, VALUE].'
        )
    return [(cell, [field.cells[at] for field in values]) for at, cell in enumerate(time.cells)]


def _with_one_date(fields: list[Field]) -> list[Field]:
    """Columns for the year, and for the month or the week, become one in the place of the first."""
    named = {part_of_date(field.title): field for field in fields if as_count(field.labels[0]).isdigit()}
    for names, spelling in _JOINED_DATES.items():
        if named.keys() >= set(names) and year_of(named["year"].labels[0]):
            parts = [named[name] for name in names]
            rows = zip(parts[0].cells, *(map(as_count, part.labels) for part in parts), strict=True)
            cells = [cell._replace(text=spelling.format(*texts) * any(texts)) for cell, *texts in rows]
            others = [field for field in fields if field not in parts]
            others.insert(min(map(fields.index, parts)), Field(parts[0].heading, cells))
            return others
    return fields


def _guessed(fields: list[Field], has_origin: bool) -> list[Field]:
    """The column of times, and then those of values."""

    def is_on_calendar(field: Field) -> bool:
        return _is_dated(field) or (mentions_time(field.title) and all(map(year_of, field.texts[:50])))

    def merit(field: Field) -> tuple[bool, int, bool]:
        """Dates need an origin, and the model's own times have none. A date of revision repeats."""
        is_usable = is_on_calendar(field) if has_origin else not field.is_worded
        return is_usable, len(set(field.texts)), names_times(field.title)

    varying = [field for field in fields if not field.is_constant or len(field.cells) == 1]
    numeric = [f for f in fields if not f.is_worded and not f.is_remark and (f.title or any(f.texts))]
    # An index holds the times only if nothing else can.
    if sum(not f.heading.is_index for f in numeric) + any(map(_is_dated, varying)) > 1:
        numeric = [field for field in numeric if not field.heading.is_index]
    clocks = [
        f for f in varying if _is_dated(f) or names_times(f.title) or (has_origin and is_on_calendar(f))
    ]
    if len(numeric) > 1 and counts_time(numeric[0].title):
        clocks.append(numeric[0])
    time = max(clocks, key=merit, default=None)
    values = [field for field in numeric if field is not time]
    values = [f for f in values if f not in clocks and not f.is_one_moment and not f.is_code] or values[-1:]
    found = [time, *values] if time else values
    # Reading the cells that are left then gives the place of the first that is no time or no number.
    return found if len(found) > 1 or len(varying) != 2 else varying[:: -1 if varying[1] is time else 1]


def _times(cells: list[Cell], reader: EntryReader, source: ArraySource, wanted: Wanted) -> Floats:
    texts = [cell.text for cell in cells]
    if source.origin is None and not source.date_format and not any(map(_is_calendar, texts[:50])):
        return reader.read(cells, f"a time of {wanted.name}", "duration")
    if mentions_weeks(cells[0].heading.title) and not source.date_format:
        # Under such a title 2021-05 is a week, and not May.
        weeks = (re.fullmatch(r"(\d{4})[-_/ ]?W?(\d\d?)", text) for text in texts)
        texts = [
            f"{week[1]}-W{week[2]:0>2}" if week else text for week, text in zip(weeks, texts, strict=True)
        ]
    calendar = Calendar(source.origin, wanted.time_unit, source.date_format)
    return np.array(calendar_times(texts, calendar, lambda at: cells[at].place))


def _with_gaps(cells: Sequence[Cell], reader: EntryReader, source: ArraySource, wanted: Wanted) -> Floats:
    """NaN where a value is missing."""
    is_known = np.array([not is_missing(cell.text) or bool(_FAULT.match(cell.text)) for cell in cells])
    if not is_known.any():
        raise InputError(f"{cells[0].place}: this value of the series is missing, and so are all the others.")
    if dashes := [cell for cell in cells if cell.text[:1] in ("-", "–", "—") and is_missing(cell.text)]:
        warn(
            f"{dashes[0].place}: the dash{and_more(len(dashes), 'cell')} is read as a gap, though some "
            "tables mean 0 by it. Write 0, or leave the cell empty."
        )
    values = np.full(len(cells), np.nan)
    known = [cell for cell, is_there in zip(cells, is_known, strict=True) if is_there]
    values[is_known] = reader.read(known, f"an entry of {wanted.name}", wanted.kind, source.unit)
    return values


def _warn_of_several_places(table: Selected) -> None:
    """Two countries whose dates happen not to overlap would pass for one series."""
    for column in table.sheet.columns:
        cells = texts_of(column.cells) if names_places(column.header) else []
        if len(places := list(dict.fromkeys(filter(None, cells)))) > 1:
            warn(
                f"the rows of {quoted(places[0])} and {quoted(places[1])} in column "
                f'{quoted(column.header)} are read as one series. Choose with "where".'
            )
            return
