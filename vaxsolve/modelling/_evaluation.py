"""Solves a traced model's paths for a batch of scenarios, and works out its outputs from them."""

from collections.abc import Mapping, Sequence

import numpy as np

from vaxsolve.compile.expression import Expr
from vaxsolve.compile.function import ArrayFunction
from vaxsolve.compile.problem import MIDDLE, TIME
from vaxsolve.compile.solver import Curve, Solver
from vaxsolve.modelling._model import Batch, Columns, Floats
from vaxsolve.modelling._path import Path
from vaxsolve.modelling._symbols import PARAMETER
from vaxsolve.numerics.layout import Measure, Outcome

_REASONS = {
    Outcome.UNDEFINED_SETTING: "a steady state, a start or end value, or the time span is undefined",
    Outcome.UNDEFINED_RATES: "the equations are undefined or blow up near the start",
    Outcome.NO_CONVERGENCE: "Newton's method did not converge, even by continuation from an easier problem",
    Outcome.MESH_FULL: "the solution needs a finer mesh than the solver allows; try a looser tolerance",
    Outcome.OUT_OF_WORK: "the solver reached its limit on work for one scenario",
    Outcome.INACCURATE: "the error could not be brought within the tolerance; try a looser one",
    Outcome.HORIZON_MATTERS: "the result kept changing as the horizon grew: the path does not settle",
}
# Recorded times are the mesh's nodes and middles, and are never further apart than the window over this.
_LEAST_RECORDED = 200


class Evaluation:
    def __init__(
        self, parameters: Sequence[str], paths: Sequence[Path], outputs: Mapping[str, Expr], *, recorded: bool
    ) -> None:
        self._parameters, self._paths, self._outputs, self._recorded = (
            parameters,
            paths,
            list(outputs),
            recorded,
        )
        self._problems = [path._problem(parameters, recorded=recorded) for path in paths]
        self._solvers: dict[int, Solver] = {}
        symbols = [PARAMETER + name for name in parameters]
        self._used = [[symbols.index(name) for name in problem.parameters] for problem in self._problems]
        self._conditions = ArrayFunction(
            symbols, [e for path in paths for e in (path._when, path._recorded_window)]
        )
        read = [
            e for path in paths for e in (path.error, *(s for k in _readings(path) for s in path._symbols(k)))
        ]
        self._finish = ArrayFunction(symbols + [e.value for e in read], list(outputs.values()))
        self._recorders = [
            ArrayFunction([*symbols, TIME, MIDDLE, *problem.states], list(path._columns.values()))
            for path, problem in zip(paths, self._problems, strict=True)
            if recorded
        ]

    def __call__(self, values: Columns, tolerance: float, threads: int) -> Batch:
        parameters = np.array([values[name] for name in self._parameters], dtype=float)
        count = parameters.shape[1]
        conditions = self._conditions(parameters)
        batch = Batch({}, {}, np.zeros(count), np.zeros(count))
        curves: list[dict[int, Curve]] = [{} for _ in range(count if self._recorded else 0)]
        known = [parameters]
        for number, path in enumerate(self._paths):
            read = np.full((1 + 2 * len(path._readings), count), np.nan)
            known.append(read)
            rows = np.flatnonzero(conditions[2 * number])
            if not len(rows):
                continue
            if number not in self._solvers:
                self._solvers[number] = Solver(self._problems[number])
            solved = self._solvers[number].solve(
                parameters[self._used[number]].T[rows],
                tolerance=tolerance,
                threads=threads,
                curves=self._recorded,
            )
            read[0, rows] = solved.errors
            read[1:, rows] = solved.readings[..., :2].reshape(len(rows), -1).T
            batch.error_estimate[rows] = np.maximum(batch.error_estimate[rows], solved.errors)
            batch.seconds[rows] += solved.seconds
            for k in np.flatnonzero(solved.outcomes):
                batch.failures.setdefault(int(rows[k]), _REASONS[Outcome(solved.outcomes[k])])
            # Only a crossing may be undefined: that says that it never happens.
            definite = [reading.kind != Measure.RISE for reading in path._readings]
            for row in rows[np.isnan(solved.readings[:, definite, 0]).any(axis=1)]:
                batch.failures.setdefault(
                    int(row), "a formula read off the path is undefined, or its time is outside it"
                )
            for row, curve in zip(rows, solved.curves, strict=False):
                if curve is not None:
                    curves[row][number] = curve
        batch.outputs = dict(zip(self._outputs, self._finish(np.concatenate(known)) + 0.0, strict=True))
        if self._recorded:
            batch.paths = [
                None
                if row in batch.failures
                else self._record(parameters[:, row], curves[row], conditions[1::2, row])
                for row in range(count)
            ]
        return batch

    def _record(self, parameters: Floats, curves: Mapping[int, Curve], windows: Floats) -> dict[str, Floats]:
        """All of a scenario's paths on common times. A break's time comes twice, for its two sides."""
        times, middles = _recorded_times(list(curves.values()), max(windows[list(curves)], default=0.0))
        fixed = np.repeat(parameters[:, None], len(times), axis=1)
        columns = {name: np.full(len(times), np.nan) for path in self._paths for name in path._columns}
        for number, curve in curves.items():
            within = middles < windows[number]
            recorded = self._recorders[number](np.vstack([fixed, times, middles, curve.at(times, middles)]))
            for name, column in zip(self._paths[number]._columns, recorded, strict=True):
                columns[name][within] = column[within] + 0.0
        return {"time": times, **columns}


def _readings(path: Path) -> range:
    return range(len(path._readings))


def _recorded_times(curves: Sequence[Curve], window: float) -> tuple[Floats, Floats]:
    if not curves:
        return np.zeros(1), np.zeros(1)
    nodes = np.unique(np.concatenate([curve.times[curve.times <= window] for curve in curves]))
    widths = np.diff(nodes)
    parts = np.maximum(2, np.ceil(widths * _LEAST_RECORDED / window)).astype(int)
    ends_phase = np.isin(nodes[1:], np.concatenate([curve.marks for curve in curves]))
    counts = parts + ends_phase
    interval = np.repeat(np.arange(len(widths)), counts)
    share = (np.arange(counts.sum()) - (np.cumsum(counts) - counts)[interval]) / parts[interval]
    times = np.where(share == 1, nodes[interval + 1], nodes[interval] + share * widths[interval])
    return times, (nodes[:-1] + widths / 2)[interval]
