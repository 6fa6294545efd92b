"""Turns the settings under `fit` into a checked `Fitting`, and gives each scenario its data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vaxsolve.designs.distributions import Distribution, read_distribution
from vaxsolve.designs.factors import Factor, Labelled
from vaxsolve.errors import InputError, suggestion
from vaxsolve.fitting.data import Dataset, Measure
from vaxsolve.fitting.likelihood import LAWS
from vaxsolve.fitting.record import CHAINS
from vaxsolve.fitting.search import DATA_COLUMN, FIT_COLUMNS, Fitting
from vaxsolve.inputs.checks import filled_mapping, mapping, quoted, text, whole_number, within, word
from vaxsolve.inputs.parameters import check_names_free, limits, numeric_parameter
from vaxsolve.inputs.plausibility import check_usual
from vaxsolve.inputs.times import read_origin
from vaxsolve.inputs.units import exact_quantity, has_unit, is_quantity
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling import Model, Parameter
from vaxsolve.modelling.backend import RESERVED_NAMES, TimeUnit, has_groups, observable_columns

KEYS = ("data", "observe", "vary", "samples", "seed")
DATA_KEYS = (
    "file",
    "time",
    "origin",
    "sheet",
    "where",
    "by",
    "encoding",
    "decimal",
    "date_format",
    "time_unit",
)
OBSERVE_KEYS = ("path", "group", "total_over", "unit", "error", "sd", "dispersion", "trials")
# The columns that a posterior has beside its parameters.
DRAW_COLUMNS = ("chain", "draw")
MOST_FITTED, MOST_SAMPLES, MOST_VALUES = 20, 200_000, 2000
# R-hat needs four draws from each chain.
LEAST_SAMPLES = 4 * CHAINS
# Roughly, for planning jobs: the solves of a search for each parameter, of warming up, and of a draw.
_SEARCHING, _WARMING, _DRAWING = 400, 8000, 3


def read_fit(
    model: Model, setting: object, factors: Sequence[Factor]
) -> tuple[Fitting, list[Factor], dict[str, float]]:
    """Also the factors and the fixed values, of which one says which data each scenario has."""
    from vaxsolve.fitting.reading import DataTable

    settings = mapping(setting, KEYS, required=("data", "observe", "vary"))
    if not observable_columns(model):
        raise InputError(f'{model.name} has no paths over time. Fit it to single targets with "calibrate".')
    with within("data"):
        data = mapping(settings["data"], DATA_KEYS, required=("file", "time"))
        time_unit: Any = model.time_unit or (
            data.get("time_unit") and word("time_unit", data["time_unit"], ["day", "year"])
        )
    with within("vary"):
        varied = filled_mapping(settings["vary"])
    measures, units = [], {}
    with within("observe"):
        for header, entry in filled_mapping(settings["observe"]).items():
            with within(header):
                measures.append(_read_measure(model, str(header), entry, varied, time_unit))
                units[str(header)] = text("unit", entry.get("unit", ""))
    with within("vary"):
        priors = _read_priors(model, varied, {name for m in measures if (name := m.fitted_setting)})
    with within("data"):
        table = DataTable(model, data, measures, units)
        datasets, factors, fixed = _shared_out(table, data.get("by"), factors)
        for dataset in datasets:
            _check_size(dataset, len(priors))
            _warn_of_percentages(model, dataset)
    samples = 0
    if "samples" in settings:
        asked = whole_number("samples", settings["samples"], 2, MOST_SAMPLES)
        samples = max(CHAINS * math.ceil(asked / CHAINS), LEAST_SAMPLES)
    sought = tuple(p.name for name in priors for p in model.parameters if p.name == name)
    _check_columns_free(
        model, factors, [*FIT_COLUMNS, *DRAW_COLUMNS * bool(samples), *priors.keys() - sought]
    )
    return (
        Fitting(
            sought,
            (),
            _SEARCHING * len(priors) + (_WARMING + _DRAWING * samples) * bool(samples),
            priors,
            tuple(measures),
            samples,
            whole_number("seed", settings.get("seed", 1), 0, 2**32 - 1),
            {dataset.code: dataset for dataset in datasets},
            table.place,
            read_origin(data["origin"]) if data.get("origin") is not None else None,
            table.time_unit,
        ),
        factors,
        fixed,
    )


def _read_measure(
    model: Model, header: str, entry: object, varied: Mapping[str, Any], unit: TimeUnit
) -> Measure:
    given = mapping(entry, OBSERVE_KEYS, required=("path", "error"))
    columns = observable_columns(model)
    name = text("path", given["path"])
    name = name if name in columns else name.removeprefix("equilibrium_")
    if name not in columns:
        raise InputError(
            f"the paths of {model.name} have no column {quoted(name)}. {suggestion(name, columns)}"
        )
    if "group" in given and not has_groups(model):
        raise InputError(f'{model.name} has no groups. Remove "group".')
    span = float(exact_quantity("total_over", given.get("total_over", 0), "duration", unit))
    if "total_over" in given and span <= 0:
        raise InputError(f"total_over must be above 0, not {quoted(given['total_over'])}.")
    error = word("error", given["error"], list(LAWS))
    key = LAWS[error].setting
    for other in ("sd", "dispersion", "trials"):
        if (other in given) != (other == key):
            raise InputError(f'a {error} error {"needs" if other == key else "takes no"} "{other}".')
    if (
        error == "normal"
        and "unit" in given
        and not has_unit(given["sd"])
        and given["sd"] not in list(varied)
    ):
        warn(
            f"sd is read in the model's own unit, and not in {quoted(given['unit'])}. Write it with its unit."
        )
    group = str(given["group"]) if "group" in given else None
    return Measure(header, columns[name].name, group, span, error, _read_setting(key, given.get(key), varied))


def _read_setting(key: str, value: object, varied: Mapping[str, Any]) -> float | str:
    if not key:
        return 0.0
    if key == "trials":
        return text("the header of the trials", value)
    if isinstance(value, str) and not is_quantity(value):
        if value not in varied:
            raise InputError(f'{key} must be a number or a name under "vary", not {quoted(value)}.')
        return value
    if (number := float(exact_quantity(key, value, "share"))) <= 0:
        raise InputError(f"{key} must be above 0, not {quoted(value)}.")
    return number


def _read_priors(model: Model, varied: Mapping[str, Any], settings: set[str]) -> dict[str, Distribution]:
    """The model's parameters come first. One of them may serve as an error's setting too."""
    if len(varied) > MOST_FITTED:
        raise InputError(f"at most {MOST_FITTED} parameters can be fitted, and this names {len(varied)}.")
    own = {parameter.name for parameter in model.parameters}
    priors = {}
    for name in sorted(varied, key=lambda name: name not in own):
        if name in settings - own and not name.isidentifier():
            raise InputError(f"{quoted(name)} cannot be a name: use letters, digits and underscores.")
        is_setting = name in settings - own
        parameter = (
            Parameter(name, 0, kind="share", at_least=0) if is_setting else numeric_parameter(model, name)
        )
        with within(name):
            priors[name] = _within_limits(model, parameter, read_distribution(model, parameter, varied[name]))
    return priors


def _within_limits(model: Model, parameter: Parameter, prior: Distribution) -> Distribution:
    """As in `uncertainty`, a prior that often leaves the parameter's range is refused. A far tail is cut."""
    draws = prior.draws(parameter, 1000, 0)
    check_usual(model, parameter, np.quantile(draws, [0.05, 0.95]))
    low, high = limits(parameter)
    is_unbounded = {
        "normal": True,
        "lognormal": high < math.inf or low > 0,
        "gamma": high < math.inf or low > 0,
    }
    if prior.between or not is_unbounded.get(prior.name) or (low, high) == (-math.inf, math.inf):
        return prior
    return replace(prior, between=(float(low), float(high)))


def _shared_out(
    table: Any, by: object, factors: Sequence[Factor]
) -> tuple[list[Dataset], list[Factor], dict[str, float]]:
    """Where the data have a column for one of the study's labels, each case takes the rows with its own."""
    labels = {name: f for f in factors if isinstance(f, Labelled) for name in f.label_columns}
    if by is None:
        pairs = [(name, header) for name in labels if (header := table.shared_header(name))]
        if len(pairs) > 1:
            both = " and ".join(quoted(header) for _, header in pairs[:2])
            raise InputError(
                f'the study and its data share the columns {both}. Say which tells them apart, in "by".'
            )
    else:
        header = text("by", by)
        pairs = [(name, header) for name in (header, "label") if name in labels][:1]
        if not pairs:
            raise InputError(
                f'"by" gives each case its own rows, so it needs cases with a "label", or a table with a '
                f"column {quoted(header)}."
            )
    if not pairs:
        dataset = table.dataset()
        return [dataset], list(factors), {DATA_COLUMN: dataset.code}
    ((label, header),) = pairs
    names = ["" if name is None else str(name) for name in labels[label].label_columns[label].to_pylist()]
    datasets = {name: table.dataset(header, name) for name in dict.fromkeys(names)}
    codes = np.array([datasets[name].code for name in names])
    marked = replace(labels[label], unseen={DATA_COLUMN: codes})
    return list(datasets.values()), [marked if f is labels[label] else f for f in factors], {}


def _check_size(dataset: Dataset, fitted: int) -> None:
    whose = f" of {quoted(dataset.name)}" * bool(dataset.name)
    if dataset.size > MOST_VALUES:
        raise InputError(
            f"there are {dataset.size:,} values{whose}, and the limit is {MOST_VALUES:,}. Add them up over "
            'longer times, or choose rows with "where".'
        )
    if dataset.size <= fitted:
        warn(f"there are only {dataset.size} values{whose} for {fitted} fitted parameters.")


def _warn_of_percentages(model: Model, dataset: Dataset) -> None:
    shares = [column.name for column in observable_columns(model).values() if column.kind == "share"]
    for series in dataset.series:
        measure, largest = series.measure, (series.values / series.trials).max()
        is_summed = measure.total_over or (has_groups(model) and measure.group is None)
        if measure.column in shares and not is_summed and largest > 1.5:
            warn(
                f"{measure.header} has values up to {largest:g}, but its path is a share. For percentages, "
                'give it unit: "%". For counts, record a column of them in the model.'
            )


def _check_columns_free(model: Model, factors: Sequence[Factor], added: Sequence[str]) -> None:
    check_names_free(model, added)
    taken = [*RESERVED_NAMES, *(name for f in factors if isinstance(f, Labelled) for name in f.label_columns)]
    for name in (name for name in added if name in taken or added.count(name) > 1):
        raise InputError(
            f'this adds the column "{name}", which the results have already. Rename one of them.'
        )
