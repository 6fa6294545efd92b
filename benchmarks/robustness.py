"""How many scenarios of each seeded sample the solver fails on."""

from collections.abc import Iterator

from benchmarks.measuring import at_most, duration, print_table
from benchmarks.samples import SIZES, sample
from vaxsolve.models import find_model

ALLOWED_FAILURES = {"mandate": 0, "coalition": 1, "recurrence": 1}


def run(quick: bool) -> None:
    print_table(
        "Robustness",
        ["model", "scenarios", "failed", "target", "verdict", "a scenario", "rows that failed"],
        _rows(quick),
        "The samples of `benchmarks/samples.py`, on two threads. Times are those of one thread.",
    )


def _rows(quick: bool) -> Iterator[list[str]]:
    for name, size in SIZES.items():
        size //= 50 if quick else 1
        batch = find_model(name)._solve(sample(name, size), threads=2)
        yield [
            f"`{name}`",
            f"{size:,}",
            *at_most(len(batch.failures), ALLOWED_FAILURES[name]),
            duration(batch.seconds.mean()),
            ", ".join(map(str, sorted(batch.failures))),
        ]
