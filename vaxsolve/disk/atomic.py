"""Writes files whole or not at all."""

import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vaxsolve.errors import InputError

DRAFT_SUFFIX = ".draft"
ABANDONED_SECONDS = 600
_OPEN_FILES = Path("/proc/self/fd")
_STOPS = (signal.SIGTERM, signal.SIGHUP)


@contextmanager
def draft(near: Path) -> Iterator[Path]:
    """An empty file beside `near` that no reader looks at. Unless it is published, it is removed."""
    try:
        if near.exists() and not near.is_file():
            raise InputError(f"Cannot write {near}: it is not an ordinary file.")
        folder = near.resolve().parent
        folder.mkdir(parents=True, exist_ok=True)
        if (descriptor := _nameless(folder)) is None:
            with _hidden(folder) as file:
                file.touch()
                yield file
        else:
            try:
                yield _OPEN_FILES / str(descriptor)
            finally:
                os.close(descriptor)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot write {near}: {cause}. Put that right and run again: what was saved before is kept."
        ) from error


def publish(file: Path, target: Path) -> None:
    # A network disk may say only now that it is full, and a crash must not leave a name without data.
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())
    target = target.resolve()
    if file.parent != _OPEN_FILES:
        file.replace(target)
        return
    with _hidden(target.parent) as named:  # A link cannot replace a file, as renaming does.
        folder = os.open(_OPEN_FILES, os.O_RDONLY)
        try:
            os.link(file.name, named, src_dir_fd=folder, follow_symlinks=True)
        except OSError:  # Some file systems make nameless files, but no links.
            shutil.copyfile(file, named)
        finally:
            os.close(folder)
        named.replace(target)


def _nameless(folder: Path) -> int | None:
    """A file that vanishes with its process, however that ends. NFS has none."""
    with suppress(AttributeError, OSError):
        if _OPEN_FILES.is_dir():
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    return None


@contextmanager
def _hidden(folder: Path) -> Iterator[Path]:
    """The name of a file that is removed at the end, even if the process is told to stop."""
    file = folder / f".{secrets.token_hex(12)}{DRAFT_SUFFIX}"
    is_main = threading.current_thread() is threading.main_thread()
    fatal = [number for number in _STOPS if is_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield file
    finally:
        with suppress(OSError):
            file.unlink()
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def remove_abandoned(folder: Path) -> None:
    """The drafts of killed processes, anywhere under `folder`. A job that is still writing keeps its own."""
    for file in folder.rglob(f".*{DRAFT_SUFFIX}"):
        with suppress(OSError):
            if time.time() - file.stat().st_mtime > ABANDONED_SECONDS:
                file.unlink()


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A draft that takes the place of `target` if all goes well."""
    with draft(target) as file:
        yield file
        publish(file, target)


def write_bytes(target: Path, content: bytes) -> None:
    with replacing(target) as file:
        file.write_bytes(content)
