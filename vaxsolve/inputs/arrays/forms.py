"""Tells a table from numbers, without the import of pyarrow that reading one takes."""

import re
from collections.abc import Mapping
from pathlib import Path

from vaxsolve.inputs.units import is_quantity


def is_source(given: object) -> bool:
    """Or else it is the numbers themselves, which may be a mapping too: of labels to numbers."""
    if not isinstance(given, Mapping):
        return isinstance(given, str | Path) or is_in_memory(given)
    texts = [str(entry) for entry in given.values() if isinstance(entry, str | Path)]
    names_a_file = any(re.search(r"\.[A-Za-z]{3,7}$", text) for text in texts)
    file = given.get("file")
    return (
        names_a_file
        or "where" in given
        or is_in_memory(file)
        or is_bare_numbers(file)
        or (is_source(file) and not is_quantity(str(file)))
    )


def is_in_memory(table: object) -> bool:
    return hasattr(table, "iloc") or hasattr(table, "column_names")


def is_bare_numbers(given: object) -> bool:
    return isinstance(given, list | tuple) or (getattr(given, "ndim", 0) > 0 and not is_in_memory(given))
