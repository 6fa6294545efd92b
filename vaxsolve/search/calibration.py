"""`calibrate`: fits one parameter, in each scenario, so that an output meets a target."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vaxsolve.arrays import Flags, Floats
from vaxsolve.designs.factors import read_interval
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import mapping, within
from vaxsolve.inputs.parameters import (
    check_names_free,
    complete,
    in_range,
    limits,
    numeric_parameter,
    single_output,
)
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model, Parameter
from vaxsolve.search.crossings import CrossingSearch
from vaxsolve.search.direct import Solved
from vaxsolve.search.protocol import FAILED, Finding, Search, Trials

# The search widens in stages, so that extreme values, which may solve slowly, are tried only when needed.
WIDENINGS = ((1.25, 2), (4, 10, 30), (1e2, 1e3, 1e4, 1e6, 1e9))
EVEN_POINTS = 17
# The output has an error of its own, so it may miss the target by this many tolerances.
ALLOWED_MISS = 10
# Two fits that differ by this part of the parameter's size count as two.
APART = 0.02


@dataclass(frozen=True)
class Entry:
    """One parameter to fit, from `start` and within `between`, and the output that has a target."""

    vary: str
    output: str
    between: tuple[float, float]
    start: float
    # These are no part of the key of stored rows. Targets become a column of the scenarios.
    parameter: Parameter = field(repr=False)
    column: Parameter = field(repr=False)
    target: float | str = field(repr=False)  # A number, or the header under which each case has its own.

    def fit(self, trials: Trials) -> list[Finding]:
        """Of several values that fit, takes the one nearest the start in the first stage that finds any."""
        targets = trials.scenarios[self.column.name]
        search = CrossingSearch(trials, targets)
        fits: dict[int, list[float]] = {}
        jumps: dict[int, float] = {}
        pending = trials.rows
        for points in [*self.stages(), None]:
            if points is None:
                search.zoom(pending)
            else:
                search.scan(pending, points)
            fits |= search.matches(pending)
            for row, crossings in search.crossings(np.setdiff1d(pending, list(fits))).items():
                if met := [
                    found.value for found in crossings if found.miss <= ALLOWED_MISS * trials.tolerance
                ]:
                    fits[row] = met
                jumps[row] = crossings[-1].value
            pending = np.setdiff1d(pending, list(fits))
        return [
            Finding("fitted", "", [(min(fits[row], key=lambda value: abs(value - self.start)),)])
            if row in fits
            else Finding(FAILED, self._why_not(search, row, targets[row], jumps.get(row)))
            for row in trials.rows.tolist()
        ]

    def apart(self, fits: Floats) -> Floats:
        """How far from each fit another must lie to count as a second, with room for one within `between`."""
        width = self.between[1] - self.between[0]
        # A fit near 0 is no measure of how far is far.
        usual = abs(self.start) or (width if np.isfinite(width) else 1.0)
        return np.minimum(APART * np.maximum(abs(fits), 0.1 * usual), width / 4)

    def admits(self, values: Floats) -> Flags:
        return in_range(self.parameter, values) & (self.between[0] <= values) & (values <= self.between[1])

    def stages(self) -> list[Floats]:
        """Points ever farther from the start: by shrinking the distance to a limit, or by growing."""
        (low, high), start = self.between, self.start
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
            stages.append(new[self.admits(new)])
        return stages

    def _why_not(self, search: CrossingSearch, row: int, target: float, jump: float | None) -> str:
        opening, failure = f"{self.output} cannot reach {target:.7g}", search.failure(row, " Also,")
        tried, seen = search.defined(row)
        if not len(seen):
            return f"{opening}: it is undefined at every {self.vary} tried.{failure}"
        skips = "" if jump is None else f", but skips the target at {self.vary} = {jump:.7g}"
        side = "low" if target < seen.min() else "high" if target > seen.max() else ""
        return (
            f"{opening}: the reachable range is {seen.min():.7g} to {seen.max():.7g} for {self.vary} from "
            f"{tried[0]:.6g} to {tried[-1]:.6g}{skips}.{side and f' The target is too {side}.'}{failure}"
        )


@dataclass(frozen=True)
class Calibration(Search):
    entries: tuple[Entry, ...]

    def find(self, trials: Trials) -> Iterable[Finding]:
        """A fit fails if a value to one side meets the target too, since it is then arbitrary."""
        (entry,) = self.entries
        findings, targets = entry.fit(trials), trials.scenarios[entry.column.name]
        fits = np.array([found.points[0][0] if found.points else np.nan for found in findings])
        for aside in fits - entry.apart(fits), fits + entry.apart(fits):
            rows = np.flatnonzero(entry.admits(aside))
            misses = abs(trials(rows, aside[rows, None])[:, 0] - targets[rows])
            for row in rows[misses <= trials.tolerance * abs(targets[rows])].tolist():
                findings[row] = Finding(
                    FAILED,
                    f"The target does not fix {entry.vary}: {entry.output} is {targets[row]:.7g} at "
                    f"{trials.describe([fits[row]])}, and also at {trials.describe([aside[row]])}. "
                    f"Choose a target that tells more of {entry.vary}, or a tighter tolerance.",
                )
        return findings

    def report(self, solved: Solved, findings: Sequence[Finding], tolerance: float) -> None:
        """Adds the targets to the rows, and fails any that missed its own in the end."""
        for entry in self.entries:
            target, reached = solved.values[entry.column.name], solved.batch.outputs[entry.output]
            missed = (target != 0) & ~(abs(reached - target) <= 2 * ALLOWED_MISS * tolerance * abs(target))
            for row in np.flatnonzero(missed).tolist():
                where = f"{entry.vary} = {solved.values[entry.vary][row]:.7g}"
                reason = f"{entry.output} met its target at {where}, but not when solved again."
                solved.batch.failures.setdefault(row, reason)
            solved.extra[entry.column.name] = target


def read_entry(model: Model, name: str, setting: object) -> Entry:
    parameter = numeric_parameter(model, name)
    with within(name):
        targets = dict(mapping(setting))
        low, high = limits(parameter)
        if "between" in targets:
            with within("between"):
                low, high = map(float, read_interval(model, parameter, targets.pop("between")))
        if len(targets) != 1:
            raise InputError("give exactly one target, as {output: value}.")
        ((output, target),) = targets.items()
        kind: Any = single_output(model, output).kind
        column = Parameter(f"target_{output}", None, kind=kind)
        check_names_free(model, [column.name])
        if not (isinstance(target, str) and target.strip()[:1].isalpha()):
            target = float(exact_quantity("the target", target, kind, model.time_unit))
    start = _start(float(complete(model, {}, 1)[name][0]), low, high)
    return Entry(name, output, (low, high), start, parameter, column, target)


def _start(default: float, low: float, high: float) -> float:
    if low <= default <= high:
        return default
    if np.isfinite(high - low):
        return (low + high) / 2
    return low + 1 if np.isfinite(low) else high - 1 if np.isfinite(high) else 0.0
