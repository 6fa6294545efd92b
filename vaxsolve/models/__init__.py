"""The built-in models: each public module here defines one, as `model`."""

import importlib
from functools import cache
from pathlib import Path

from vaxsolve.errors import InputError, suggestion
from vaxsolve.modelling import Model
from vaxsolve.modelling.model_file import load_model


@cache
def builtin_names() -> list[str]:
    return sorted(file.stem.replace("_", "-") for file in Path(__file__).parent.glob("[!_]*.py"))


def find_model(name: str, base: Path = Path()) -> Model:
    """The built-in model `name` or, if that ends in .py, the model in that file, relative to `base`."""
    if name.endswith(".py"):
        return load_model(base / name)
    if name not in builtin_names():
        raise InputError(f'There is no model "{name}". {suggestion(name, builtin_names())}')
    return importlib.import_module(f"vaxsolve.models.{name.replace('-', '_')}").model
