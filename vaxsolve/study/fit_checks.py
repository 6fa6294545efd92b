"""Checks that a fit's data lie within each scenario's run, and that its groups exist."""

import math

import numpy as np

from vaxsolve.designs.factors import spread
from vaxsolve.errors import InputError, suggestion
from vaxsolve.fitting.data import ObservedSeries
from vaxsolve.fitting.search import Fitting
from vaxsolve.inputs.checks import quoted
from vaxsolve.modelling.backend import arrays_among, end_of_paths, labels_of_groups, starts_at_rest, value_of
from vaxsolve.study.definition import Study

# Beyond this many, a scenario that slips through becomes a failed row.
MOST_CHECKED = 300


def check_fit_data(study: Study, fit: Fitting) -> None:
    model, values = study.model, study.rows(spread(study.size, MOST_CHECKED)).values
    for row in range(min(study.size, MOST_CHECKED)):
        arrays = {
            array.name: value_of(array, values[array.name][row]) for array in arrays_among(model.parameters)
        }
        end = end_of_paths(model, arrays, {name: float(column[row]) for name, column in values.items()})
        labels = labels_of_groups(model, arrays)
        for series in fit.dataset_of(values, row).series:
            _check_times(series, -math.inf if starts_at_rest(model) else 0, end, fit)
            if (group := series.measure.group) is not None and group not in labels:
                raise InputError(
                    f"fit: observe: {series.measure.header}: there is no group {quoted(group)}. "
                    + suggestion(group, labels)
                )


def _check_times(series: ObservedSeries, start: float, end: float, fit: Fitting) -> None:
    unit, span = f" {fit.time_unit}s" * bool(fit.time_unit), series.measure.total_over
    if series.times[0] < start:
        raise InputError(
            f"fit: data: {series.places[0]}: this is time {series.times[0]:.6g}{unit}, before the run "
            'starts at 0. Move "origin", choose rows with "where", or start the game at rest.'
        )
    if len(late := np.flatnonzero(series.times + span > end * (1 + 1e-12))):
        time = series.times[late[0]]
        what = f"its total runs to time {time + span:.6g}" if span else f"this is time {time:.6g}"
        remedy = 'Give "origin" if these are years' if fit.origin is None else 'Check "origin"'
        raise InputError(
            f"fit: data: {series.places[late[0]]}: {what}{unit}, after the run ends at {end:.6g}{unit}. "
            f'{remedy}, lengthen the run, or choose rows with "where".'
        )
