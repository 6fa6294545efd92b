"""One rewriting of a task's equations as machine code, and the calls of the engine on it."""

import ctypes
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.engine import load_engine
from vaxsolve.compile.memory import Memory, copied
from vaxsolve.compile.problem import Problem
from vaxsolve.equations.form import Equations
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, STATE, TIME
from vaxsolve.numerics.structures import NODE, Outcome, Start
from vaxsolve.solving.recording import Curve
from vaxsolve.solving.strategies import Strategy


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

    def __init__(self, equations: Equations, names: Sequence[str], wanted: Collection[str]) -> None:
        self.problem, self._names = Problem(equations, names, wanted), names
        places = {name: k for k, name in enumerate(names)}
        self.used = np.array([places[name] for name in self.problem.parameters], dtype=np.intp)
        self._engine, self._kernels = load_engine(), self.problem.compiled()
        self.idle: list[Memory] = []

    def take_memory(self, start: Start, tolerance: float) -> Memory:
        """Put it back in `idle` to have it used again."""
        try:
            memory = self.idle.pop()
        except IndexError:
            memory = Memory(self.problem, self._kernels)
        memory.continuation.warm, memory.continuation.start = False, start
        memory.workspace.tolerance = tolerance
        return memory

    def attempt(
        self,
        memory: Memory,
        strategy: Strategy,
        effort: float,
        parameters: Floats,
        easy: Floats,
        rows: Floats,
    ) -> int:
        """Solve scenarios in turn into `rows`, up to the first that fails. Returns how many were tried."""
        memory.continuation.care, memory.free_end.starts_pinned = strategy.care, strategy.pins_end
        memory.budget.allowance = int(effort * memory.allowance)
        address = ctypes.addressof(memory.workspace)
        self._engine(address, parameters.ctypes.data, easy.ctypes.data, len(rows), rows.ctypes.data)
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

    @cached_property
    def _recorder(self) -> ArrayFunction:
        inputs = [*(PARAMETER + name for name in self._names), TIME, MIDDLE]
        inputs += [STATE + name for name in self.problem.states]
        return ArrayFunction(inputs, list(self.problem.equations.columns.values()))
