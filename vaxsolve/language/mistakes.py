"""Reports whatever goes wrong in a model's own code as one line that points into its file."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from types import CodeType, SimpleNamespace
from typing import Any

from vaxsolve.disk.digests import PACKAGE
from vaxsolve.errors import ModelError, suggestion

# The built-in models are not among these: their lines are an author's.
_OURS = f"{PACKAGE}/language/", f"{PACKAGE}/modelling/"

# What Python's and NumPy's complaints mean in a model, by a phrase that they hold.
_ARRAYS = "Parameters are arrays here, with a value for each scenario."
_MEANINGS = {
    "truth value of a": f"{_ARRAYS} Use np.where, &, |, np.minimum and np.maximum, not `if`, `and` or `min`.",
    "converted to Python scalars": f"{_ARRAYS} Use NumPy's functions, such as np.exp, not those of math.",
    "a formula, but got array(": f"{_ARRAYS} Use NumPy's functions, such as np.exp, not those of vaxsolve.",
}


class LocatedError(ModelError):
    """A mistake whose message already says where it is."""


def caller() -> str:
    """The line of a model that is calling this package now, for a mistake that shows only later."""
    frame = sys._getframe()
    while frame.f_back and _is_ours(frame.f_code):
        frame = frame.f_back
    return f"{frame.f_code.co_filename}, line {frame.f_lineno}"


def _is_ours(code: CodeType) -> bool:
    # The __init__ of a dataclass has no file.
    is_generated = (code.co_filename, code.co_name) == ("<string>", "__init__")
    return is_generated or code.co_filename.startswith(_OURS)


def unwrapped(function: Callable[..., Any]) -> Any:
    """The callable behind any partials and decorators."""
    while hasattr(function, "func"):
        function = function.func
    return inspect.unwrap(function)


def place_of(function: Callable[..., Any]) -> str:
    function = unwrapped(function)
    code = getattr(function, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else repr(function)


@contextmanager
def located_at(place: str) -> Iterator[None]:
    """A mistake is put at the last line that ran in the folder of `place`, or else at `place`."""
    folder = Path(place.partition(", line ")[0]).parent
    try:
        yield
    except LocatedError:
        raise
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise LocatedError(f"{error.filename or place}{line}: {error.msg.rstrip('.')}.") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        beside = [f for f in frames if Path(f.filename).parent == folder and not f.filename.startswith("<")]
        found = f"{beside[-1].filename}, line {beside[-1].lineno}" if beside else place
        raise LocatedError(f"{found}: {_cause(error)}") from error


def located_in(source: Path | Callable[..., Any]) -> AbstractContextManager[None]:
    """`source` is the model's file, or a function in it."""
    return located_at(str(source) if isinstance(source, Path) else place_of(source))


def _cause(error: BaseException) -> str:
    text = " ".join(str(error).split())
    for phrase, meaning in _MEANINGS.items():
        if phrase in text:
            return meaning
    if isinstance(error, ModelError):
        return text
    if isinstance(error, SystemExit):
        return "A model's file must not exit."
    if isinstance(error, NameError) and error.name in sys.modules["vaxsolve.modelling"].__all__:
        return f"{error.name} is not defined: import it from vaxsolve.modelling."
    if isinstance(error, AttributeError) and isinstance(error.obj, SimpleNamespace):
        return f'There is no parameter "{error.name}". {suggestion(str(error.name), vars(error.obj))}'
    return f"{type(error).__name__}: {text}"
