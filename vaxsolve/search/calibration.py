"""`calibrate`: fits one parameter, in each scenario, so that an output meets a target."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.designs.factors import read_interval
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import mapping, within
from vaxsolve.inputs.parameters import (
    check_names_free,
    complete,
    find_parameter,
    in_range,
    limits,
    numeric_parameter,
    single_output,
)
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model, Parameter
from vaxsolve.search.crossings import CrossingSearch
from vaxsolve.search.direct import ModelSolver, Solved

# The search widens in stages, so that extreme values, which may solve slowly, are tried only when needed.
WIDENINGS = ((1.25, 2), (4, 10, 30), (1e2, 1e3, 1e4, 1e6, 1e9))
EVEN_POINTS = 17
# The output has an error of its own, so it may miss the target by this many tolerances.
ALLOWED_MISS = 10


@dataclass(frozen=True)
class Calibration:
    """The targets are not here: they are a column of the scenarios."""

    vary: str
    output: str
    between: tuple[float, float] | None = None
    solves_per_scenario = 20

    @property
    def sought(self) -> tuple[str, ...]:
        return (self.vary,)

    @property
    def parts(self) -> tuple["Calibration", ...]:
        return (self,)

    @property
    def target_column(self) -> str:
        return f"target_{self.output}"

    def target(self, model: Model) -> Parameter:
        """What a target is read as."""
        kind: Any = single_output(model, self.output).kind
        return Parameter(self.target_column, None, kind=kind)

    def solve(self, solver: ModelSolver, values: Columns) -> Solved:
        """Of several values that fit, take the one nearest the default in the first stage that finds any."""
        target = values[self.target_column]
        search = CrossingSearch(solver, values, self.vary, self.output, target)
        parameter = find_parameter(solver.model, self.vary)
        start = self.start(solver.model)
        fitted = np.full(len(target), np.nan)
        jumps: dict[int, float] = {}
        pending = np.arange(len(target))
        for points in [*self.stages(parameter, start), None]:
            if points is None:
                search.zoom(pending)
            else:
                search.scan(pending, points)
            _keep_nearest(fitted, *search.matches(pending, solver.tolerance), start)
            found = search.crossings(pending[np.isnan(fitted[pending])])
            met = found.miss <= ALLOWED_MISS * solver.tolerance
            _keep_nearest(fitted, found.rows[met], found.values[met], start)
            jumps |= zip(found.rows[~met].tolist(), found.values[~met].tolist(), strict=True)
            pending = pending[np.isnan(fitted[pending])]
        failures = {row: self._why_not(search, row, target[row], jumps.get(row)) for row in pending.tolist()}
        solved = search.finish(fitted, failures)
        self.confirm(solved, solver.tolerance)
        return solved

    def confirm(self, solved: Solved, tolerance: float) -> None:
        """Adds the targets to the rows, and fails any that missed its own in the end."""
        target, reached = solved.values[self.target_column], solved.batch.outputs[self.output]
        missed = (target != 0) & ~(abs(reached - target) <= 2 * ALLOWED_MISS * tolerance * abs(target))
        for row in np.flatnonzero(missed).tolist():
            where = f"{self.vary} = {solved.values[self.vary][row]:.7g}"
            reason = f"{self.output} met its target at {where}, but not when solved again."
            solved.batch.failures.setdefault(row, reason)
        solved.extra[self.target_column] = target

    def start(self, model: Model) -> float:
        parameter, default = find_parameter(model, self.vary), float(complete(model, {}, 1)[self.vary][0])
        low, high = self.between or limits(parameter)
        if low <= default <= high:
            return default
        if np.isfinite(high - low):
            return (low + high) / 2
        return low + 1 if np.isfinite(low) else high - 1 if np.isfinite(high) else 0.0

    def stages(self, parameter: Parameter, start: float) -> list[Floats]:
        """Points ever farther from `start`: by shrinking the distance to a limit, or by growing."""
        low, high = self.between or limits(parameter)
        scale = abs(start) or 1.0
        stages: list[Floats] = []
        for stage, widening in enumerate(WIDENINGS):
            factors = np.array(widening, dtype=float)
            points = [np.array([start])]
            for limit, direction in ((low, -1), (high, 1)):
                if np.isfinite(limit):
                    points.append(limit + (start - limit) / factors)
                    points.append(np.array([limit] if stage == len(WIDENINGS) - 1 else []))
                if not np.isfinite(limit) or abs(limit - start) > scale:
                    points.append(start + direction * scale * (factors - 1))
                if start == 0:  # Nothing says how large a sensible value is.
                    points.append(direction / factors)
            if np.isfinite(high - low) and stage == 1:
                points.append(np.linspace(low, high, EVEN_POINTS))
            new = np.setdiff1d(np.concatenate(points), np.concatenate([[], *stages]))
            stages.append(new[in_range(parameter, new) & (low <= new) & (new <= high)])
        return stages

    def _why_not(self, search: CrossingSearch, row: int, target: float, jump: float | None) -> str:
        failure = f" Also, {search.failures[row]}" if row in search.failures else ""
        opening = f"{self.output} cannot reach {target:.7g}"
        if (reach := search.reach(row)) is None:
            return f"{opening}: it is undefined at every {self.vary} tried.{failure}"
        low, high = search.span(row)
        skips = "" if jump is None else f", but skips the target at {self.vary} = {jump:.7g}"
        side = " The target is too low." * bool(target < reach[0]) + " The target is too high." * bool(
            target > reach[1]
        )
        return (
            f"{opening}: the reachable range is {reach[0]:.7g} to {reach[1]:.7g} "
            f"for {self.vary} from {low:.6g} to {high:.6g}{skips}.{side}{failure}"
        )


def _keep_nearest(fitted: Floats, rows: Indices, values: Floats, start: float) -> None:
    order = np.lexsort((abs(values - start), rows))
    distinct, first = np.unique(rows[order], return_index=True)
    fitted[distinct] = values[order][first]


def read_calibration(model: Model, name: str, entry: object) -> tuple[Calibration, float | str]:
    """One entry, and its target: a number, or the name of the column that holds one for each row."""
    parameter = numeric_parameter(model, name)
    with within(name):
        targets = dict(mapping(entry))
        between = None
        if "between" in targets:
            with within("between"):
                low, high = read_interval(model, parameter, targets.pop("between"))
            between = (float(low), float(high))
        if len(targets) != 1:
            raise InputError("give exactly one target, as {output: value}.")
        ((output_name, target),) = targets.items()
        output = single_output(model, output_name)
        calibration = Calibration(name, output.name, between)
        check_names_free(model, [calibration.target_column])
        if isinstance(target, str) and target.strip()[:1].isalpha():
            return calibration, target
        return calibration, float(exact_quantity("the target", target, output.kind, model.time_unit))
