"""Timing, and the Markdown in which results are printed."""

import os
import platform
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import TypeVar

from benchmarks.samples import Columns, take
from vaxsolve.modelling import Model

Result = TypeVar("Result")


def timed(call: Callable[[], Result]) -> tuple[float, Result]:
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def in_turns(*calls: Callable[[], object], rounds: int) -> list[float]:
    """The median seconds of each call. Taking turns makes them share the machine's changes of pace."""
    seconds = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return [median(column) for column in zip(*seconds, strict=True)]


def warm_up(model: Model, values: Columns) -> None:
    """Compile and load the model, which belongs to no timing."""
    model._solve(take(values, [0]))


def duration(seconds: float) -> str:
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-4 else ("µs", 1e6)
    return f"{figure(seconds * factor)} {unit}"


def figure(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def at_least(ratio: float, target: float) -> list[str]:
    return [figure(ratio), f"≥ {target:,g}", "met" if ratio >= target else "**missed**"]


def at_most(ratio: float, target: float) -> list[str]:
    return [figure(ratio), f"≤ {target:,g}", "met" if ratio <= target else "**missed**"]


def agreement(difference: float, limit: float) -> str:
    """A comparison of speed means nothing if the sides solved different problems."""
    return f"{difference:.0e}" if difference <= limit else f"**{difference:.0e}: they disagree**"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], note: str) -> None:
    print(f"## {title}\n")
    for row in header, ["---"] * len(header):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join([*row, *[''] * (len(header) - len(row))])} |", flush=True)
    print(f"\n{note}\n", flush=True)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy"))
    return (
        f"{processor}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start; "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}."
    )
