"""This checkout against the first release, each in processes of its own, in turns."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measuring import agreement, at_least, duration, print_table, timed
from benchmarks.workloads import WORKLOADS

RELEASE = "7a61dec"
ROOT = Path(__file__).parents[1]
TARGETS = dict(zip(WORKLOADS, (1, 3, 10, 10, 10), strict=True))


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
            _rows([Path(name), ROOT], quick),
            "A scenario of each grid in `benchmarks/workloads.py`, on one core, through "
            "`vaxsolve.sweep`. The "
            "difference is that in the sum of an output. The default studies run on every core, in a new "
            "folder, once all is compiled.",
        )


def _rows(sides: list[Path], quick: bool) -> Iterator[list[str]]:
    for name in ["outbreak"] if quick else WORKLOADS:
        turns = [[_workload(side, name) for side in sides] for _ in range(1 if quick else 3)]
        before, now = (median(turn[side][0] for turn in turns) for side in (0, 1))
        difference = abs(turns[0][0][1] / turns[0][1][1] - 1)
        yield [
            name,
            duration(before),
            duration(now),
            *at_least(before / now, TARGETS[name]),
            agreement(difference, 1e-5),
        ]
    if not quick:
        # The first turn compiles.
        before, now = [[timed(partial(_default_studies, side))[0] for side in sides] for _ in range(2)][1]
        yield ["the default studies", duration(before), duration(now), *at_least(before / now, 2)]


def _python(side: Path, *arguments: str, folder: str | None = None) -> str:
    variables = os.environ | {"PYTHONPATH": str(side)}
    command = [sys.executable, "-P", *arguments]
    return subprocess.run(
        command, cwd=folder, env=variables, capture_output=True, text=True, check=True
    ).stdout


def _workload(side: Path, name: str) -> list[float]:
    return json.loads(_python(side, str(ROOT / "benchmarks/workloads.py"), name))[0]


def _default_studies(side: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _python(side, "-c", "from vaxsolve.cli import main; main()", "init", folder)
        _python(side, "-m", "snakemake", folder=folder)
