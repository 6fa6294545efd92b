"""Which study files have been run in a folder, so that other commands need not be told."""

import json
from collections.abc import Sequence
from pathlib import Path

from vaxsolve.disk import atomic
from vaxsolve.errors import InputError
from vaxsolve.store.layout import runs_folder, store_folder
from vaxsolve.study.config import Config, read_config

DEFAULT_CONFIG = Path("config/config.yaml")


def read_configs(
    given: Sequence[Path], fallback: Path, results: Path, *, every: bool = False
) -> dict[Path, Config]:
    """The `given` files, or else the last one that was run (or `every` one), or else the default."""
    used = {file: settings for file, settings in _used_configs(results).items() if file.is_file()}
    default = next((file for file in (results.parent / DEFAULT_CONFIG, fallback) if file.is_file()), None)
    known = [*filter(None, [default]), *used]
    if not given and not known:
        raise InputError(
            f"There is no {DEFAULT_CONFIG} here. Go to a workflow's folder, or give --configfile."
        )
    files = {file.resolve(): file for file in given or (known if every else known[-1:])}
    overrides = {file.resolve(): settings for file, settings in used.items()}
    return {
        file: read_config(file, overrides.get(full), store_folder(results)) for full, file in files.items()
    }


def _used_configs(results: Path) -> dict[Path, dict[str, object]]:
    """Each with the run-wide keys that its last run had, the latest last. Some may no longer exist."""
    try:
        noted = json.loads(_notes_file(results).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return {results.parent / name: settings for name, settings in noted.items()}


def note_config(file: Path, settings: dict[str, object], results: Path) -> None:
    noted = {_name(other, results): kept for other, kept in _used_configs(results).items()}
    noted.pop(_name(file, results), None)
    noted[_name(file, results)] = settings
    atomic.write_bytes(_notes_file(results), json.dumps(noted, indent=1).encode())


def _name(file: Path, results: Path) -> str:
    """Relative where it can be, so that the folder may be moved."""
    file, folder = file.absolute(), results.parent.absolute()
    return str(file.relative_to(folder) if file.is_relative_to(folder) else file)


def _notes_file(results: Path) -> Path:
    return runs_folder(results) / "configs.json"
