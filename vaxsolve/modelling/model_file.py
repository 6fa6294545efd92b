"""Runs a user's file, and returns the model in it. Private."""

import runpy
import sys
from pathlib import Path

from vaxsolve.errors import InputError, ModelError
from vaxsolve.modelling._mistakes import located_in
from vaxsolve.modelling._model import Model


def load_model(file: Path) -> Model:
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
