"""Keeps compiled code on disk, safely for jobs that start together on a shared file system."""

import fcntl
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vaxsolve.disk.atomic import write_bytes
from vaxsolve.errors import InputError

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cached(name: str, build: Callable[[], bytes]) -> bytes:
    """What `build` returns, built at most once for each `name` while any cache folder can be written."""
    for folder in _folders():
        if (content := _read(folder / name)) is not None:
            return content
        if _writable(folder):
            with _locked(folder / f"{name}.lock"):
                if (content := _read(folder / name)) is None:
                    content = build()
                    # A full disk costs the next run its compile time, and this one nothing.
                    with suppress(InputError):
                        write_bytes(folder / name, hashlib.sha256(content).digest() + content)
                return content
    return build()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("VAXSOLVE_CACHE"):
        yield Path(chosen)
    elif shared := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        yield Path(shared) / "vaxsolve"
    elif (home := os.path.expanduser("~")) != "~":
        yield Path(home) / ".cache" / "vaxsolve"
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"vaxsolve-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds machine code, so a folder that someone else could fill is not used.
        found = private.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o022:
            yield private


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@contextmanager
def _locked(file: Path) -> Iterator[None]:
    """The lock only saves repeated work, since writes are atomic; some file systems have none."""
    descriptor = None
    with suppress(OSError):
        descriptor = os.open(file, os.O_CREAT | os.O_RDWR, 0o666)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _read(file: Path) -> bytes | None:
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None
