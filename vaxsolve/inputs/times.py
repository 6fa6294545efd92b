"""Turns dates and years into a model's times, which count from an `origin`."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.dates import is_date, read_dates, year_of, years_of
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling.backend import TimeUnit

Origin = datetime | Fraction  # A date, or a year.


class Calendar(NamedTuple):
    """How the user's dates or years are to be read."""

    origin: Origin | None
    time_unit: TimeUnit
    date_format: str | None = None


def read_origin(setting: object) -> Origin:
    text = str(setting).strip()
    if year := year_of(text):
        return year
    if not re.match(r"\d{4}\D", text) or not is_date(text):
        raise InputError(f"origin must be a year or a date such as 2021-01-31, not {quoted(setting)}.")
    return read_dates([text], None, lambda at: "origin")[0]


def calendar_times(texts: Sequence[str], calendar: Calendar, place: Callable[[int], str]) -> list[float]:
    """A year stands for its first day. As in every unit, a year has 365 days."""
    origin, time_unit, date_format = calendar
    if origin is None:
        raise InputError(
            f"{place(0)}: the times are dates, such as {quoted(texts[0])}. Say which date or year is time 0 "
            'with "origin", as in {file: NAME, origin: 2021-01-01}.'
        )
    if time_unit is None:
        raise InputError(
            '"origin" needs a unit of time, and none is known here. Set "time_unit" to day or year.'
        )
    day = exact_quantity("", "1 day", "duration", time_unit)
    if not date_format and (years := years_of(texts)):
        return [float((year - _as_year(origin)) * 365 * day) for year in years]
    start = _as_date(origin)
    return [float(_days(date - start) * day) for date in read_dates(texts, date_format, place, start.year)]


def _days(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(seconds=1), 86_400)


def _as_year(origin: Origin) -> Fraction:
    if isinstance(origin, Fraction):
        return origin
    return origin.year + _days(origin - datetime(origin.year, 1, 1)) / 365


def _as_date(origin: Origin) -> datetime:
    if isinstance(origin, datetime):
        return origin
    return datetime(int(origin), 1, 1) + timedelta(days=float(origin % 1 * 365))
