"""Reads the data of a fit with the reader of arrays, and refuses a value that its error cannot give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError, suggestion
from vaxsolve.fitting.data import Dataset, Measure, ObservedSeries
from vaxsolve.inputs.arrays.fields import Cell, texts_of
from vaxsolve.inputs.arrays.selecting import select
from vaxsolve.inputs.arrays.series import series_in
from vaxsolve.inputs.arrays.source import ArraySource, read_source
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.inputs.checks import quoted, within
from vaxsolve.inputs.sheets.headers import matching_name
from vaxsolve.inputs.sheets.selection import Assignment, find_column, read_assignment
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import TimeUnit


class DataTable:
    """`settings` are those under `data`. `units` has the unit that `observe` gives to any header."""

    def __init__(
        self, model: Model, settings: Mapping[str, Any], measures: Sequence[Measure], units: Mapping[str, str]
    ) -> None:
        self._source = read_source(
            {key: value for key, value in settings.items() if key not in ("time", "by")}
        )
        if self._source.time_unit and model.time_unit not in (None, self._source.time_unit):
            raise InputError(f'the model counts time in {model.time_unit}s. Remove "time_unit".')
        self.time_unit: TimeUnit = model.time_unit or self._source.time_unit
        self.place = str(self._source.file) if self._source.is_file else "table"
        self._measures, self._units = measures, units
        with within("time"):
            self._time = read_assignment(settings["time"])
        headers = [self._time.header, *(header for measure in measures for header in _headers(measure))]
        with within(self.place):
            sought = replace(self._source, columns=(self._time,))
            try:
                self._columns = select(sought, Wanted("the data", time_unit=self.time_unit)).sheet.columns
            except InputError as error:  # The user wrote "time", and no "columns".
                raise InputError(str(error).removeprefix("columns: ")) from None
            self._taken = [find_column(self._columns, header).header for header in headers]

    def shared_header(self, label: str) -> str | None:
        """The column of words, if any, that has the name of one of the study's labels."""
        found = matching_name(label, [c.header for c in self._columns if c.header not in self._taken])
        return found if found not in self._source.where else None

    def dataset(self, by: str | None = None, name: str = "") -> Dataset:
        """All the chosen rows, or those with `name` in the column `by`."""
        source = self._source
        with within(self.place):
            if by:
                present = dict.fromkeys(texts_of(find_column(self._columns, by).cells))
                if name not in present:
                    raise InputError(
                        f"no row has {quoted(name)} in column {quoted(by)}, so that scenario has no data. "
                        + suggestion(name, present, 30)
                    )
                source = replace(source, where={**source.where, by: [name]})
            return Dataset(name, tuple(self._series(source, measure) for measure in self._measures))

    def _series(self, source: ArraySource, measure: Measure) -> ObservedSeries:
        columns = [Assignment(header, self._units.get(header, "")) for header in _headers(measure)]
        source = replace(source, columns=(self._time, *columns))
        # A share is the one kind of number that may be written with or without a per cent.
        wanted = Wanted(measure.header, "number" if measure.law.counts else "share", self.time_unit)
        found = series_in(select(source, wanted), source, wanted)
        rows = np.flatnonzero(~np.isnan(found.values[:, 0]))
        values, cells = found.values[rows], [found.cells[row] for row in rows]
        _check_values(measure, values, cells)
        trials = values[:, 1] if measure.error == "binomial" else np.ones(len(rows))
        places = tuple(f"{self.place}: row {row[0].row}, column {quoted(self._time.header)}" for row in cells)
        return ObservedSeries(measure, found.times[rows], values[:, 0], trials, places)


def _headers(measure: Measure) -> list[str]:
    return [measure.header, *[str(measure.setting)] * (measure.error == "binomial")]


def _check_values(measure: Measure, values: Floats, cells: Sequence[Sequence[Cell]]) -> None:
    def refuse(is_bad: np.ndarray, column: int, reason: str) -> None:
        if is_bad.any():
            cell = cells[int(is_bad.argmax())][column]
            raise InputError(f"{cell.place}: {quoted(cell.text) if cell.text else 'an empty cell'} {reason}")

    law, observed = measure.law, values[:, 0]
    if law.counts:
        counting = f"and a {law.words} error is for counts."
        refuse(observed < 0, 0, f"is negative, {counting} Correct it, or leave the cell empty.")
        refuse(observed % 1 != 0, 0, f"is not a whole number, {counting} Round it, or choose another error.")
    if measure.error == "lognormal":
        refuse(observed <= 0, 0, "is not above 0, as a lognormal error needs. Choose another error.")
    if measure.error == "binomial":
        trials = values[:, 1]
        refuse(~(trials >= 1) | (trials % 1 != 0), 1, "is no number of trials. Give a whole number above 0.")
        refuse(
            observed > trials, 0, f"is more than its number of trials, in column {quoted(measure.setting)}."
        )
