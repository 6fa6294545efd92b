"""Finds a series in a table: times down a column with values beside them, or times across the header."""

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.arrays.entries import EntryReader
from vaxsolve.inputs.arrays.fields import Cell, Field, Heading, Selected, listing
from vaxsolve.inputs.arrays.labels import names_a_total
from vaxsolve.inputs.arrays.source import ArraySource
from vaxsolve.inputs.arrays.titles import names_places, names_times
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import is_moment
from vaxsolve.inputs.sheets.contents import is_missing, is_number
from vaxsolve.inputs.times import Calendar, calendar_times
from vaxsolve.inputs.warnings import and_more, warn

Point = tuple[Cell, list[Cell]]  # A time, and its values.


def is_series(table: Selected, source: ArraySource, wanted: Wanted) -> bool:
    if wanted.uses or source.origin is not None:
        return True
    if wanted.shape is None:
        return table.is_chosen and names_times(table.fields[0].title)
    if not wanted.may_be_series:
        return False
    # The model may interpolate by means of its own, so the table has the last word.
    has_times = any(names_times(field.title) or _is_dated(field) for field in table.fields[:2])
    is_as_wide = len(table.fields) == wanted.width
    return (has_times and is_as_wide) or (table.size == 1 and _is_wide(table))


def series_in(table: Selected, source: ArraySource, wanted: Wanted) -> Floats:
    """A row for each time, in rising order. A gap in one column of several is bridged by a straight line."""
    is_wide = _is_wide(table)
    points = _across(table) if is_wide else _down(table, wanted, source.origin is not None)
    positions = [at for at, (time, values) in enumerate(points) if _is_a_point(time, values)]
    points = [points[at] for at in positions]
    if not points:
        raise InputError("the table holds no numbers.")
    cells = [cell for time, values in points for cell in (time, *values)]
    reader = EntryReader(cells, table.sheet.separator, source.decimal, wanted.time_unit)
    times = _times([time for time, _ in points], reader, source, wanted)
    keys: list[object] = [object() for _ in range(table.size)]
    if not is_wide:
        for at, time in zip(positions, times.tolist(), strict=True):
            keys[at] = time
        what = dict(zip(positions, (f"for the time {quoted(time.text)}" for time, _ in points), strict=True))
        table.check_distinct(keys, [what.get(at, "") for at in range(table.size)])
        _warn_of_several_places(table)
    elif len(np.unique(times)) < len(times):
        raise InputError('more than one column is for the same time. Choose with "columns".')
    order = np.argsort(times, kind="stable")
    columns = zip(*(points[at][1] for at in order), strict=True)
    values = np.column_stack([_with_gaps(list(column), reader, wanted) for column in columns])
    is_known = ~np.isnan(values).all(axis=1)
    times, values = times[order][is_known], values[is_known]
    for column in values.T:
        gaps = np.isnan(column)
        column[gaps] = np.interp(times[gaps], times[~gaps], column[~gaps])
    return np.column_stack([times, values])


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
    time, *values = table.fields if table.is_chosen else _guessed(table, has_origin)
    if not values:
        raise InputError(
            f"a series needs times and values, but there is only the column {time.heading.name}. "
            'Give "columns" as [TIME, VALUE].'
        )
    takes_any = any(use.is_by_group for use in wanted.uses)
    if wanted.width and len(values) >= wanted.width and not takes_any and not table.is_chosen:
        warn(
            f"the columns {listing(values)} all hold values, but the default of {wanted.name} has "
            f"{wanted.width - 1}, so the model takes {listing(values[: wanted.width - 1])}. Choose with "
            '"columns": [TIME, VALUE].'
        )
    return [(cell, [field.cells[at] for field in values]) for at, cell in enumerate(time.cells)]


def _guessed(table: Selected, has_origin: bool) -> list[Field]:
    """The column of times, and then those of values."""
    varying = [field for field in table.fields if not field.is_constant or table.size == 1]
    numeric = [f for f in table.fields if not f.is_worded and not f.is_remark and (f.title or any(f.texts))]
    clocks = [f for f in varying if _is_dated(f) or (names_times(f.title) and f in numeric)]
    # Dates need an origin, so without one a column of the model's own times is better.
    time = max(clocks, key=lambda f: (_is_dated(f) == has_origin, names_times(f.title)), default=None)
    values = [field for field in numeric if field is not time]
    values = [f for f in values if f not in clocks and not f.is_one_moment and not f.is_code] or values[-1:]
    # An index holds the times if nothing else can.
    if values and values[0].heading.is_index and len(values) + (time is not None) > 2:
        values.pop(0)
    return [time, *values] if time else values or table.fields


def _times(cells: list[Cell], reader: EntryReader, source: ArraySource, wanted: Wanted) -> Floats:
    texts = [cell.text for cell in cells]
    if source.origin is None and not source.date_format and not any(map(_is_calendar, texts[:50])):
        return reader.read(cells, f"a time of {wanted.name}", "duration")
    calendar = Calendar(source.origin, wanted.time_unit, source.date_format)
    return np.array(calendar_times(texts, calendar, lambda at: cells[at].place))


def _with_gaps(cells: list[Cell], reader: EntryReader, wanted: Wanted) -> Floats:
    """NaN where a value is missing."""
    is_known = np.array([not is_missing(cell.text) or "inf" in cell.text.lower() for cell in cells])
    if not is_known.any():
        raise InputError(f"{cells[0].place}: this value of the series is missing, and so are all the others.")
    if dashes := [cell for cell in cells if cell.text[:1] in ("-", "–", "—") and is_missing(cell.text)]:
        warn(
            f"{dashes[0].place}: the dash{and_more(len(dashes), 'cell')} is read as a gap, though some "
            "tables mean 0 by it. Write 0, or leave the cell empty."
        )
    values = np.full(len(cells), np.nan)
    known = [cell for cell, is_there in zip(cells, is_known, strict=True) if is_there]
    values[is_known] = reader.read(known, f"an entry of {wanted.name}", wanted.kind)
    return values


def _warn_of_several_places(table: Selected) -> None:
    """Two countries whose dates happen not to overlap would pass for one series."""
    for column in table.sheet.columns:
        if names_places(column.header) and len(places := column.cells.drop_null().unique()) > 1:
            warn(
                f"the rows of {quoted(places[0].as_py())} and {quoted(places[1].as_py())} in column "
                f'{quoted(column.header)} are read as one series. Choose with "where".'
            )
            return
