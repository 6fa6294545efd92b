"""Reads and checks a study file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_mapping, mapping, quoted, whole_number, within
from vaxsolve.inputs.split_numbers import split_numbers
from vaxsolve.inputs.strict_yaml import read_yaml, yaml_nodes
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.study.definition import Study
from vaxsolve.study.from_fit import draws_from_a_fit
from vaxsolve.study.settings import DEFAULT_MAX_SCENARIOS, read_study

RUN_KEYS = ("max_scenarios", "job_minutes", "max_jobs")
KEYS = ("studies", *RUN_KEYS)
MOST_STUDIES = 1000
# A name becomes a folder, a wildcard and part of shell commands. With no dot, it clashes with no file.
STUDY_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


@dataclass(frozen=True)
class Config:
    studies: dict[str, Study]
    settings: dict[str, Any]  # The run-wide keys that the file gives.


def read_config(
    path: str | Path, overrides: Mapping[str, Any] | None = None, store: Path | None = None
) -> Config:
    """`overrides` replace run-wide keys. `store` holds what earlier runs noted of models."""
    path = Path(path)
    with within(path):
        document = read_yaml(path)
    folder = path.absolute().parent
    folders = [folder, *([folder.parent] if folder.name == "config" else []), Path()]
    config = config_from(document, path, folders, overrides, store)
    for name, node in yaml_nodes(path, "studies").items():
        if name in config.studies and (split := [f"{path}, {line}" for line in split_numbers(node)]):
            study = config.studies[name]
            config.studies[name] = replace(study, warnings=(*dict.fromkeys(split), *study.warnings))
    return config


def config_from(
    document: Any,
    place: object,
    folders: list[Path],
    overrides: Mapping[str, Any] | None = None,
    store: Path | None = None,
) -> Config:
    """Errors name `place`. A file that a study names is looked for in each of `folders`."""
    with within("--config"):
        overridden = _read_run_settings(mapping(overrides or {}, RUN_KEYS))
    with within(place):
        settings = _read_run_settings(mapping(document, KEYS, required=["studies"])) | overridden
        with within("studies"):
            entries = filled_mapping(document["studies"])
            _check_names(list(entries))
    studies: dict[str, Study] = {}
    most = settings.get("max_scenarios", DEFAULT_MAX_SCENARIOS)
    for name in sorted(entries, key=lambda name: draws_from_a_fit(entries[name])):
        with within(f'{place}, study "{name}"'):
            studies[name] = read_study(name, entries[name], folders, most, store, studies)
    return Config({name: studies[name] for name in entries}, settings)


def _read_run_settings(written: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {
        key: whole_number(key, written[key], 1) for key in ("max_scenarios", "max_jobs") if key in written
    }
    if "job_minutes" in written:
        settings["job_minutes"] = float(exact_quantity("job_minutes", written["job_minutes"]))
        if settings["job_minutes"] <= 0:
            raise InputError(f"job_minutes must be above 0, not {quoted(written['job_minutes'])}.")
    return settings


def _check_names(names: list[str]) -> None:
    if len(names) > MOST_STUDIES:
        raise InputError(f"there are {len(names):,} studies, and the limit is {MOST_STUDIES:,}.")
    seen: dict[str, str] = {}
    for name in names:
        if not STUDY_NAME.fullmatch(name):
            raise InputError(
                f"{quoted(name)} cannot be a study's name, which is also a folder's. Use up to 64 letters "
                "(a to z), digits, _ and -, starting with a letter or digit."
            )
        if seen.setdefault(name.lower(), name) != name:
            raise InputError(f'"{seen[name.lower()]}" and "{name}" would share a folder on some systems.')
