"""Solves a traced model's paths for a batch of scenarios, and works out its outputs from them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Flags, Floats, Indices
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.expression import Expr
from vaxsolve.compile.problem import MIDDLE, TIME
from vaxsolve.compile.solver import BvpSolver, Curve, Setback, Solutions
from vaxsolve.modelling._coordinates import Way
from vaxsolve.modelling._failures import Change, explain
from vaxsolve.modelling._model import BatchResult
from vaxsolve.modelling._path import Formulation, Path
from vaxsolve.modelling._symbols import PARAMETER
from vaxsolve.numerics.structures import Functional

_UNDEFINED_READING = "a formula read off the path is undefined, or its time is outside it"
# Advice is tried with this share of the usual work, and with a horizon that is a parameter of this name.
_TRIAL_EFFORT = 0.05
_HORIZON = "trial horizon"
# Recorded times are the mesh's nodes and middles, and are never further apart than the window over this.
_LEAST_RECORDED = 200


class _Compiled:
    """One form of a path, as machine code."""

    def __init__(self, form: Formulation, symbols: Sequence[str]) -> None:
        self.form, self._symbols = form, symbols
        positions = {name: k for k, name in enumerate([*symbols, _HORIZON])}
        self._used = [positions[name] for name in form.problem.parameters]
        self._solver = BvpSolver(form.problem)

    def solve(self, parameters: Floats, effort: float = 1, **options: Any) -> Solutions:
        return self._solver.solve(parameters[self._used].T, effort=effort * self.form.way.effort, **options)

    @cached_property
    def recorder(self) -> ArrayFunction:
        return ArrayFunction([*self._symbols, TIME, MIDDLE, *self.form.problem.states], self.form.columns)


# One scenario's solutions, by the number of the path.
_Curves = dict[int, tuple[Curve, _Compiled]]


class _Work(NamedTuple):
    """A batch as it is being solved. `parameters` is [parameter, scenario]."""

    parameters: Floats
    tolerance: float
    threads: int
    alternatives: bool
    batch: BatchResult
    curves: list[_Curves]


class Evaluation:
    def __init__(
        self, parameters: Sequence[str], paths: Sequence[Path], outputs: Mapping[str, Expr], *, recorded: bool
    ) -> None:
        self._parameters, self._paths = parameters, paths
        self._outputs, self._recorded = list(outputs), recorded
        self._compiled: dict[tuple[int, Way, bool], _Compiled] = {}
        self._symbols = symbols = [PARAMETER + name for name in parameters]
        self._conditions = ArrayFunction(
            symbols, [e for path in paths for e in (path._when, path._recorded_window)]
        )
        read = [
            e for path in paths for e in (path.error, *(s for k in _readings(path) for s in path._symbols(k)))
        ]
        self._finish = ArrayFunction(symbols + [e.value for e in read], list(outputs.values()))

    def __call__(
        self, values: Columns, tolerance: float, threads: int, *, alternatives: bool = False
    ) -> BatchResult:
        """If the rows are `alternatives` for one scenario, a path is done once any of them solves it."""
        parameters = np.array([values[name] for name in self._parameters], dtype=float)
        total = parameters.shape[1]
        conditions = self._conditions(parameters)
        batch = BatchResult({}, {}, np.zeros(total), np.zeros(total))
        curves: list[_Curves] = [{} for _ in range(total if self._recorded else 0)]
        work = _Work(parameters, tolerance, threads, alternatives, batch, curves)
        known = [parameters]
        for number in range(len(self._paths)):
            needed = conditions[2 * number] != 0
            needed[list(batch.failures)] = False
            known.append(self._solve_path(number, np.flatnonzero(needed), work))
            batch.error_estimate[needed] = np.maximum(batch.error_estimate[needed], known[-1][0, needed])
        batch.outputs = dict(zip(self._outputs, self._finish(np.concatenate(known)) + 0.0, strict=True))
        if self._recorded:
            batch.paths = [
                None
                if row in batch.failures
                else self._record(parameters[:, row], curves[row], conditions[1::2, row])
                for row in range(total)
            ]
        return batch

    def _solve_path(self, number: int, wanted: Indices, work: _Work) -> Floats:
        """Tries each way on the rows that are left. Returns the error, then each reading's value and time."""
        path, rows, spared = self._paths[number], wanted, False
        read = np.full((1 + 2 * len(path._readings), work.parameters.shape[1]), np.nan)
        setbacks: dict[int, tuple[Setback, Formulation]] = {}
        for way in path._ways() if len(rows) else ():
            if spared and way.last_ditch:
                break
            compiled = self._compile(number, way)
            solved = compiled.solve(
                work.parameters[:, rows],
                tolerance=work.tolerance,
                threads=work.threads,
                curves=self._recorded,
            )
            read[0, rows] = solved.errors
            read[1:, rows] = solved.readings[..., :2].reshape(len(rows), -1).T
            work.batch.seconds[rows] += solved.seconds
            work.batch.failures |= dict.fromkeys(rows[_undefined(path, solved)].tolist(), _UNDEFINED_READING)
            for reading, objection in path._objections.items():
                objected = (solved.readings[:, reading, 0] > 0) & (solved.outcomes == 0)
                work.batch.failures |= dict.fromkeys(rows[objected].tolist(), objection)
            for k, curve in enumerate(solved.curves):
                if curve is not None:
                    work.curves[rows[k]][number] = curve, compiled
            for k, setback in solved.setbacks.items():
                row = int(rows[k])
                if row not in setbacks or way.effort > setbacks[row][1].way.effort:
                    setbacks[row] = setback, compiled.form
            rows = rows[solved.outcomes != 0]
            spared = work.alternatives and len(rows) < len(wanted)
            # Even to list the next way takes longer than to solve a scenario.
            if not len(rows):
                break
        for row in rows.tolist():
            if spared or (work.alternatives and row > 0):
                work.batch.failures[row] = "another alternative tells"
                continue
            asked = dict(zip(self._parameters, work.parameters[:, row].tolist(), strict=True))
            work.batch.failures[row] = explain(
                *setbacks[row], path, Change(asked, work.tolerance), self._works
            )
        return read

    def _compile(self, number: int, way: Way, *, cut_short: bool = False) -> _Compiled:
        """Only once it is needed: most scenarios are solved in a path's first way."""
        if (number, way, cut_short) not in self._compiled:
            form = self._paths[number]._form(self._parameters, way, recorded=self._recorded)
            if cut_short:
                form = form._replace(problem=form.problem.ending_at(_HORIZON))
            self._compiled[number, way, cut_short] = _Compiled(form, self._symbols)
        return self._compiled[number, way, cut_short]

    def _works(self, change: Change) -> bool:
        values = np.c_[[*(change.parameters[name] for name in self._parameters), change.horizon]]

        def solves(number: int, way: Way) -> bool:
            compiled = self._compile(number, way, cut_short=change.horizon < np.inf)
            return not compiled.solve(values, tolerance=change.tolerance, effort=_TRIAL_EFFORT).setbacks

        return all(
            any(solves(number, way) for way in self._paths[number]._ways() if way.effort == 1)
            for number in np.flatnonzero(self._conditions(values[:-1])[::2, 0]).tolist()
        )

    def _record(self, parameters: Floats, curves: _Curves, windows: Floats) -> dict[str, Floats]:
        """All of a scenario's paths on common times. A break's time comes twice, for its two sides."""
        window = max(windows[list(curves)], default=0.0)
        times, middles = _recorded_times([curve for curve, _ in curves.values()], window)
        fixed = np.repeat(parameters[:, None], len(times), axis=1)
        columns = {name: np.full(len(times), np.nan) for path in self._paths for name in path._columns}
        for number, (curve, compiled) in curves.items():
            within = middles < windows[number]
            recorded = compiled.recorder(np.vstack([fixed, times, middles, curve.at(times, middles)]))
            for name, column in zip(self._paths[number]._columns, recorded, strict=True):
                columns[name][within] = column[within] + 0.0
        return {"time": times, **columns}


def _undefined(path: Path, solved: Solutions) -> Flags:
    """Only a crossing may be undefined: that says that it never happens."""
    definite = [reading.kind != Functional.RISE for reading in path._readings]
    return np.isnan(solved.readings[:, definite, 0]).any(axis=1) & (solved.outcomes == 0)


def _readings(path: Path) -> range:
    return range(len(path._readings))


def _recorded_times(curves: Sequence[Curve], window: float) -> tuple[Floats, Floats]:
    if not curves:
        return np.zeros(1), np.zeros(1)
    nodes = np.unique(np.concatenate([curve.times[curve.times <= window] for curve in curves]))
    widths = np.diff(nodes)
    parts = np.maximum(2, np.ceil(widths * _LEAST_RECORDED / window)).astype(int)
    ends_phase = np.isin(nodes[1:], np.concatenate([curve.breakpoints for curve in curves]))
    counts = parts + ends_phase
    interval = np.repeat(np.arange(len(widths)), counts)
    share = (np.arange(counts.sum()) - (np.cumsum(counts) - counts)[interval]) / parts[interval]
    times = np.where(share == 1, nodes[interval + 1], nodes[interval] + share * widths[interval])
    return times, (nodes[:-1] + widths / 2)[interval]
