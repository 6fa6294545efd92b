"""Finds a model by its name, or in a user's file."""

import importlib
import runpy
import sys
from functools import cache
from pathlib import Path

from vaxsolve.errors import InputError, ModelError, suggestion
from vaxsolve.modelling import Model
from vaxsolve.modelling._mistakes import located_in


@cache
def builtin_names() -> list[str]:
    return sorted(file.stem.replace("_", "-") for file in Path(__file__).parent.glob("[!_]*.py"))


def find_model(name: str, base: Path = Path()) -> Model:
    """The built-in model `name` or, if that ends in .py, the model in that file, relative to `base`."""
    if name.endswith(".py"):
        return _from_file(base / name)
    if name not in builtin_names():
        raise InputError(f'There is no model "{name}". {suggestion(name, builtin_names())}')
    return importlib.import_module(f"vaxsolve.models.{name.replace('-', '_')}").model


def _from_file(file: Path) -> Model:
    if not file.is_file():
        raise InputError(f"The model file {file} does not exist.")
    loaded = set(sys.modules)
    sys.path.insert(0, str(file.resolve().parent))
    try:
        with located_in(file.resolve()):
            model = runpy.run_path(str(file.resolve())).get("model")
    finally:
        sys.path.pop(0)
        # Another model's folder may hold a different module of the same name.
        for module in set(sys.modules) - loaded:
            if Path(getattr(sys.modules[module], "__file__", None) or "/").parent == file.resolve().parent:
                del sys.modules[module]
    if not isinstance(model, Model):
        raise ModelError(f"{file} must assign its model to a variable called `model`.")
    model._check()
    return model
