"""For the many jobs that import pandas or matplotlib, work for a second and end."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def short_job() -> Iterator[None]:
    """Searching the imported objects for cycles, again and again and at exit, is much of such a job."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
