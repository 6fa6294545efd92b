"""Runs the engine over many scenarios of one problem: in a good order, each distinct one once, on threads."""

import ctypes
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vaxsolve.arrays import Floats
from vaxsolve.compile.engine import load_engine
from vaxsolve.compile.memory import Memory, copied
from vaxsolve.compile.problem import Problem
from vaxsolve.numerics.structures import BUBBLE, FIELDS, INNER, LEFT, NODE, RIGHT, Outcome, Stage

# A run of scenarios starts cold and goes on warm. Its length depends on the batch alone, so that results are
# the same to the last bit on any number of threads.
# Runs are equal, and a multiple of _RUNS in number, so that threads share them evenly.
_SHORTEST_RUN, _LONGEST_RUN, _RUNS = 50, 250, 4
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
    readings: Floats  # [scenario, reading, FIELDS]
    curves: list[Curve | None]
    setbacks: dict[int, Setback]


class BvpSolver:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._engine = load_engine()
        self._kernels = problem.compiled()
        self._idle: list[Memory] = []

    def solve(
        self,
        parameters: Floats,
        *,
        tolerance: float,
        threads: int = 1,
        curves: bool = False,
        effort: float = 1,
    ) -> Solutions:
        """`parameters` is [scenario, parameter]. `effort` is the share of the usual work allowed to each."""
        position = tour(parameters)
        count = int(position.max(initial=-1)) + 1
        ordered = np.empty((count, parameters.shape[1]))
        ordered[position] = parameters
        rows = np.full((count, 3 + FIELDS * len(self._problem.readings)), np.nan)
        seconds = np.empty(count)
        found: list[Curve | None] = [None] * (count if curves else 0)
        setbacks: dict[int, Setback] = {}
        runs = _RUNS * max(1, math.ceil(count / (_RUNS * _LONGEST_RUN)))
        length = max(math.ceil(count / runs), _SHORTEST_RUN)

        def run(first: int) -> None:
            part = slice(first, min(first + length, count))
            memory = self._take_memory()
            started = time.perf_counter()
            memory.continuation.warm, memory.workspace.tolerance = False, tolerance
            memory.budget.allowance = int(effort * memory.allowance)
            address = ctypes.addressof(memory.workspace)
            k = part.start
            while k < part.stop:
                self._engine(
                    address, ordered[k:].ctypes.data, 1 if curves else part.stop - k, rows[k:].ctypes.data
                )
                k += memory.workspace.finished
                if rows[k - 1, 0] != Outcome.SOLVED:
                    setbacks[k - 1] = self._setback(memory, Outcome(rows[k - 1, 0]), ordered[k - 1])
                elif curves:
                    found[k - 1] = Curve(*memory.copy_of(memory.estimate.fine))
            work = rows[part, 2] + 1
            seconds[part] = (time.perf_counter() - started) * work / work.sum()
            if work.max() < _HEAVY_WORK:
                self._idle.append(memory)

        starts = range(0, count, length)
        if threads > 1 and len(starts) > 1:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(run, starts))
        else:
            for first in starts:
                run(first)
        rows = rows[position]
        return Solutions(
            outcomes=rows[:, 0].astype(np.int64),
            errors=rows[:, 1],
            seconds=(seconds / np.bincount(position, minlength=count))[position],
            work=rows[:, 2],
            readings=rows[:, 3:].reshape(len(rows), len(self._problem.readings), FIELDS),
            curves=[found[k] for k in position] if curves else [],
            setbacks={int(k): setbacks[position[k]] for k in np.flatnonzero(rows[:, 0])},
        )

    def _setback(self, memory: Memory, outcome: Outcome, parameters: Floats) -> Setback:
        progress = memory.furthest
        stage, state, moment = Stage.STARTING, memory.failure.state, memory.failure.time
        times, sizes = np.zeros(1), np.ones((len(self._problem.states), 1))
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

    def _take_memory(self) -> Memory:
        try:
            return self._idle.pop()
        except IndexError:
            return Memory(self._problem, self._kernels)


def tour(parameters: Floats) -> NDArray[np.int64]:
    """Each scenario's place in an order that keeps neighbours together. Equal scenarios share a place.

    The order snakes through a grid, fastest along the axis with the most values, where steps are smallest.
    """
    place = np.zeros(len(parameters), dtype=np.int64)
    if len(parameters) < 2:
        return place
    varying = parameters[:, (parameters != parameters[0]).any(axis=0)]
    for rank in sorted((np.unique(column, return_inverse=True)[1] for column in varying.T), key=np.max):
        top = rank.max()
        place = np.unique(place * (top + 1) + np.where(place % 2, top - rank, rank), return_inverse=True)[1]
    return place
