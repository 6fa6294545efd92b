"""One path of a batch: its machine code, and what has come of each attempt to solve it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.problem import MIDDLE, TIME
from vaxsolve.compile.solver import BvpSolver, Curve, Setback, Solutions
from vaxsolve.modelling._path import Formulation, Path
from vaxsolve.numerics.structures import Functional

_UNDEFINED_READING = "a formula read off the path is undefined, or its time is outside it"
# The parameter by which a trial is cut short.
HORIZON = "trial horizon"


class CompiledForm:
    """One form of a path, as machine code."""

    def __init__(self, form: Formulation, symbols: Sequence[str]) -> None:
        self.form, self._symbols = form, symbols
        positions = {name: k for k, name in enumerate([*symbols, HORIZON])}
        self._used = [positions[name] for name in form.problem.parameters]
        self._solver = BvpSolver(form.problem)

    def solve(self, parameters: Floats, effort: float = 1, **options: Any) -> Solutions:
        return self._solver.solve(parameters[self._used].T, effort=effort * self.form.way.effort, **options)

    @cached_property
    def recorder(self) -> ArrayFunction:
        return ArrayFunction([*self._symbols, TIME, MIDDLE, *self.form.problem.states], self.form.columns)


class Attempts:
    """What has come of one path so far, from each of its first guesses. Arrays start [guess, scenario]."""

    def __init__(self, path: Path, count: int) -> None:
        shape = len(path._guesses), count
        # The error, and then each reading's value and time.
        self.read = np.full((*shape, 1 + 2 * len(path._readings)), np.nan)
        self.solved = np.zeros(shape, dtype=bool)
        self.objections: list[dict[int, str]] = [{} for _ in path._guesses]
        self.curves: dict[tuple[int, int], tuple[Curve, CompiledForm]] = {}
        self.setbacks: dict[int, tuple[Setback, Formulation]] = {}
        self._path = path

    def note(self, guess: int, rows: Indices, found: Solutions, compiled: CompiledForm) -> None:
        good = found.outcomes == 0
        self.solved[guess, rows] = good
        self.read[guess, rows] = np.c_[found.errors, found.readings[..., :2].reshape(len(rows), -1)]
        # Only a crossing may be undefined: that says that it never happens.
        definite = [reading.kind != Functional.RISE for reading in self._path._readings]
        faults = [(np.isnan(found.readings[:, definite, 0]).any(axis=1), _UNDEFINED_READING)]
        faults += [(found.readings[:, k, 0] > 0, reason) for k, reason in self._path._objections.items()]
        for faulty, reason in faults:
            self.objections[guess] |= dict.fromkeys(rows[faulty & good].tolist(), reason)
        self.curves |= {
            (guess, int(rows[k])): (c, compiled) for k, c in enumerate(found.curves) if c is not None
        }
        for k, setback in found.setbacks.items() if guess == 0 else ():
            row = int(rows[k])
            if row not in self.setbacks or compiled.form.way.effort > self.setbacks[row][1].way.effort:
                self.setbacks[row] = setback, compiled.form

    def best(self, tolerance: float) -> Indices:
        """For each scenario, the first guess from which it came out cheapest."""
        best = np.zeros(self.solved.shape[1], dtype=np.intp)
        if len(self.solved) > 1:
            costs = np.where(
                self.solved, self.read[..., [1 + 2 * k for k in self._path._costs]].sum(axis=2), np.inf
            )
            for guess, objected in enumerate(self.objections):
                costs[guess, list(objected)] = 1e300
            least = costs[0]
            for guess, cost in enumerate(costs):
                better = cost + tolerance * np.abs(cost) < least
                best[better], least = guess, np.where(better, cost, least)
        return best
