"""Equilibria of vaccination games: `solve` one scenario, `sweep` many, `fit` data, or `load` results.

`tables` and `plot` give the tables and figures of what `sweep` or `load` returned.
"""

from typing import TYPE_CHECKING, Any

import vaxsolve.threads  # noqa: F401  It guards forks, from before the first call's imports.
from vaxsolve.errors import InputError, InputWarning, ModelError
from vaxsolve.version import __version__

if TYPE_CHECKING:
    from vaxsolve.api import Solution, fit, load, plot, solve, sweep, tables

__all__ = [
    "InputError",
    "InputWarning",
    "ModelError",
    "Solution",
    "__version__",
    "fit",
    "load",
    "plot",
    "solve",
    "sweep",
    "tables",
]


def __getattr__(name: str) -> Any:
    # On demand, because every layer imports this package, and none may pull in a later one.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from vaxsolve import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted(__all__)
