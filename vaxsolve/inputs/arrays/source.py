"""Where an array comes from: a table, and the options that say how to read it."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.inputs.arrays.forms import is_bare_numbers, is_in_memory
from vaxsolve.inputs.checks import filled_list, mapping, quoted, text, within, word
from vaxsolve.inputs.sheets.notation import read_decimal
from vaxsolve.inputs.sheets.selection import Assignment, read_assignment, read_where
from vaxsolve.inputs.times import Origin, read_origin
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling.backend import TimeUnit, array_value

KEYS = (
    *("file", "sheet", "encoding", "decimal", "header", "where", "columns", "unit"),
    *("transpose", "ages", "bands", "weights"),
    *("origin", "date_format", "time_unit"),
)


@dataclass(frozen=True)
class ArraySource:
    file: Any  # A path, or a pandas or Arrow table.
    name: str = ""  # As results show it, and such that it can be given again. Empty for a table in memory.
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    header: bool | None = None
    where: Mapping[str, list[object]] = field(default_factory=dict)
    columns: tuple[Assignment, ...] = ()
    unit: str = ""  # Of every value whose column has none in `columns`.
    transpose: bool = False
    ages: tuple[float, ...] = ()
    bands: tuple[float, ...] = ()
    weights: Any = None
    origin: Origin | None = None
    date_format: str | None = None
    time_unit: TimeUnit = None

    @property
    def is_file(self) -> bool:
        return isinstance(self.file, str | Path)


def read_source(given: Any) -> ArraySource:
    settings = mapping(given, KEYS, ["file"]) if isinstance(given, Mapping) else {"file": given}
    options = {}
    for key, setting in settings.items():
        if key != "file" and setting is not None:
            with within(key):
                options[key] = _READERS[key](setting)
    if "weights" in options and "bands" not in options:
        raise InputError('"weights" are used in merging ages. Give "bands" too.')
    file = settings["file"]
    if is_bare_numbers(file):
        import pandas as pd

        numbers = array_value(file, None).numbers
        if numbers.ndim not in (1, 2):
            raise InputError('"file" takes the name of a file, a table, a vector or a matrix.')
        return ArraySource(pd.DataFrame(numbers), **options)
    name = str(file) if isinstance(file, str | Path) and not options else _spelled(settings)
    return ArraySource(file, name or "", **options)


def _listed(setting: object) -> list[Any]:
    is_several = isinstance(setting, Iterable) and not isinstance(setting, str | Mapping)
    return filled_list(list(setting)) if is_several else [setting]  # type: ignore[call-overload]


def _first_ages(setting: object) -> tuple[float, ...]:
    try:
        ages = tuple(float(exact_quantity("", age)) for age in _listed(setting))
    except InputError:
        ages = ()
    if not ages or ages[0] < 0 or any(low >= high for low, high in pairwise(ages)):
        raise InputError(
            f"expected the first age of each band, rising, such as [0, 5, 18, 65], not {quoted(setting)}."
        )
    return ages


def _flag(setting: object) -> bool:
    return word("this", str(setting).lower(), ["true", "false", "yes", "no"]) in ("true", "yes")


_READERS: dict[str, Any] = {
    "sheet": str,
    "encoding": str,
    "decimal": read_decimal,
    "header": _flag,
    "where": read_where,
    "columns": lambda setting: tuple(map(read_assignment, _listed(setting))),
    "unit": lambda setting: text("a unit", setting),
    "transpose": _flag,
    "ages": _first_ages,
    "bands": _first_ages,
    "weights": lambda setting: setting,
    "origin": read_origin,
    "date_format": lambda setting: text("a format", setting),
    "time_unit": lambda setting: word("the unit", setting, ["day", "year"]),
}


def _spelled(setting: Any) -> str | None:
    """As YAML on one line. None if it holds a table that is in memory."""
    if is_in_memory(setting):
        return None
    if isinstance(setting, Mapping):
        pairs = [(_spelled(key), _spelled(entry)) for key, entry in setting.items()]
        is_whole = all(entry is not None for _, entry in pairs)
        return "{" + ", ".join(f"{key}: {entry}" for key, entry in pairs) + "}" if is_whole else None
    if isinstance(setting, Iterable) and not isinstance(setting, str):
        return f"[{', '.join(str(_spelled(item)) for item in setting)}]"
    written = (
        str(setting).lower() if isinstance(setting, bool) else "null" if setting is None else str(setting)
    )
    is_plain = re.fullmatch(r"[\w./~+]([\w./+ -]*[\w.+])?", written)
    return written if is_plain else json.dumps(written, ensure_ascii=False)
