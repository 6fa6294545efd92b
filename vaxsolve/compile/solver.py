"""Runs the engine over many scenarios of one problem: in a good order, each distinct one once, on threads."""

import ctypes
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.compile.engine import load_engine
from vaxsolve.compile.memory import Memory, copied
from vaxsolve.compile.ordering import even_runs, straight_lines, tour
from vaxsolve.compile.problem import Problem
from vaxsolve.numerics.structures import (
    BUBBLE,
    ERROR,
    FIELDS,
    FUNCTIONALS,
    INNER,
    LEFT,
    NODE,
    OUTCOME,
    RIGHT,
    WAS_WARM,
    WORK,
    Outcome,
    Stage,
    Start,
)

# Two solutions are the same if all that is read off them agrees within this many tolerances.
_SAME_SOLUTION = 10
# Cold starts are handed to the engine in runs of up to this many, which spares Python's time.
_COLD_AT_ONCE = 32
# Memory that has served for this much work may have grown large, and is given back.
_HEAVY_WORK = 1e5


@dataclass(frozen=True)
class Curve:
    """A solution as a function of time."""

    breakpoints: Floats
    times: Floats
    values: Floats

    def at(self, times: Floats, middles: Floats) -> Floats:
        """[state, time]. Each of `middles` lies in the interval that its time is to be read from."""
        k = np.clip(np.searchsorted(self.times, middles, side="right") - 1, 0, len(self.times) - 2)
        tau = 2 * (times - self.times[k]) / (self.times[k + 1] - self.times[k]) - 1
        outer = 1.25 * (tau**2 - 0.2)
        y = self.values
        ends = (1 - tau) * y[:, NODE, k] + (1 + tau) * y[:, NODE, k + 1]
        inner = (1 - tau / INNER) * y[:, LEFT, k] + (1 + tau / INNER) * y[:, RIGHT, k]
        return (outer * ends + (1 - outer) * inner) / 2 - 0.64 * outer * (1 - outer) * y[:, BUBBLE, k]


@dataclass(frozen=True)
class Setback:
    """How far a failed scenario got: its last solution, if any, and where it could get no further."""

    outcome: Outcome
    stage: Stage
    state: int  # −1 if none stood out.
    time: float
    parameters: Floats
    window: float
    horizon: float
    highest: Floats  # Each state's greatest magnitude; its least, as a share of that; and when it is least.
    lowest: Floats
    when_lowest: Floats


@dataclass(frozen=True)
class Solutions:
    outcomes: NDArray[np.int64]
    errors: Floats
    seconds: Floats
    work: Floats
    were_warm: Flags  # False for a scenario that was also solved from nothing.
    anchors: Flags  # Those that were solved from nothing at either end of a chain of warm starts.
    readings: Floats  # [scenario, reading, FIELDS]
    curves: list[Curve | None]
    setbacks: dict[int, Setback]


def agree(first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether two sets of readings come from the same solutions."""
    (one, _, _), (other, _, scale) = (readings.reshape(-1, FIELDS).T for readings in (first, second))
    near = np.abs(one - other) <= _SAME_SOLUTION * tolerance * np.fmax(np.abs(other), scale)
    return bool((near | np.isinf(scale) | (np.isnan(one) & np.isnan(other))).all())


class BvpSolver:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.engine = load_engine()
        self._kernels = problem.compiled()
        self.idle: list[Memory] = []

    def solve(
        self,
        parameters: Floats,
        *,
        tolerance: float,
        threads: int = 1,
        curves: bool = False,
        effort: float = 1,
        start: Start = Start.WARM,
    ) -> Solutions:
        """`parameters` is [scenario, parameter]. `effort` is the share of the usual work allowed to each."""
        position = tour(parameters)
        count = int(position.max(initial=-1)) + 1
        ordered = np.empty((count, parameters.shape[1]))
        ordered[position] = parameters
        batch = _Ordered(self, ordered, tolerance, threads, curves, effort)
        if start == Start.WARM:
            batch.run(even_runs(count), start)
        else:
            batch.run(straight_lines(ordered) if start == Start.CAUTIOUS else [], start)
            batch.confirm()
        rows = batch.rows[position]
        return Solutions(
            outcomes=rows[:, OUTCOME].astype(np.int64),
            errors=rows[:, ERROR],
            seconds=(batch.seconds / np.bincount(position, minlength=count))[position],
            work=rows[:, WORK],
            were_warm=rows[:, WAS_WARM] == 1,
            anchors=batch.anchors[position],
            readings=rows[:, FUNCTIONALS:].reshape(len(rows), len(self.problem.readings), FIELDS),
            curves=[batch.curves[k] for k in position] if curves else [],
            setbacks={int(k): batch.setbacks[position[k]] for k in np.flatnonzero(rows[:, OUTCOME])},
        )

    def setback(self, memory: Memory, outcome: Outcome, parameters: Floats) -> Setback:
        progress = memory.furthest
        stage, state, moment = Stage.STARTING, memory.failure.state, memory.failure.time
        times, sizes = np.zeros(1), np.ones((len(self.problem.states), 1))
        if progress.stage >= 0:
            stage, state, moment = Stage(int(progress.stage)), progress.state, progress.time
            if outcome != Outcome.OUT_OF_WORK or progress.obstacle == Outcome.LOST_STATE:
                outcome = Outcome(progress.obstacle)
            parameters = copied(progress.parameters, len(parameters))
            _, times, values = memory.copy_of(progress.mesh)
            sizes = abs(values[:, NODE])
        highest = sizes.max(axis=1)
        lowest, when = sizes.min(axis=1) / np.maximum(highest, 1e-300), times[sizes.argmin(axis=1)]
        return Setback(
            outcome, stage, state, moment, parameters, memory.window, times[-1], highest, lowest, when
        )

    def take_memory(self) -> Memory:
        try:
            return self.idle.pop()
        except IndexError:
            return Memory(self.problem, self._kernels)


class _Ordered:
    """Distinct scenarios in the order of their tour, as they are being solved."""

    def __init__(
        self,
        solver: BvpSolver,
        parameters: Floats,
        tolerance: float,
        threads: int,
        curves: bool,
        effort: float,
    ) -> None:
        self._solver, self._parameters = solver, parameters
        self._tolerance, self._threads, self._effort = tolerance, threads, effort
        self.rows = np.full((len(parameters), FUNCTIONALS + FIELDS * len(solver.problem.readings)), np.nan)
        self.seconds, self.anchors = np.zeros(len(parameters)), np.zeros(len(parameters), dtype=bool)
        self.curves: list[Curve | None] = [None] * (len(parameters) if curves else 0)
        self.setbacks: dict[int, Setback] = {}

    def run(self, runs: Sequence[slice], start: Start) -> None:
        if self._threads > 1 and len(runs) > 1:
            with ThreadPoolExecutor(self._threads) as pool:
                list(pool.map(self._run, runs, [start] * len(runs)))
        else:
            for part in runs:
                self._run(part, start)

    def confirm(self) -> None:
        """Solve from nothing what is left, and the end of each chain of warm starts.

        A chain that does not end where a cold start does has met a second solution. Then no warm start of
        the batch is kept, so that each scenario gives what it would alone.
        """
        warm = self.rows[:, WAS_WARM] == 1
        ends = np.flatnonzero(warm & ~np.r_[warm[1:], False])
        self.anchors = warm != np.r_[warm[1:], False]
        by_chain = self.rows[ends, FUNCTIONALS:].copy()
        self._afresh(np.union1d(ends, np.flatnonzero(np.isnan(self.rows[:, OUTCOME]))))
        if self.rows[ends, OUTCOME].any() or not agree(
            by_chain, self.rows[ends, FUNCTIONALS:], self._tolerance
        ):
            self._afresh(np.flatnonzero(self.rows[:, WAS_WARM] == 1))

    def _afresh(self, places: Indices) -> None:
        most = int(np.clip(len(places) // (8 * self._threads), 1, _COLD_AT_ONCE))
        stretches = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        parts = (stretch[k : k + most] for stretch in stretches for k in range(0, len(stretch), most))
        self.run([slice(int(part[0]), int(part[-1]) + 1) for part in parts], Start.COLD)

    def _run(self, part: slice, start: Start) -> None:
        solver, rows, memory = self._solver, self.rows, self._solver.take_memory()
        started = time.perf_counter()
        memory.continuation.warm, memory.continuation.start = False, start
        memory.workspace.tolerance, memory.budget.allowance = (
            self._tolerance,
            int(self._effort * memory.allowance),
        )
        address, k = ctypes.addressof(memory.workspace), part.start
        while k < part.stop:
            count = 1 if self.curves else part.stop - k
            solver.engine(address, self._parameters[k:].ctypes.data, count, rows[k:].ctypes.data)
            k += memory.workspace.finished
            solved = rows[k - 1, OUTCOME] == Outcome.SOLVED
            if not solved:
                self.setbacks[k - 1] = solver.setback(
                    memory, Outcome(rows[k - 1, OUTCOME]), self._parameters[k - 1]
                )
            if self.curves:
                self.curves[k - 1] = Curve(*memory.copy_of(memory.estimate.fine)) if solved else None
        work = rows[part, WORK] + 1
        self.seconds[part] += (time.perf_counter() - started) * work / work.sum()
        if work.max() < _HEAVY_WORK:
            solver.idle.append(memory)
