"""Files that are whole or absent, and checksums that show when one has been damaged since."""

import os
import secrets
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from vaxsolve.errors import InputError

DRAFT_SUFFIX = ".draft"


def checksum(file: Path) -> str:
    crc = size = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            crc, size = zlib.crc32(block, crc), size + len(block)
    return f"{size:x}x{crc:08x}"


def faults(checksums: Mapping[Path, str]) -> list[str]:
    """A phrase for each file that does not have its checksum."""
    found = []
    for file, expected in checksums.items():
        try:
            if checksum(file) != expected:
                found.append(f"{file} is damaged")
        except FileNotFoundError:
            found.append(f"{file} is missing")
    return found


@contextmanager
def draft(near: Path) -> Iterator[Path]:
    """A name beside `near` that no reader looks at. Whatever is still under it at the end is removed."""
    file = near.with_name(f".{near.name}.{secrets.token_hex(6)}{DRAFT_SUFFIX}")
    try:
        near.parent.mkdir(parents=True, exist_ok=True)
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
    file.replace(target)


def write_bytes(target: Path, content: bytes) -> None:
    with draft(target) as file:
        file.write_bytes(content)
        publish(file, target)
