"""Warnings: input that is allowed, but probably not meant."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from vaxsolve.inputs.checks import places, quoted

_gathered: ContextVar[list[str] | None] = ContextVar("gathered", default=None)


def warn(message: str) -> None:
    """Name the reading taken and the remedy. The place is that of `within`."""
    line = " ".join(": ".join([*places.get(), message]).splitlines())
    if (gathered := _gathered.get()) is not None and line not in gathered:
        gathered.append(line)


@contextmanager
def gathering(passing_on: bool = False) -> Iterator[list[str]]:
    """Keeps the warnings given inside, for the command line, Python or the report to show.

    With `passing_on`, whatever is gathering them outside gets them too.
    """
    gathered: list[str] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)
        if passing_on and (outer := _gathered.get()) is not None:
            outer += [line for line in gathered if line not in outer]


def as_lines(messages: Iterable[str]) -> list[str]:
    return [f"Warning: {message}" for message in messages]


def copied_note(labels: Iterable[str]) -> str:
    return f"Copied as labels, not read as parameters: {', '.join(map(quoted, labels))}"


def and_more(count: int, noun: str) -> str:
    """For a warning that stands for `count` of a kind, and names the first."""
    return f" (and {count - 1:,} more {noun}{'s' * (count > 2)})" if count > 1 else ""
