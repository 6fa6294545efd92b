"""Finds a model by its name, or in a user's file."""

import importlib
import runpy
import sys
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from vaxsolve.errors import InputError, ModelError, suggestion
from vaxsolve.modelling import ClosedFormModel, Model
from vaxsolve.modelling._mistakes import located_in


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
    if isinstance(model, ClosedFormModel):
        _try_formulas(model)
    return model


def _try_formulas(model: ClosedFormModel) -> None:
    """Run them on two scenarios at the defaults, so that a dry run shows their mistakes."""
    defaults = {
        p.name: p.choices.index(p.default) if p.default in p.choices else p.default for p in model.parameters
    }
    values = {p.name: np.full(2, defaults[p.follows or p.name], dtype=float) for p in model.parameters}
    with np.errstate(all="ignore"), located_in(model._compute):
        computed = model._compute(SimpleNamespace(**values))
        if not isinstance(computed, Mapping):
            raise ModelError("`compute` must return a dict with an array for each output.")
        for output in model.outputs:
            if output.name not in computed:
                raise ModelError(f'The output "{output.name}" is declared, but `compute` does not return it.')
            shape = np.asarray(computed[output.name], dtype=float).shape
            if shape and (shape[0] != 2 or len(shape) > 1 + (output.kind in ("numbers", "flags"))):
                raise ModelError(f'The output "{output.name}" must have one value for each scenario.')
