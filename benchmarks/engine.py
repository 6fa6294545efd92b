"""The engine against itself and its floor: threads, order, the cost of an interval, and many states."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import (
    agreement,
    at_least,
    at_most,
    duration,
    figure,
    in_turns,
    print_table,
    timed,
    warm_up,
)
from benchmarks.samples import Columns, columns, mandate_grid, size_of, take
from vaxsolve.compile.solver import BvpSolver, Solutions
from vaxsolve.modelling import Model
from vaxsolve.modelling._coordinates import Way
from vaxsolve.modelling._symbols import PARAMETER
from vaxsolve.modelling.backend import DEFAULT_TOLERANCE
from vaxsolve.models import find_model

# Seconds that a bare block elimination in numba took for a node and a Newton step of `mandate`, and what that
# comes to for a scenario on a fourth-order mesh. They are from a prototype, and are not measured again here.
FLOOR_PER_NODE, FLOOR_COLD, FLOOR_WARM = 0.53e-6, 2e-3, 0.5e-3


def run_batches(quick: bool) -> None:
    model, values = find_model("mandate"), mandate_grid(quick)
    size = size_of(values)
    order = np.random.default_rng(1).permutation(size)
    one, two = (partial(model._solve, values, threads=threads) for threads in (1, 2))
    shuffled = partial(model._solve, take(values, order))
    expected, *found = (call().outputs["risk_at_announcement"] for call in (one, two, shuffled))
    differences = [np.abs(ratio - 1).max() for ratio in (found[0] / expected, found[1] / expected[order])]

    def side_by_side() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(model._solve, [values, values]))

    alone, paired, mixed, twice = in_turns(one, two, shuffled, side_by_side, rounds=1 if quick else 21)
    rows = [
        ["one thread against two", duration(alone), duration(paired), *at_least(alone / paired, 1.8)],
        ["shuffled against sorted", duration(mixed), duration(alone), *at_most(mixed / alone, 1.1)],
    ]
    print_table(
        "Threads and order",
        ["measure", "first", "second", "ratio", "target", "verdict", "difference"],
        ([*row, agreement(difference, 0)] for row, difference in zip(rows, differences, strict=True)),
        f"The `mandate` grid of {size:,} scenarios through `Model._solve`: medians of runs taken in turns. "
        f"Two separate solves side by side gain {figure(2 * alone / twice)} times: that is what this "
        "machine's second core is worth.",
    )


def run_floor(quick: bool) -> None:
    print_table(
        "Distance to the floor",
        [
            "`mandate`",
            "a scenario",
            "intervals factored",
            "time for each",
            "times the floor's",
            "floor",
            "ratio",
        ],
        _floor_rows(quick),
        f"The floor is a bare block elimination at {duration(FLOOR_PER_NODE)} a node and Newton step, as "
        "measured once in a prototype of fourth order: it alone is not from this run. The time for each "
        "interval is the engine's whole time (equations, elimination, meshing, error estimate, outputs) "
        "over the intervals that it factored.",
    )


def _floor_rows(quick: bool) -> Iterator[list[str]]:
    model, values = find_model("mandate"), mandate_grid(quick)
    solver, parameters = _bare_solver(model, values)
    solve = partial(solver.solve, tolerance=DEFAULT_TOLERANCE)
    solve(parameters[:1])
    cold = [solve(row[None]) for row in parameters[::7]]
    for label, runs, floor in (
        ("no warm start", cold, FLOOR_COLD),
        ("in a grid", [solve(parameters)], FLOOR_WARM),
    ):
        seconds, work = (np.mean([getattr(run, name) for run in runs]) for name in ("seconds", "work"))
        each = [duration(seconds / work), figure(seconds / work / FLOOR_PER_NODE)]
        yield [label, duration(seconds), figure(work), *each, duration(floor), figure(seconds / floor)]


def run_states(quick: bool) -> None:
    print_table(
        "Thirty states",
        [
            "years",
            "intervals in the mesh",
            "intervals factored",
            "time",
            "for each in the mesh",
            "for each factored",
        ],
        _state_rows(quick),
        "An epidemic in ten age groups, with 20 forward and 10 backward unknowns, solved with no warm start. "
        "Time is in proportion to the mesh if the last column is level.",
    )


def _state_rows(quick: bool) -> Iterator[list[str]]:
    model = find_model(str(Path(__file__).with_name("age_groups.py")))
    for years in (2, 4) if quick else (2, 4, 8, 16, 32, 64):
        values = columns(model, horizon=years)
        warm_up(model, values)
        solver, parameters = _bare_solver(model, values)
        solve = partial(solver.solve, parameters, tolerance=DEFAULT_TOLERANCE, curves=True)
        seconds, solved = sorted((timed(solve) for _ in range(3)), key=lambda run: run[0])[1]
        yield [str(years), *_cost_by_mesh(seconds, solved)]


def _cost_by_mesh(seconds: float, solved: Solutions) -> list[str]:
    if solved.curves[0] is None:
        return ["**failed**"]
    mesh, work = len(solved.curves[0].times) - 1, solved.work[0]
    return [
        f"{mesh:,}",
        f"{work:,.0f}",
        duration(seconds),
        duration(seconds / mesh),
        duration(seconds / work),
    ]


def _bare_solver(model: Model, values: Columns) -> tuple[BvpSolver, np.ndarray]:
    """The solver of a model's first path, which counts its work, and its [scenario, parameter] array."""
    problem = model._tracer.default.form._paths[0]._form(list(values), Way(), recorded=False).problem
    return BvpSolver(problem), np.array(
        [values[name.removeprefix(PARAMETER)] for name in problem.parameters]
    ).T
