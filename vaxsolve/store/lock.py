"""Keeps `prune` and `retry` from removing rows while a run, or a job that has outlived one, needs them.

The lock is the system's (flock), so it ends with its process, however that ends.
"""

import fcntl
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vaxsolve.errors import InputError
from vaxsolve.store.layout import runs_folder


@contextmanager
def using_store(results: Path) -> Iterator[None]:
    """For runs and jobs, of which any number may work at once."""
    with _lock_file(results) as descriptor:
        if not _take(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB):
            print("Waiting for `vaxsolve prune` or `vaxsolve retry` to end.", file=sys.stderr)
            _take(descriptor, fcntl.LOCK_SH)
        yield


@contextmanager
def alone_in_store(results: Path) -> Iterator[None]:
    """For removing rows."""
    if not results.exists():
        yield
        return
    with _lock_file(results) as descriptor:
        if not _take(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB):
            raise InputError("A run, or one of its jobs, is using the stored rows. Wait for it to end.")
        # Some network disks have no locks, or none that other machines see. There Snakemake's files tell.
        if any((results.parent / ".snakemake" / "locks").glob("*.lock")):
            raise InputError(
                "Snakemake is running here. Wait for it to end or, if it was killed, run: snakemake --unlock"
            )
        yield


@contextmanager
def _lock_file(results: Path) -> Iterator[int | None]:
    """None where nothing can be written, and so nothing removed."""
    descriptor = None
    with suppress(OSError):
        runs_folder(results).mkdir(parents=True, exist_ok=True)
        descriptor = os.open(runs_folder(results) / "lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        yield descriptor
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _take(descriptor: int | None, operation: int) -> bool:
    """False only if another process is in the way."""
    try:
        if descriptor is not None:
            fcntl.flock(descriptor, operation)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True
