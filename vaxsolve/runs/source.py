"""Where a run's studies come from: a study file, or the `config` of a Snakemake module."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from vaxsolve.disk.atomic import write_bytes
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import mapping, within
from vaxsolve.inputs.strict_yaml import read_yaml
from vaxsolve.runs.snakemake_internals import Snakemake
from vaxsolve.runs.study_files import DEFAULT_CONFIG, note_config
from vaxsolve.store.layout import RESULTS, runs_folder, store_folder
from vaxsolve.study.config import KEYS, RUN_KEYS, Config, config_from, read_config

# A module's studies are kept as a file, so that `status` and `prune` know of them.
MODULE_CONFIG = runs_folder(RESULTS) / "module_config.yaml"


@dataclass(frozen=True)
class StudySource:
    file: Path
    overrides: Mapping[str, Any] = field(default_factory=dict)
    document: Mapping[str, Any] | None = None

    def read(self) -> Config:
        if self.document is None:
            return read_config(as_typed(self.file), self.overrides, store_folder(RESULTS))
        return config_from(self.document, "the module's config", [Path()], store=store_folder(RESULTS))

    def note(self, settings: dict[str, Any]) -> None:
        if self.document is not None:
            write_bytes(self.file, yaml.safe_dump(self.document, sort_keys=False).encode())
        note_config(self.file, settings, RESULTS)


def find_study_source(snakemake: Snakemake, module_config: Mapping[str, Any]) -> StudySource:
    """The studies that were given, or else the default file, in the working folder or the Snakefile's."""
    default = (
        DEFAULT_CONFIG.absolute()
        if DEFAULT_CONFIG.exists()
        else Path(snakemake.snakefile_folder, DEFAULT_CONFIG)
    )
    if not snakemake.is_main_process:
        return StudySource(default)
    if snakemake.is_module:
        # The command line, and any other key, belong to the workflow that imports ours.
        if "studies" in module_config:
            document = _plain({key: module_config[key] for key in KEYS if key in module_config})
            return StudySource(MODULE_CONFIG.absolute(), document=document)
        return StudySource(default, {key: module_config[key] for key in RUN_KEYS if key in module_config})
    file, overrides = default, dict[str, Any]()
    for given in snakemake.config_files:
        if "studies" in (document := read_yaml(given)):
            file = given.absolute()
        else:
            with within(given):
                overrides |= mapping(document, KEYS)
    return StudySource(file, overrides | snakemake.config_options)


def _plain(value: Any) -> Any:
    """As a study file would have it."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if value is not None and type(value) not in (str, bool, int, float):
        raise InputError(
            f"The module's config holds a {type(value).__name__}. Use text, numbers, lists and dicts."
        )
    return value


def as_typed(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
