"""Writes files whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vaxsolve.errors import InputError

DRAFT_SUFFIX = ".draft"


@contextmanager
def draft(near: Path) -> Iterator[Path]:
    """An empty file beside `near` that no reader looks at. Unless it is published, it is removed."""
    file = near.resolve().with_name(f".{secrets.token_hex(12)}{DRAFT_SUFFIX}")
    try:
        if near.exists() and not near.is_file():
            raise InputError(f"Cannot write {near}: it is not an ordinary file.")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
        yield file
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot write {near}: {cause}. Put that right and run again: what was saved before is kept."
        ) from error
    finally:
        with suppress(OSError):
            file.unlink()


def publish(file: Path, target: Path) -> None:
    # A network disk may say only now that it is full, and a crash must not leave a name without data.
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())
    file.replace(target.resolve())


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A draft that takes the place of `target` if all goes well."""
    with draft(target) as file:
        yield file
        publish(file, target)


def write_bytes(target: Path, content: bytes) -> None:
    with replacing(target) as file:
        file.write_bytes(content)
