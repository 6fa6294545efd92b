"""Reports whatever goes wrong in a model's own code as one line that points into its file."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vaxsolve.errors import ModelError


class LocatedError(ModelError):
    """A mistake whose message already says where it is."""


@contextmanager
def located_in(source: Path | Callable[..., Any]) -> Iterator[None]:
    """`source` is the model's file, or a function in it."""
    file = (
        source
        if isinstance(source, Path)
        else Path(getattr(source, "__code__", located_in.__code__).co_filename)
    )
    try:
        yield
    except LocatedError:
        raise
    except SyntaxError as error:
        raise LocatedError(f"{error.filename}, line {error.lineno}: {error.msg}.") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        beside = [frame for frame in frames if Path(frame.filename).parent == file.parent]
        place = f"{beside[-1].filename}, line {beside[-1].lineno}" if beside else str(file)
        cause = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
        raise LocatedError(f"{place}: {' '.join(cause.split())}") from error
