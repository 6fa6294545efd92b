"""An age-structured game: against `solve_bvp`, as the groups grow, and what its first solve costs."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import vaxsolve
from benchmarks.baselines.influenza import Warm
from benchmarks.measuring import agreement, duration, figure, print_table, timed
from benchmarks.workloads import influenza

PRICES = np.linspace(0.1, 0.5, 40)
_MOST_GROUPS_FOR_SCIPY = 16
_FIRST_SOLVES = """
import time, vaxsolve
from benchmarks.workloads import population
vaxsolve.solve("outbreak")
contacts, shares, _ = population(18)
for matrix in contacts, contacts.T:
    started = time.perf_counter()
    vaxsolve.solve("tests/modelling/games/cases/influenza.py", contacts=matrix, sizes=shares)
    print(time.perf_counter() - started)
"""


def run(quick: bool) -> None:
    print_table(
        "Influenza by age",
        ["groups", "alone", "in a grid", "growth, as a power", "warm `solve_bvp`", "ratio", "difference"],
        _rows((2, 4) if quick else (4, 8, 16, 32)),
        f"One core, and a grid of {len(PRICES)} prices. `solve_bvp` has its Jacobian, starts from the last "
        "price's curve, and is timed on the grid's middle. It computes the cost alone.",
    )
    if not quick:
        with tempfile.TemporaryDirectory() as cache:
            variables, root = os.environ | {"VAXSOLVE_CACHE": cache}, Path(__file__).parents[1]
            printed = subprocess.check_output([sys.executable, "-c", _FIRST_SOLVES], env=variables, cwd=root)
        first, second = map(float, printed.split())
        print(
            f"In 18 groups, with only the engine compiled, the first solve takes {duration(first)}, and "
            f"one with another matrix {duration(second)}.\n"
        )


def _rows(counts: tuple[int, ...]) -> Iterator[list[str]]:
    before = None
    for groups in counts:
        model = influenza(groups)
        vaxsolve.sweep(model)
        alone = min(timed(partial(vaxsolve.solve, model))[0] for _ in range(3))
        seconds, rows = timed(partial(vaxsolve.sweep, model, threads=1, price=PRICES))
        each = seconds / len(PRICES)
        row = [str(groups), duration(alone), duration(each), figure(np.log2(each / before)) if before else ""]
        before = each
        if groups <= _MOST_GROUPS_FOR_SCIPY:
            theirs = Warm(groups, PRICES[17])
            times, costs = zip(*(timed(partial(theirs, price)) for price in PRICES[18:22]), strict=True)
            difference = np.abs(costs / rows.equilibrium_cost[18:22] - 1).max()
            row += [duration(np.mean(times)), figure(np.mean(times) / each), agreement(difference, 1e-5)]
        yield row
