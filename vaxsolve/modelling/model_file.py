"""Runs a user's file, and returns the model in it. Private."""

import runpy
import sys
from pathlib import Path
from types import ModuleType

from vaxsolve.errors import InputError, ModelError
from vaxsolve.language.mistakes import located_in
from vaxsolve.modelling._model import Model
from vaxsolve.modelling._sources import is_users, sources_of, watching_files
from vaxsolve.threads import building


@building()
def load_model(given: Path) -> Model:
    if not given.is_file():
        raise InputError(f"The model file {given} does not exist.")
    file, loaded = given.resolve(), set(sys.modules)
    try:
        with watching_files() as opened:
            model = _run(file)
            if not isinstance(model, Model):
                raise ModelError(f"{given} must assign its model to a variable called `model`.")
            model._check()
    finally:
        modules = _forget_own_modules(set(sys.modules) - loaded)
    model._sources = sources_of(file, modules, opened.data)
    return model


def _run(file: Path) -> object:
    # Python would trust a module's cached bytecode after an edit of the same length within a second.
    writes_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.insert(0, folder := str(file.parent))
    try:
        with located_in(file):
            return runpy.run_path(str(file)).get("model")
    finally:
        sys.dont_write_bytecode = writes_none
        if folder in sys.path:
            sys.path.remove(folder)


def _forget_own_modules(names: set[str]) -> list[Path]:
    """Another model may have a different module of the same name, or need to see this one's files read."""
    modules = {name: module for name in names if isinstance(module := sys.modules[name], ModuleType)}
    files = {name: Path(vars(module).get("__file__") or "") for name, module in modules.items()}
    own = {name: file.resolve() for name, file in files.items() if file.suffix == ".py"}
    own = {name: file for name, file in own.items() if is_users(file)}
    parents = {name.rsplit(".", depth)[0] for name in own for depth in range(name.count(".") + 1)}
    for name in parents & names:
        del sys.modules[name]
    return list(own.values())
