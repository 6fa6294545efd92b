"""Turns the settings of one study, as a user wrote them, into a checked `Study`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxsolve.designs import sensitivity
from vaxsolve.designs.factors import Factor, Labelled, read_axis
from vaxsolve.designs.one_at_a_time import read_one_at_a_time
from vaxsolve.errors import InputError
from vaxsolve.fitting.settings import read_fit
from vaxsolve.inputs.checks import filled_list, filled_mapping, mapping, quoted, text, within
from vaxsolve.inputs.locations import locate, looking_in
from vaxsolve.inputs.parameters import (
    check_names_free,
    default_value,
    find_parameter,
    read_fixed,
    read_settings,
)
from vaxsolve.inputs.plausibility import check_units_agree, check_usual
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.inputs.warnings import gathering
from vaxsolve.modelling import Model, Parameter
from vaxsolve.modelling.backend import (
    DEFAULT_TOLERANCE,
    path_columns,
)
from vaxsolve.models import find_model
from vaxsolve.search.calibration import Calibration
from vaxsolve.search.direct import read_tolerance
from vaxsolve.search.joint_calibration import read_calibration
from vaxsolve.search.optimisation import OPTIMISE_COLUMNS, read_optimisation
from vaxsolve.search.protocol import Search
from vaxsolve.search.threshold import THRESHOLD_COLUMNS, read_threshold
from vaxsolve.study.checking import checked
from vaxsolve.study.column_names import warn_of_like_names
from vaxsolve.study.comparison import CASE_LABEL, read_comparison
from vaxsolve.study.definition import Design, Study
from vaxsolve.study.fit_checks import check_fit_data
from vaxsolve.study.from_fit import draws_from_a_fit, read_posterior_draws
from vaxsolve.study.model_key import ModelKey

if TYPE_CHECKING:
    import pyarrow as pa

SAMPLERS: dict[str, Callable[[Model, object], Design]] = {
    "sobol": sensitivity.read_sobol,
    "morris": sensitivity.read_morris,
    "uncertainty": sensitivity.read_uncertainty,
}
SEARCHES: dict[str, Callable[[Model, object], Search]] = {
    "threshold": read_threshold,
    "calibrate": read_calibration,
    "optimise": read_optimisation,
}
KINDS = ("threshold", "fit", "one_at_a_time", *SAMPLERS)
CROSSED = ("cases", "table", "grid")
ASKED = (*CROSSED, *KINDS, "calibrate", "optimise", "compare")
KEYS = ("model", "question", "caveat", "set", *ASKED, "paths", "tolerance", "figures")
# A study has one design and one search at most. Only draws from distributions can weigh a decision.
EXCLUSIVE = (
    KINDS,
    (*SEARCHES, "fit"),
    ("threshold", "fit", "one_at_a_time", "sobol", "morris", "compare"),
)
TABLE_KEYS = ("file", "sheet", "encoding", "decimal", "labels", "columns", "where")
DEFAULT_MAX_SCENARIOS = 100_000_000


def read_study(
    name: str,
    setting: object,
    folders: Sequence[Path] = (Path(),),
    max_scenarios: int = DEFAULT_MAX_SCENARIOS,
    store: Path | None = None,
    others: Mapping[str, Study] = {},
) -> Study:
    """`folders` are where files with relative paths may be. `store` has earlier runs' notes on models.

    `others` are the studies whose posteriors it may draw from.
    """
    settings = mapping(setting, KEYS, required=["model"])
    with looking_in(folders), gathering() as warnings:
        model, model_source = read_model(settings["model"])
        key = ModelKey.of(model, store) if store else None
        study = _read_scenarios(name, model, settings, others)
    if study.size > max_scenarios:
        raise InputError(
            f"this is {study.size:,} scenarios, and the limit is {max_scenarios:,}. "
            'If you mean it, raise "max_scenarios" at the top of the study file.'
        )
    return _checked(replace(study, model_source=model_source, recalled_key=key), warnings)


def _checked(study: Study, warnings: Sequence[str]) -> Study:
    """`warnings` are those from reading it."""
    with gathering() as more:
        study = checked(study)
        warn_of_like_names(study)
        if study.fit:
            check_fit_data(study, study.fit)
    return replace(study, warnings=(*warnings, *more))


def _read_scenarios(
    name: str, model: Model, settings: Mapping[str, Any], others: Mapping[str, Study]
) -> Study:
    kinds = [kind for kind in KINDS if kind in settings]
    _check_combination(settings)
    kind = kinds[0] if kinds else "grid"

    with within("set"):
        fixed = read_fixed(model, mapping(settings.get("set", {})))
    sources = {"set": list(fixed)}
    search, target_columns = None, {}
    for key in SEARCHES.keys() & settings.keys():  # There is one at most.
        with within(key):
            search = SEARCHES[key](model, settings[key])
        sources[key] = list(search.sought)
    for entry in search.entries if isinstance(search, Calibration) else ():
        if isinstance(entry.target, str):
            target_columns[entry.target] = entry.column
        else:
            fixed[entry.column.name] = entry.target

    design: Design = None
    carried: dict[str, float] = {}
    if draws_from_a_fit(settings):
        with within(kind):
            design, carried = read_posterior_draws(model, settings[kind], others)
        carried = {name: value for name, value in carried.items() if not search or name not in search.sought}
    crossed = _read_crossed(model, settings, target_columns, carried)
    factors = [factor for parts in crossed.values() for factor in parts]
    sources |= {key: [name for factor in parts for name in factor.names] for key, parts in crossed.items()}
    with within(kind):
        if kind == "fit":
            search, factors, of_data = read_fit(model, settings[kind], factors)
            sources[kind], fixed = list(search.sought), fixed | of_data
        elif kind == "threshold":
            sources[kind] = sources.pop(kind)  # A message names the kind of study last.
        elif kind == "one_at_a_time":
            sought = dict.fromkeys(sources.get("calibrate", []), "it is calibrated")
            sought |= dict.fromkeys(sources.get("optimise", []), "it is optimised")
            design = read_one_at_a_time(model, settings[kind], fixed, sought, factors)
        elif kind in SAMPLERS and design is None:
            design = SAMPLERS[kind](model, settings[kind])
    if design is not None:
        factors.append(design)
        sources[kind] = [] if kind == "one_at_a_time" else list(design.names)
    _check_set_once(sources, factors)
    with within("compare"):
        comparison = read_comparison(model, settings["compare"], factors) if "compare" in settings else None

    return Study(
        name=name,
        model=model,
        fixed=carried | fixed,
        factors=factors,
        kind=kind,
        design=design,
        search=search,
        comparison=comparison,
        tolerance=read_tolerance(settings.get("tolerance", DEFAULT_TOLERANCE)),
        paths=_read_paths(model, settings.get("paths", False)),
        question=text("question", settings.get("question", "")),
        caveat=text("caveat", settings.get("caveat", "")).strip(),
        figures=_read_figures(settings.get("figures", [])),
        settings=settings,
    )


def table_study(
    model: Model, table: Path, settings: Mapping[str, object], tolerance: object, **options: Any
) -> Study:
    """A scenario for each row of a table, repeats included."""
    from vaxsolve.designs.table.scenarios import read_scenarios

    with gathering() as warnings:
        fixed, rows = read_fixed(model, settings), read_scenarios(model, table, **options)
    _check_set_once({"--set": list(fixed), str(table): rows.names}, [rows])
    return _checked(Study(table.stem, model, fixed, [rows], tolerance=read_tolerance(tolerance)), warnings)


def read_model(model: object) -> tuple[Model, str]:
    """The model, and the name or full path by which it was found."""
    if isinstance(model, Model):
        return model, ""
    name = str(model) if isinstance(model, Path) else text("model", model)
    source = str(locate(name)) if name.endswith(".py") else name
    return find_model(source), source


def check_has_paths(model: Model) -> None:
    if not path_columns(model):
        raise InputError(f"{model.name} has no paths over time.")


def _check_combination(settings: Mapping[str, Any]) -> None:
    for keys in EXCLUSIVE:
        if len(given := [key for key in keys if key in settings]) > 1:
            raise InputError(f'"{given[0]}" and "{given[1]}" cannot be in one study. Make a study for each.')


def _check_set_once(sources: Mapping[str, Sequence[str]], factors: Sequence[Factor]) -> None:
    seen: dict[str, str] = {}
    for source, names in sources.items():
        for name in names:
            if seen.setdefault(name, source) != source:
                raise InputError(f'{name} is in both "{seen[name]}" and "{source}". Keep it in one.')
    if sum(CASE_LABEL in factor.label_columns for factor in factors if isinstance(factor, Labelled)) > 1:
        raise InputError(f'both the cases and the table have a "{CASE_LABEL}". Rename the table\'s column.')


def _read_crossed(
    model: Model, settings: Mapping[str, Any], targets: dict[str, Parameter], carried: Mapping[str, float]
) -> dict[str, list[Factor]]:
    """`targets` are the columns that a calibration takes from the cases or the table.

    A case or a row that leaves a parameter out has the value `carried` from a fit, or else the default.
    """
    crossed: dict[str, list[Factor]] = {}
    if targets and "cases" not in settings and "table" not in settings:
        raise InputError(
            f"calibrate: the target {quoted(next(iter(targets)))} is not a number, and there is no table."
        )
    if "cases" in settings:
        with within("cases"):
            cases = [mapping(case) for case in filled_list(settings["cases"])]
        in_cases = {
            name: target
            for name, target in targets.items()
            if "table" not in settings or any(name in case for case in cases)
        }
        crossed["cases"] = [_read_cases(model, cases, in_cases, carried).without_repeats()]
        targets = {name: target for name, target in targets.items() if name not in in_cases}
    if "table" in settings:
        from vaxsolve.designs.table.scenarios import read_scenarios

        entry = settings["table"]
        with within("table"):
            options = dict(
                mapping(entry, TABLE_KEYS, ["file"]) if isinstance(entry, dict) else {"file": entry}
            )
            source = options.pop("file")
            if isinstance(source, str | Path):
                source = locate(str(source))
        added = THRESHOLD_COLUMNS + OPTIMISE_COLUMNS * ("optimise" in settings)
        rows = read_scenarios(model, source, targets=targets, added=added, defaults=carried, **options)
        crossed["table"] = [rows.without_repeats()]
    if "grid" in settings:
        with within("grid"):
            axes = filled_mapping(settings["grid"])
        crossed["grid"] = []
        for name, axis in axes.items():
            find_parameter(model, name)
            with within(f"grid, {name}"):
                crossed["grid"].append(read_axis(model, name, axis))
    return crossed


def _read_cases(
    model: Model,
    cases: list[Mapping[str, Any]],
    targets: Mapping[str, Parameter],
    carried: Mapping[str, float],
) -> Labelled:
    rows, labels = [], []
    for number, case in enumerate(cases, start=1):
        with within(f"case {number}"):
            entries, extra = dict(case), {}
            is_label = all(parameter.name != CASE_LABEL for parameter in model.parameters)
            label = entries.pop(CASE_LABEL, None) if is_label else None
            if isinstance(label, list | dict):
                raise InputError(f"{CASE_LABEL} must be text, not {quoted(label)}.")
            labels.append(None if label is None else str(label))
            for name, column in targets.items():
                value = exact_quantity(
                    f"the target {quoted(name)}", entries.pop(name, None), column.kind, model.time_unit
                )
                extra[column.name] = float(value)
            rows.append(read_settings(model, entries) | extra)
    defaults = {parameter.name: default_value(model, parameter) for parameter in model.parameters}
    defaults |= carried
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: np.array([(defaults | row)[name] for row in rows]) for name in names}
    for parameter in (parameter for parameter in model.parameters if parameter.name in names):
        with within("cases"):
            check_units_agree(model, parameter, [case.get(parameter.name) for case in cases])
        given = [row.get(parameter.name, np.nan) for row in rows]
        check_usual(model, parameter, given, lambda position: f"case {position + 1}")
    if any(labels):
        check_names_free(model, [CASE_LABEL])
    return Labelled(columns, "case", np.arange(1, len(rows) + 1), _label_column(labels))


def _label_column(labels: list[str | None]) -> dict[str, "pa.Array"]:
    if not any(labels):
        return {}
    from vaxsolve.disk.arrow import from_texts

    return {CASE_LABEL: from_texts(labels)}


def _read_paths(model: Model, setting: object) -> bool:
    setting = {"yes": True, "no": False}.get(setting, setting) if isinstance(setting, str) else setting
    if not isinstance(setting, bool):
        raise InputError(f"paths must be true or false, not {quoted(setting)}.")
    if setting:
        check_has_paths(model)
    return setting


def _read_figures(setting: object) -> tuple[str, ...]:
    """Whether each exists is checked where figures are planned, in a later layer."""
    with within("figures"):
        names = [] if setting == [] else filled_list(setting)
        return tuple(dict.fromkeys(text("a figure's name", name) for name in names))
