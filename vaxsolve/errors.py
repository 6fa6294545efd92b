"""Errors that a user can put right. The command line prints them as one line, with exit code 2."""

from collections.abc import Iterable
from difflib import get_close_matches

# Starts the last part of a solved row's message, if that casts doubt on the result.
WARNING = "Warning: "


class InputError(ValueError):
    """A name, value or file that vaxsolve cannot accept."""


class ModelError(InputError):
    """A mistake in the description of a model."""


class InputWarning(UserWarning):
    """Input that is allowed, but probably not meant."""


def suggestion(name: str, known: Iterable[str], most: int = 1000) -> str:
    """The sentence that follows an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    if nearest := get_close_matches(name, names, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(names[:most])}{', …' * (len(names) > most)}."
