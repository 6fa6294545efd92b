"""Reads `uncertainty: {from: ...}`: which fitted scenario it means, and what that one had set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vaxsolve.designs.sensitivity import UNCERTAINTY_KEYS, read_uncertainty, samples_and_seed
from vaxsolve.errors import InputError, suggestion
from vaxsolve.fitting.data import identity_code
from vaxsolve.fitting.draws import PosteriorDraws, PosteriorSource
from vaxsolve.inputs.checks import filled_mapping, mapping, quoted, text, within
from vaxsolve.inputs.digits import rounded
from vaxsolve.inputs.parameters import find_parameter, read_value, value_text
from vaxsolve.modelling import Array, Model
from vaxsolve.modelling.backend import code_of, value_of
from vaxsolve.study.definition import Study

KEYS = (*UNCERTAINTY_KEYS, "from", "where")


def draws_from_a_fit(settings: object) -> bool:
    """For a study's settings, which may not have been checked."""
    uncertainty = settings.get("uncertainty") if isinstance(settings, Mapping) else None
    return isinstance(uncertainty, Mapping) and "from" in uncertainty


def read_posterior_draws(
    model: Model, setting: object, studies: Mapping[str, Study]
) -> tuple[PosteriorDraws, dict[str, float]]:
    """Also the settings of the fitted scenario, which hold unless the study sets them."""
    settings = mapping(setting, KEYS, required=("from", "samples"))
    with within("from"):
        fitted = _fitted_study(text("a study's name", settings["from"]), studies)
    assert fitted.fit
    position = _position(fitted, settings)
    with within("from"):
        for name in fitted.sought:
            find_parameter(model, name)
        carried = _carried(fitted, position, model)
    samples, seed = samples_and_seed(settings, 1)
    if samples > fitted.fit.samples:
        raise InputError(
            f'samples is {samples:,}, but "{fitted.name}" draws only {fitted.fit.samples:,}. Lower this one, '
            "or raise that."
        )
    code = identity_code(fitted.method_digest, fitted.keys(fitted.rows([position])).tobytes().hex())
    words = _describe(fitted, position)
    source = PosteriorSource(fitted.name, position, words, fitted.sought, fitted.fit.samples, code)
    own = {key: value for key, value in settings.items() if key in UNCERTAINTY_KEYS}
    if "vary" not in own:
        for key in own.keys() - {"samples", "seed"}:
            raise InputError(f'"{key}" is for the parameters under "vary", and there are none. Remove it.')
        return PosteriorDraws({}, samples, seed, {}, "random", {}, source), carried
    others = read_uncertainty(model, own)
    for name in set(others.names) & set(fitted.sought):
        raise InputError(f'{name} is drawn from {source}, so it cannot be under "vary" too.')
    fields = others.columns, samples, seed, others.distributions, others.sampling, others.correlations
    return PosteriorDraws(*fields, source), carried


def _fitted_study(name: str, studies: Mapping[str, Study]) -> Study:
    fits = [other for other, study in studies.items() if study.fit]
    if name not in fits:
        advice = suggestion(name, fits) if fits else 'Add one, with "fit", to the same file.'
        raise InputError(f"there is no study {quoted(name)} that fits a model. {advice}")
    if not studies[name].fit.samples:  # type: ignore[union-attr]
        raise InputError(f'"{name}" finds only the best fit. Give its "fit" a number of "samples".')
    return studies[name]


def position_where(fitted: Study, where: Mapping[str, Any]) -> int:
    """Of the one scenario that has these labels and parameters."""
    rows, is_chosen = fitted.rows(np.arange(fitted.size)), np.ones(fitted.size, dtype=bool)
    for name, wanted in where.items():
        if name in rows.labels:
            is_chosen &= [str(label) == str(wanted) for label in rows.labels[name].to_pylist()]
        else:
            value = read_value(fitted.model, find_parameter(fitted.model, name), wanted)
            is_chosen &= rounded(rows.values[name]) == rounded(np.array([value]))
    if is_chosen.sum() != 1:
        among = np.flatnonzero(is_chosen) if is_chosen.any() else np.arange(fitted.size)
        examples = "; ".join(_describe(fitted, position) for position in among[:4].tolist())
        count = f"{is_chosen.sum():,} scenarios" if is_chosen.any() else "no scenario"
        raise InputError(
            f'"{fitted.name}" has {count}{" like that" * bool(where)}, and the draws come from one. '
            + (
                f'Choose with "where", among: {examples}{"; …" * (len(among) > 4)}.'
                if examples
                else 'Remove "where".'
            )
        )
    return int(is_chosen.argmax())


def _position(fitted: Study, settings: Mapping[str, Any]) -> int:
    if "where" not in settings:
        return position_where(fitted, {})
    with within("where"):
        return position_where(fitted, filled_mapping(settings["where"]))


def _describe(fitted: Study, position: int) -> str:
    rows, model = fitted.rows([position]), fitted.model
    return ", ".join(
        f"{name}: {rows.labels[name][0]}"
        if name in rows.labels
        else f"{name}: {value_text(model, find_parameter(model, name), rows.values[name][0])}"
        for name in fitted.axes
    )


def _carried(fitted: Study, position: int, model: Model) -> dict[str, float]:
    """What the fitted study gave. Whatever it left to follow another parameter goes on following it."""
    given = dict(fitted.fixed)
    for factor in fitted.factors:
        columns = factor.values(fitted.positions(factor, np.array([position])))
        given |= {name: float(column[0]) for name, column in columns.items()}
    carried = {}
    for theirs in (parameter for parameter in fitted.model.parameters if parameter.name in given):
        ours, value = find_parameter(model, theirs.name), given[theirs.name]
        if isinstance(theirs, Array) and isinstance(ours, Array):
            value = code_of(ours, value_of(theirs, value))
        elif theirs.choices and not np.isnan(value):
            value = read_value(model, ours, theirs.choices[int(value)])
        carried[theirs.name] = value
    return carried
