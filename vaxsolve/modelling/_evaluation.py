"""Solves a traced model's paths for a batch of scenarios, and works out its outputs from them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Flags, Floats, Indices
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.expression import Expr
from vaxsolve.compile.solver import Curve, Solutions, agree
from vaxsolve.modelling._attempts import HORIZON, Attempts, CompiledForm
from vaxsolve.modelling._coordinates import Way
from vaxsolve.modelling._failures import Change, explain
from vaxsolve.modelling._model import BatchResult
from vaxsolve.modelling._path import Path
from vaxsolve.modelling._symbols import PARAMETER
from vaxsolve.numerics.structures import Start

# Advice is tried with this share of the usual work.
_TRIAL_EFFORT = 0.05
# Enough to tell one solution from another.
_PROBE_TOLERANCE = 1e-4
# Recorded times are the mesh's nodes and middles, and are never further apart than the window over this.
_LEAST_RECORDED = 200


# One scenario's solutions, by the number of the path.
_Curves = dict[int, tuple[Curve, CompiledForm]]


class _Work(NamedTuple):
    """A batch as it is being solved. `parameters` is [parameter, scenario]."""

    parameters: Floats
    tolerance: float
    threads: int
    batch: BatchResult
    curves: list[_Curves]


class Evaluation:
    def __init__(
        self,
        parameters: Sequence[str],
        paths: Sequence[Path],
        outputs: Mapping[str, Expr],
        *,
        recorded: bool,
        start: Start,
    ) -> None:
        self._parameters, self._paths, self._start = parameters, paths, start
        self._outputs, self._recorded = list(outputs), recorded
        self._compiled: dict[tuple[int, Way, bool], CompiledForm] = {}
        self._symbols = symbols = [PARAMETER + name for name in parameters]
        self._conditions = ArrayFunction(
            symbols, [e for path in paths for e in (path._when, path._recorded_window)]
        )
        read = [
            e for path in paths for e in (path.error, *(s for k in _readings(path) for s in path._symbols(k)))
        ]
        self._finish = ArrayFunction(symbols + [e.value for e in read], list(outputs.values()))

    def __call__(self, values: Columns, tolerance: float, threads: int) -> BatchResult:
        total = len(next(iter(values.values())))
        parameters = np.array([values[name] for name in self._parameters], dtype=float).reshape(-1, total)
        conditions = self._conditions(parameters)
        batch = BatchResult({}, {}, np.zeros(total), np.zeros(total))
        curves: list[_Curves] = [{} for _ in range(total if self._recorded else 0)]
        work = _Work(parameters, tolerance, threads, batch, curves)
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
        """Returns the error, and then each reading's value and time."""
        path, count = self._paths[number], work.parameters.shape[1]
        attempts, left = Attempts(path, count), np.zeros((len(path._guesses), count), dtype=bool)
        left[:, wanted] = True
        for position, way in enumerate(path._ways() if len(wanted) else ()):
            if way.last_ditch:
                left &= ~attempts.solved.any(axis=0)
            if not left.any():
                break
            start = Start.COLD if position and self._start == Start.CAUTIOUS else self._start
            compiled = self._compile(number, way)
            solve = partial(self._attempt, compiled, path, work, attempts)
            found = solve(0, left[0], start)
            if found and found.were_warm.any() and path._other_guesses:
                rows = np.flatnonzero(left[0])
                if self._is_alone(compiled, path, work, rows[found.anchors], found.readings[found.anchors]):
                    left[:, rows[found.were_warm | found.anchors]] = False
                else:
                    solve(0, np.isin(np.arange(count), rows[found.were_warm]), Start.COLD)
            for guess in range(1, len(left)):
                solve(guess, left[guess], Start.COLD)
            left &= ~attempts.solved
            # Even to list the next way takes longer than to solve a scenario.
            if not left.any():
                break
        best = attempts.best(work.tolerance)
        for row in wanted[~attempts.solved[best[wanted], wanted]].tolist():
            asked = Change(
                dict(zip(self._parameters, work.parameters[:, row].tolist(), strict=True)), work.tolerance
            )
            work.batch.failures[row] = explain(*attempts.setbacks[row], path, asked, self._works)
        for guess, objections in enumerate(attempts.objections):
            work.batch.failures |= {row: reason for row, reason in objections.items() if best[row] == guess}
        for (guess, row), curve in attempts.curves.items():
            if best[row] == guess:
                work.curves[row][number] = curve
        return attempts.read[best, np.arange(count)].T

    def _attempt(
        self,
        compiled: CompiledForm,
        path: Path,
        work: _Work,
        attempts: Attempts,
        guess: int,
        chosen: Flags,
        start: Start,
    ) -> Solutions | None:
        if not len(rows := np.flatnonzero(chosen)):
            return None
        parameters = self._steered(work.parameters[:, rows], path._guesses[guess])
        found = compiled.solve(
            parameters, tolerance=work.tolerance, threads=work.threads, curves=self._recorded, start=start
        )
        work.batch.seconds[rows] += found.seconds
        attempts.note(guess, rows, found, compiled)
        return found

    def _is_alone(
        self, compiled: CompiledForm, path: Path, work: _Work, rows: Indices, readings: Floats
    ) -> bool:
        """Whether every other first guess leads to the same solutions.

        Where there are several, which of them a cold start finds can change from one scenario to the next.
        """
        rough = max(work.tolerance, _PROBE_TOLERANCE)
        for guess in path._other_guesses:
            parameters = self._steered(work.parameters[:, rows], guess)
            found = compiled.solve(parameters, tolerance=rough, threads=work.threads, start=Start.COLD)
            work.batch.seconds[rows] += found.seconds
            if found.setbacks or not agree(found.readings, readings, rough):
                return False
        return True

    def _steered(self, parameters: Floats, guess: Mapping[str, float]) -> Floats:
        for name, value in guess.items():
            parameters[self._parameters.index(name)] = value
        return parameters

    def _compile(self, number: int, way: Way, *, cut_short: bool = False) -> CompiledForm:
        """Only once it is needed: most scenarios are solved in a path's first way."""
        if (number, way, cut_short) not in self._compiled:
            form = self._paths[number]._form(self._parameters, way, recorded=self._recorded)
            if cut_short:
                form = form._replace(problem=form.problem.ending_at(HORIZON))
            self._compiled[number, way, cut_short] = CompiledForm(form, self._symbols)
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
