"""One rewriting of a task's equations as machine code, and the calls of the engine on it."""

import ctypes
import os
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.engine import Engine
from vaxsolve.compile.memory import Memory, copied
from vaxsolve.compile.problem import Problem
from vaxsolve.equations.form import Equations
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, STATE, TIME
from vaxsolve.numerics.structures import FIELDS, FUNCTIONALS, NODE, Outcome, Start
from vaxsolve.solving.recording import Curve
from vaxsolve.solving.strategies import Strategy
from vaxsolve.threads import briefly, interruption, lazy, stop_if_interrupted

# Intervals factored for one scenario, in a model of up to _SMALL_MODEL states: a few seconds.
WORK_LIMIT, _SMALL_MODEL = 3_000_000, 10
# The share of its allowance that a homotopy may spend before it has got anywhere.
_ADVANCE = 0.15
# Memory that has served for this much work may have grown large, and is not kept.
_HEAVY_WORK = 1e5
# Memory is dear to set up, so the last used is kept, each with what it serves. No model holds on to it.
_idle: deque[tuple[object, Memory]] = deque(maxlen=12 + 2 * (os.cpu_count() or 1))


@dataclass(frozen=True)
class Setback:
    """How far a failed attempt got: its last solution, if any, and where it could get no further."""

    problem: Problem
    outcome: Outcome
    progress: float  # A Stage, plus the share of it that was done.
    state: int  # −1 if none stood out.
    time: float
    parameters: Floats
    window: float
    horizon: float
    sizes: Floats  # [state, node]: the magnitudes along that solution, at `times`.
    times: Floats


class Compiled:
    """`names` are those of the numbers in a scenario, of which the engine is given the `used` ones."""

    def __init__(
        self, equations: Equations, names: Sequence[str], wanted: Collection[str], most_work: float
    ) -> None:
        self.problem, self._names = (problem := Problem(equations, names, wanted)), names
        places = {name: k for k, name in enumerate(names)}
        self.used = np.array([places[name] for name in problem.parameters], dtype=np.intp)
        self.allowance = min(most_work, WORK_LIMIT * min(1.0, _SMALL_MODEL / len(problem.states)))
        self._engine, self._kernels = Engine(), problem.compiled()
        self._layout = self._kernels, problem.forward, problem.after, [r.kind for r in problem.readings]

    def new_rows(self, count: int) -> Floats:
        return np.full((count, FUNCTIONALS + FIELDS * len(self.problem.readings)), np.nan)

    def take_memory(self, start: Start, tolerance: float) -> Memory:
        with briefly:
            if kept := next((entry for entry in _idle if entry[0] == self._layout), None):
                _idle.remove(kept)
        memory = kept[1] if kept else Memory(self.problem, self._kernels)
        memory.continuation.warm, memory.continuation.start = False, start
        memory.workspace.tolerance, memory.budget.advance = tolerance, _ADVANCE
        return memory

    def give_back(self, memory: Memory, work: float) -> None:
        if work < _HEAVY_WORK:
            with briefly:
                _idle.append((self._layout, memory))

    def attempt(self, memory: Memory, strategy: Strategy, true: Floats, easy: Floats, rows: Floats) -> int:
        """Solve scenarios in turn, up to the first that fails, and return how many were tried.

        `true` and `easy` have only the `used` numbers. Each of `rows` comes with the WORK that it is allowed.
        """
        memory.continuation.care, memory.free_end.starts_pinned = strategy.care, strategy.pins_end
        memory.budget.interrupted = ctypes.addressof(interruption())
        address = ctypes.addressof(memory.workspace)
        self._engine.solve_scenarios(address, true.ctypes.data, easy.ctypes.data, len(rows), rows.ctypes.data)
        stop_if_interrupted()
        return memory.workspace.finished

    def setback(self, memory: Memory) -> Setback:
        failure, outcome = memory.failure, Outcome(memory.failure.obstacle)
        if memory.budget.work > memory.budget.limit and outcome != Outcome.LOST_STATE:
            outcome = Outcome.OUT_OF_WORK
        times, sizes = np.zeros(1), np.ones((len(self.problem.states), 1))
        if failure.progress:
            _, times, values = memory.copy_of(memory.workspace.mesh)
            sizes = abs(values[:, NODE])
        reached = copied(memory.continuation.current, len(self.used))
        where = failure.progress, failure.state, failure.time
        return Setback(self.problem, outcome, *where, reached, memory.window, times[-1], sizes, times)

    def curve(self, memory: Memory, scenario: Floats) -> Curve:
        def columns(points: Floats) -> dict[str, Floats]:
            fixed = np.repeat(scenario[:, None], points.shape[1], axis=1)
            return dict(
                zip(self.problem.equations.columns, self._recorder(np.vstack([fixed, points])), strict=True)
            )

        return Curve(*memory.copy_of(memory.estimate.fine), memory.window, columns)

    @lazy
    def _recorder(self) -> ArrayFunction:
        inputs = [*(PARAMETER + name for name in self._names), TIME, MIDDLE]
        inputs += [STATE + name for name in self.problem.states]
        return ArrayFunction(inputs, list(self.problem.equations.columns.values()))
