"""`threshold`: the value of one parameter at which an output crosses a target, in each scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.designs.factors import Spaced, is_log, read_interval
from vaxsolve.inputs.checks import mapping, whole_number, within
from vaxsolve.inputs.parameters import check_names_free, numeric_parameter, single_output
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model
from vaxsolve.search.crossings import Crossing, CrossingSearch
from vaxsolve.search.direct import Solved
from vaxsolve.search.protocol import FAILED, Finding, Search, Trials

KEYS = ("vary", "between", "output", "equals", "points", "scale")
THRESHOLD_COLUMNS = ("threshold_status", "threshold_values", "threshold_note")
DEFAULT_POINTS = 33
# Crossings closer than this part of their size are one.
SAME_CROSSING = 1e-7


@dataclass(frozen=True)
class Threshold(Search):
    between: tuple[float, float]
    equals: float
    points: int
    log: bool

    @property
    def vary(self) -> str:
        return self.sought[0]

    @property
    def output(self) -> str:
        return self.outputs[0]

    def find(self, trials: Trials) -> Iterator[Finding]:
        """Every crossing, the lowest first. With none, the row's parameter and outputs are null."""
        search = CrossingSearch(trials, np.full(len(trials.rows), self.equals))
        scan = Spaced(self.vary, Fraction(self.between[0]), Fraction(self.between[1]), self.points, self.log)
        search.scan(trials.rows, scan.values(np.arange(self.points))[self.vary])
        # A peak between two points can hide a pair of crossings.
        search.zoom(trials.rows)
        crossings = search.crossings(trials.rows)
        for row in trials.rows.tolist():
            jumps = self._distinct(crossings[row])
            if failure := search.failure(row, "The threshold is unknown:"):  # It could hide a crossing.
                status, note = FAILED, failure
            elif jumps:
                status, note = self._kind(jumps)
            else:
                status, note = "none", self._why_none(search.defined(row)[1])
            yield Finding(status, note, [(value,) for value in jumps])

    def report(self, solved: Solved, findings: Sequence[Finding], tolerance: float) -> None:
        listed = np.full((len(findings), max([1, *(len(found.points) for found in findings)])), np.nan)
        for row, found in enumerate(findings):
            listed[row, : len(found.points)] = [value for (value,) in found.points]
        statuses, notes = [found.status for found in findings], [found.note for found in findings]
        solved.extra = dict(zip(THRESHOLD_COLUMNS, (statuses, listed, notes), strict=True))

    def _distinct(self, crossings: list[Crossing]) -> dict[float, bool]:
        """Whether each is a jump. A scanned point at the target is approached from both sides, but is one."""
        floor = self.between[0] if self.log else (self.between[1] - self.between[0]) / self.points
        jumps, first, last = {}, -np.inf, -np.inf
        for value, _, is_jump in crossings:
            if value - last > SAME_CROSSING * max(abs(value), floor):
                first, jumps[value] = value, False
            last, jumps[first] = value, jumps[first] or is_jump
        return jumps

    def _kind(self, jumps: dict[float, bool]) -> tuple[str, str]:
        if len(jumps) > 1:
            places = ", ".join(f"{value:.7g}{' (a jump)' * is_jump}" for value, is_jump in jumps.items())
            return "several", f"{len(jumps)} crossings, at {self.vary} = {places}."
        ((value, is_jump),) = jumps.items()
        note = f"{self.output} does not pass smoothly through {self.equals:g}: it jumps at {value:.7g}."
        return ("jump", note) if is_jump else ("found", "")

    def _why_none(self, seen: Floats) -> str:
        span = f"for {self.vary} from {self.between[0]:g} to {self.between[1]:g}"
        if not len(seen):
            return f"No crossing: {self.output} is undefined {span}."
        if seen.min() == seen.max():
            return f"No crossing: {self.output} equals {seen.min():.6g} throughout, {span}."
        return f"No crossing: {self.output} stays between {seen.min():.6g} and {seen.max():.6g} {span}."


def read_threshold(model: Model, setting: object) -> Threshold:
    settings = mapping(setting, KEYS, required=("vary", "between", "output", "equals"))
    check_names_free(model, THRESHOLD_COLUMNS)
    parameter = numeric_parameter(model, settings["vary"])
    output = single_output(model, settings["output"])
    with within("between"):
        low, high = read_interval(model, parameter, settings["between"])
    equals = float(exact_quantity("equals", settings["equals"], output.kind, model.time_unit))
    points = whole_number("points", settings.get("points", DEFAULT_POINTS), 2, 1000)
    between, log = (float(low), float(high)), is_log(settings, low, high)
    return Threshold((parameter.name,), (output.name,), points + 10, between, equals, points, log)
