"""Solves a traced model's paths for a batch of scenarios, and works out its outputs from them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from vaxsolve.compile.expression import Expr
from vaxsolve.compile.function import ArrayFunction
from vaxsolve.compile.problem import MIDDLE, TIME
from vaxsolve.compile.solver import Curve, Setback, Solutions, Solver
from vaxsolve.modelling._failures import Change, explain
from vaxsolve.modelling._model import Batch, Columns, Floats
from vaxsolve.modelling._path import Form, Path
from vaxsolve.modelling._symbols import PARAMETER
from vaxsolve.numerics.layout import Measure

_UNDEFINED_READING = "a formula read off the path is undefined, or its time is outside it"
# The shares of the usual work that are allowed to a path's later forms, and to a trial of advice.
_LATER_EFFORT, _TRIAL_EFFORT = 0.2, 0.05
_HORIZON = "trial horizon"
# Recorded times are the mesh's nodes and middles, and are never further apart than the window over this.
_LEAST_RECORDED = 200


class _Compiled:
    """One form of a path, as machine code."""

    def __init__(self, form: Form, symbols: Sequence[str]) -> None:
        self.form, self._symbols = form, symbols
        self._used = [[*symbols, _HORIZON].index(name) for name in form.problem.parameters]
        self._solver = Solver(form.problem)

    def solve(self, parameters: Floats, **options: Any) -> Solutions:
        return self._solver.solve(parameters[self._used].T, **options)

    @cached_property
    def recorder(self) -> ArrayFunction:
        return ArrayFunction([*self._symbols, TIME, MIDDLE, *self.form.problem.states], self.form.columns)


class Evaluation:
    def __init__(
        self, parameters: Sequence[str], paths: Sequence[Path], outputs: Mapping[str, Expr], *, recorded: bool
    ) -> None:
        self._parameters, self._paths = parameters, paths
        self._outputs, self._recorded = list(outputs), recorded
        self._compiled: dict[tuple[int, int, bool], _Compiled] = {}
        self._symbols = symbols = [PARAMETER + name for name in parameters]
        self._conditions = ArrayFunction(
            symbols, [e for path in paths for e in (path._when, path._recorded_window)]
        )
        read = [
            e for path in paths for e in (path.error, *(s for k in _readings(path) for s in path._symbols(k)))
        ]
        self._finish = ArrayFunction(symbols + [e.value for e in read], list(outputs.values()))

    def __call__(self, values: Columns, tolerance: float, threads: int, *, alternatives: bool = False) -> Batch:
        """If the rows are `alternatives` for one scenario, a path is done once any of them solves it."""
        parameters = np.array([values[name] for name in self._parameters], dtype=float)
        total = parameters.shape[1]
        conditions = self._conditions(parameters)
        batch = Batch({}, {}, np.zeros(total), np.zeros(total))
        curves: list[dict[int, tuple[Curve, _Compiled]]] = [{} for _ in range(total if self._recorded else 0)]
        known = [parameters]
        for number, path in enumerate(self._paths):
            needed = conditions[2 * number] != 0
            needed[list(batch.failures)] = False
            read = np.full((1 + 2 * len(path._readings), total), np.nan)
            known.append(read)
            # Only a crossing may be undefined: that says that it never happens.
            definite = [reading.kind != Measure.RISE for reading in path._readings]
            rows = np.flatnonzero(needed)
            setbacks: dict[int, tuple[Setback, Form]] = {}
            for compiled in self._forms(number) if len(rows) else ():
                effort = _LATER_EFFORT if setbacks else 1
                solved = compiled.solve(
                    parameters[:, rows], tolerance=tolerance, threads=threads, curves=self._recorded, effort=effort
                )
                read[0, rows] = solved.errors
                read[1:, rows] = solved.readings[..., :2].reshape(len(rows), -1).T
                batch.seconds[rows] += solved.seconds
                undefined = np.isnan(solved.readings[:, definite, 0]).any(axis=1) & (solved.outcomes == 0)
                batch.failures |= dict.fromkeys(rows[undefined].tolist(), _UNDEFINED_READING)
                for row, curve in zip(rows, solved.curves, strict=False):
                    if curve is not None:
                        curves[row][number] = curve, compiled
                for k, setback in solved.setbacks.items():
                    setbacks.setdefault(int(rows[k]), (setback, compiled.form))
                rows = rows[solved.outcomes != 0]
                if not len(rows) or (alternatives and len(rows) < needed.sum()):
                    break
            batch.error_estimate[needed] = np.maximum(batch.error_estimate[needed], read[0, needed])
            for row in rows.tolist():
                if alternatives and (row > 0 or len(rows) < needed.sum()):
                    batch.failures[row] = "an alternative was not solved"
                    continue
                asked = Change(dict(zip(self._parameters, parameters[:, row].tolist(), strict=True)), tolerance)
                setback, form = setbacks[row]
                batch.failures[row] = explain(setback, path, form, asked, self._works)
        batch.outputs = dict(zip(self._outputs, self._finish(np.concatenate(known)) + 0.0, strict=True))
        if self._recorded:
            batch.paths = [
                None
                if row in batch.failures
                else self._record(parameters[:, row], curves[row], conditions[1::2, row])
                for row in range(total)
            ]
        return batch

    def _forms(self, number: int, *, cut_short: bool = False) -> Iterator[_Compiled]:
        """Each is compiled only once a scenario has failed in those before it."""
        path = self._paths[number]
        for way, sets in enumerate(path._ways()):
            if (number, way, cut_short) not in self._compiled:
                form = path._form(self._parameters, sets, recorded=self._recorded)
                if cut_short:
                    form = form._replace(problem=form.problem.ending_at(_HORIZON))
                self._compiled[number, way, cut_short] = _Compiled(form, self._symbols)
            yield self._compiled[number, way, cut_short]

    def _works(self, change: Change) -> bool:
        values = [change.parameters[name] for name in self._parameters]
        needed = self._conditions(np.c_[values])[::2, 0]
        return all(
            any(
                not compiled.solve(
                    np.c_[[*values, change.horizon]], tolerance=change.tolerance, effort=_TRIAL_EFFORT
                ).setbacks
                for compiled in self._forms(number, cut_short=change.horizon < np.inf)
            )
            for number in np.flatnonzero(needed).tolist()
        )

    def _record(
        self, parameters: Floats, curves: Mapping[int, tuple[Curve, _Compiled]], windows: Floats
    ) -> dict[str, Floats]:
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
