"""This checkout against the last release, each in processes of its own, in turns."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import agreement, at_most, duration, print_table
from benchmarks.workloads import WORKLOADS

RELEASE = "b18a857"
ROOT = Path(__file__).parents[1]
# The search for other equilibria may make a grid take this many times as long.
SEARCHING = 2


def run(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            print(f"The release {RELEASE} is not in this checkout's history, so it is not compared.\n")
            return
        subprocess.run(["tar", "-x", "-C", name], input=archive.stdout, check=True)
        print_table(
            f"Against the release {RELEASE}",
            ["work", "release", "now", "ratio", "target", "verdict", "difference"],
            _rows(Path(name), quick),
            "The processor's time for a scenario of each grid in `benchmarks/workloads.py`, on one core, "
            "through `vaxsolve.sweep`. The difference is that in the sum of an output.",
        )


def _rows(release: Path, quick: bool) -> Iterator[list[str]]:
    for name in ["outbreak"] if quick else WORKLOADS:
        is_searched = WORKLOADS[name].is_searched
        sides = [(release, name), (ROOT, name), *[(ROOT, name, "unique")] * is_searched]
        turns = [[_measured(*side) for side in sides] for _ in range(1 if quick else 3)]
        (before, total), *ours = map(min, zip(*turns, strict=True))
        cases = [(name, SEARCHING if is_searched else 1), ("the same with `unique=True`", 1)]
        for (label, target), (now, our_total) in zip(cases, ours, strict=False):
            difference = agreement(abs(our_total / total - 1), 1e-5)
            yield [label, duration(before), duration(now), *at_most(now / before, target), difference]


def _measured(checkout: Path, *arguments: str) -> list[float]:
    command = [sys.executable, "-P", str(ROOT / "benchmarks/workloads.py"), *arguments]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)}))
