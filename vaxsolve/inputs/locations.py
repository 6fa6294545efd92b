"""Finds the files that users name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted

_folders: ContextVar[Sequence[Path]] = ContextVar("folders", default=(Path(),))


@contextmanager
def looking_in(folders: Sequence[Path], only: bool = False) -> Iterator[None]:
    """Inside, a relative path may also, or `only`, be in these."""
    token = _folders.set(folders if only else [*folders, *_folders.get()])
    try:
        yield
    finally:
        _folders.reset(token)


def locate(name: str) -> Path:
    """The one file that `name` can mean."""
    try:
        candidates = list(
            dict.fromkeys((folder / Path(name).expanduser()).resolve() for folder in _folders.get())
        )
        found = [path for path in candidates if path.is_file()]
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{quoted(name)} is not a path that can be opened.") from None
    if not found:
        raise InputError(f"there is no file {' or '.join(map(str, candidates))}.")
    if any(path.read_bytes() != found[0].read_bytes() for path in found[1:]):
        raise InputError(f"{quoted(name)} could be {' or '.join(map(str, found))}. Give its full path.")
    return found[0]
