"""What a user waits for: a command, a compilation, and a million steady states."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import at_most, duration, in_turns, print_table, timed, warm_up
from benchmarks.samples import columns, grid, scenario, size_of
from vaxsolve.models import find_model

STEADY_AXES = {
    "sirs": ("contact_rate", "vaccination_cost"),
    "imperfect-vaccine": ("contact_rate", "vaccination_cost"),
    "fixed-wait": ("contact_rate", "vaccination_cost"),
    "incentives": ("illness_cost", "vaccination_cost"),
}


def run_command(quick: bool) -> None:
    print_table(
        "`vaxsolve solve`",
        ["model", "first run", "later runs, in s", "target", "verdict"],
        _command_rows(quick),
        "The whole process. The cache starts empty, so the first row compiles the engine too.",
    )


def _command_rows(quick: bool) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        for name in ("mandate",) if quick else ("mandate", "coalition", "recurrence"):
            command = [Path(sys.executable).with_name("vaxsolve"), "solve", name]
            variables = os.environ | {"VAXSOLVE_CACHE": cache}
            solve = partial(subprocess.run, command, env=variables, check=True, capture_output=True)
            yield [f"`{name}`", duration(timed(solve)[0]), *at_most(in_turns(solve, rounds=5)[0], 1)]


def run_steady(quick: bool) -> None:
    print_table(
        "Steady-state models",
        ["model", "scenarios", "failed", "seconds", "target", "verdict"],
        _steady_rows(100 if quick else 1000),
        "One core, through `Model._solve`. Two parameters each run from half to twice their default.",
    )


def _steady_rows(side: int) -> Iterator[list[str]]:
    for name, axes in STEADY_AXES.items():
        model = find_model(name)
        default = vars(scenario(columns(model), 0))
        values = grid(model, **{axis: default[axis] * np.geomspace(0.5, 2, side) for axis in axes})
        warm_up(model, values)
        seconds, batch = timed(partial(model._solve, values))
        size = size_of(values)
        yield [f"`{name}`", f"{size:,}", str(len(batch.failures)), *at_most(seconds, 10 * size / 1e6)]
