"""Checks on the shape of users' settings, and errors that say where."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from vaxsolve.errors import InputError, suggestion

LONGEST_QUOTE = 60
# Where the input that is being read stands, outermost first.
places: ContextVar[tuple[str, ...]] = ContextVar("places", default=())


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` before the message of any InputError raised, or warning given, inside."""
    token = places.set((*places.get(), str(place)))
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
    finally:
        places.reset(token)


def quoted(value: object) -> str:
    """A user's value, short and on one line."""
    if value is None:
        return "nothing"
    text = str(value)
    if len(text) > LONGEST_QUOTE:
        text = f"{text[:LONGEST_QUOTE]}…"
    return json.dumps(text, ensure_ascii=False) if isinstance(value, str) else " ".join(text.split())


def mapping(
    value: object, known: Sequence[str] | None = None, required: Sequence[str] = ()
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected settings of the form name: value, but found {quoted(value)}.")
    for key in value:
        if known is not None and key not in known:
            raise InputError(f"there is no setting {quoted(key)}. {suggestion(str(key), known)}")
    for key in required:
        if key not in value:
            raise InputError(f'"{key}" is missing.')
    return value


def filled_mapping(value: object) -> Mapping[str, Any]:
    if not (entries := mapping(value)):
        raise InputError("this is empty. Give at least one entry, or remove it.")
    return entries


def filled_list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list such as [a, b], but found {quoted(value)}.")
    if not value:
        raise InputError("the list is empty. Give at least one entry, or remove it.")
    return value


def whole_number(name: str, value: object, least: int, most: int = 2**62) -> int:
    if isinstance(value, str):  # From `--config`, or in quotes.
        with suppress(ValueError):
            value = float(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {quoted(value)}.")
    return value


def word(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {quoted(value)}. {suggestion(str(value), choices)}")
    return value


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {quoted(value)}. Put it in quotes.")
    return value
