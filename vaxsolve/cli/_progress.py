"""Progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

QUIET_SECONDS = 0.5
# A log file should not fill with bars, so there they come further and further apart.
LONGEST_PAUSE_SECONDS = 30


@contextmanager
def progress(
    step: str, unit: str, total: int | None = None, *, at_once: bool = False
) -> Iterator[Callable[[int], None]]:
    """Gives a function that counts more as done. Unless `at_once`, a step that ends quickly shows nothing."""
    delay = 0 if at_once else QUIET_SECONDS
    with tqdm(desc=step, unit=unit, total=total, delay=delay, mininterval=0.2, miniters=1) as bar:

        def advance(count: int) -> None:
            if bar.update(count) and not sys.stderr.isatty():
                bar.mininterval = min(max(2 * bar.mininterval, 1), LONGEST_PAUSE_SECONDS)

        yield advance
