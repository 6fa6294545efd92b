"""`threshold`: the value of one parameter at which an output crosses a level, at each point of a study."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.designs.factors import Spaced, is_log, read_interval
from vaxsolve.inputs.checks import mapping, whole_number, within
from vaxsolve.inputs.parameters import check_names_free, numeric_parameter, row_count, single_output
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model
from vaxsolve.search.crossings import Crossings, CrossingSearch
from vaxsolve.search.direct import ModelSolver, Solved

KEYS = ("vary", "between", "output", "equals", "points", "scale")
THRESHOLD_COLUMNS = ("threshold_status", "threshold_values", "threshold_note")
DEFAULT_POINTS = 33
# Crossings closer than this part of their size are one.
SAME_CROSSING = 1e-7


@dataclass(frozen=True)
class Threshold:
    vary: str
    between: tuple[float, float]
    output: str
    equals: float
    points: int = DEFAULT_POINTS
    log: bool = False

    @property
    def sought(self) -> tuple[str, ...]:
        return (self.vary,)

    @property
    def solves_per_scenario(self) -> int:
        return self.points + 10

    def solve(self, solver: ModelSolver, values: Columns) -> Solved:
        """Each row is solved at its lowest crossing. With none, the parameter and outputs are null."""
        count = row_count(values)
        everyone = np.arange(count)
        search = CrossingSearch(solver, values, self.vary, self.output, np.full(count, self.equals))
        scan = Spaced(self.vary, Fraction(self.between[0]), Fraction(self.between[1]), self.points, self.log)
        search.scan(everyone, scan.values(np.arange(self.points))[self.vary])
        # A peak between two points can hide a pair of crossings.
        search.zoom(everyone)
        found = self._distinct(search.crossings(everyone))

        counts = np.bincount(found.rows, minlength=count)
        starts = np.cumsum(counts) - counts
        listed = np.full((count, max(counts.max(initial=0), 1)), np.nan)
        listed[found.rows, np.arange(len(found.rows)) - starts[found.rows]] = found.values
        jumps = np.bincount(found.rows, found.jumps, minlength=count) > 0
        status = np.select([counts == 0, counts > 1, jumps], ["none", "several", "jump"], "found").astype(
            object
        )
        notes = [""] * count
        for row in np.flatnonzero(status != "found").tolist():
            part = slice(starts[row], starts[row] + counts[row])
            places = [
                f"{value:.7g}{' (a jump)' if jump and counts[row] > 1 else ''}"
                for value, jump in zip(found.values[part], found.jumps[part], strict=True)
            ]
            notes[row] = self._note(places, search.reach(row))

        # A failed solve could hide a crossing, so the row cannot be trusted.
        failures = {row: f"The threshold is unknown: {reason}" for row, reason in search.failures.items()}
        lowest = listed[:, 0].copy()
        lowest[list(failures)] = np.nan
        solved = search.finish(lowest, failures)
        for row, reason in solved.batch.failures.items():
            status[row], notes[row] = "failed", reason
        solved.extra = dict(zip(THRESHOLD_COLUMNS, (status.tolist(), listed, notes), strict=True))
        return solved

    def _distinct(self, found: Crossings) -> Crossings:
        """A scanned point that is exactly at the level is approached from both sides, but is one crossing."""
        floor = self.between[0] if self.log else (self.between[1] - self.between[0]) / self.points
        apart = np.diff(found.values) > SAME_CROSSING * np.maximum(abs(found.values[1:]), floor)
        first = np.flatnonzero(np.r_[True, apart | (np.diff(found.rows) != 0)][: len(found.rows)])
        jumps = np.logical_or.reduceat(found.jumps, first)
        return Crossings(found.rows[first], found.values[first], found.miss[first], jumps)

    def _note(self, places: list[str], reach: tuple[float, float] | None) -> str:
        if len(places) > 1:
            return f"{len(places)} crossings, at {self.vary} = {', '.join(places)}."
        if places:
            return f"{self.output} does not pass smoothly through {self.equals:g}: it jumps at {places[0]}."
        span = f"for {self.vary} from {self.between[0]:g} to {self.between[1]:g}"
        if reach is None:
            return f"No crossing: {self.output} is undefined {span}."
        if reach[0] == reach[1]:
            return f"No crossing: {self.output} equals {reach[0]:.6g} throughout, {span}."
        return f"No crossing: {self.output} stays between {reach[0]:.6g} and {reach[1]:.6g} {span}."


def read_threshold(model: Model, setting: object) -> Threshold:
    settings = mapping(setting, KEYS, required=("vary", "between", "output", "equals"))
    check_names_free(model, THRESHOLD_COLUMNS)
    parameter = numeric_parameter(model, settings["vary"])
    output = single_output(model, settings["output"])
    with within("between"):
        low, high = read_interval(model, parameter, settings["between"])
    return Threshold(
        parameter.name,
        (float(low), float(high)),
        output.name,
        float(exact_quantity("equals", settings["equals"], output.kind, model.time_unit)),
        whole_number("points", settings.get("points", DEFAULT_POINTS), 2, 1000),
        is_log(settings, low, high),
    )
