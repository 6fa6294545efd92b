"""`calibrate` with several entries: fits as many parameters as there are targets, in each scenario."""

from collections.abc import Iterator

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_mapping, quoted
from vaxsolve.inputs.parameters import in_range, take
from vaxsolve.modelling import Model
from vaxsolve.search.calibration import ALLOWED_MISS, APART, Calibration, Entry, read_entry
from vaxsolve.search.protocol import FAILED, Finding, Trials
from vaxsolve.search.scans import even_scan, local_bests

MOST_FITTED = 6
POINTS_A_PARAMETER, MOST_STARTS, MOST_SWEEPS = 64, 8, 3
SLOPE_STEP = 1e-5  # As a part of a parameter's size.


class JointCalibration(Calibration):
    def find(self, trials: Trials) -> Iterator[Finding]:
        return (_Fit(self.entries, trials, row).only_solution() for row in trials.rows.tolist())


class _Fit:
    """One scenario's search: SciPy's least squares, from the defaults and from the basins of a scan."""

    def __init__(self, entries: tuple[Entry, ...], trials: Trials, row: int) -> None:
        self.entries, self.trials, self.row, self.outputs_at = entries, trials, row, trials.of_row(row)
        self.targets = np.array([trials.scenarios[entry.column.name][row] for entry in entries])
        self.start = np.array([entry.start for entry in entries])
        ends = np.array([entry.between for entry in entries], dtype=float)
        for entry, pair in zip(entries, ends, strict=True):
            is_open = np.isfinite(pair) & ~in_range(entry.parameter, pair)
            pair[is_open] += (np.array([1, -1]) * np.maximum(1e-12 * abs(pair), 1e-100))[is_open]
        self.low, self.high = ends.T
        self.cube = even_scan(len(entries), POINTS_A_PARAMETER * len(entries))
        # A miss is measured against the target, or for 0 against the output's usual size.
        usual = np.ma.median(abs(np.ma.masked_invalid(self.outputs_at(self.scan(2)))), axis=0).filled(0)
        self.sizes = np.where(self.targets != 0, abs(self.targets), np.where(usual > 0, usual, 1))

    def scan(self, stages: int) -> Floats:
        """Each axis spans the values that a fit of that parameter alone would try in these many stages."""
        axes = [np.sort(np.concatenate(entry.stages()[:stages])) for entry in self.entries]
        return np.column_stack([np.quantile(axis, at) for axis, at in zip(axes, self.cube.T, strict=True)])

    def misses(self, points: Floats) -> Floats:
        """Relative near the targets, and logarithmic far off, where outputs span orders of magnitude."""
        knees = self.sizes / 10
        return np.arcsinh(self.outputs_at(points) / knees) - np.arcsinh(self.targets / knees)

    def worst(self, points: Floats) -> Floats:
        return np.nan_to_num(abs(self.misses(points)).max(axis=1), nan=np.inf)

    def meets(self, point: Floats) -> bool:
        miss = abs(self.outputs_at(point[None])[0] - self.targets) / self.sizes
        return bool((miss <= ALLOWED_MISS * self.trials.tolerance).all())

    def size_of(self, point: Floats) -> Floats:
        return np.maximum(abs(point), 1e-3 * np.where(self.start != 0, abs(self.start), 1e-3))

    def slopes(self, point: Floats) -> Floats:
        """By central differences, or one-sided ones at the edge of where the outputs are defined."""
        steps = np.diag(SLOPE_STEP * self.size_of(point))
        below, above = (
            np.where(np.isfinite(self.worst(side))[:, None], side, point)
            for side in (np.clip(point + sign * steps, self.low, self.high) for sign in (-1, 1))
        )
        widths = np.diag(above - below)
        return (self.misses(above) - self.misses(below)).T / np.where(widths > 0, widths, np.inf)

    def descended(self, start: Floats, held: int | None = None) -> Floats:
        from scipy.optimize import least_squares

        free = np.arange(len(start)) != held
        sizes = self.size_of(start)[free]

        def at(scaled: Floats) -> Floats:
            point = start.copy()
            point[free] = scaled * sizes
            return point.clip(self.low, self.high)

        try:
            with np.errstate(all="ignore"):
                fit = least_squares(
                    lambda x: self.misses(at(x)[None])[0],
                    start[free] / sizes,
                    lambda x: self.slopes(at(x))[:, free] * sizes,
                    (self.low[free] / sizes, self.high[free] / sizes),
                    xtol=max(1e-4 * self.trials.tolerance, np.finfo(float).eps),
                    gtol=1e-15,
                    max_nfev=60,
                )
        except ValueError:  # An output is undefined at the start.
            return start
        return at(fit.x)

    def from_scan(self, stages: int) -> Iterator[Floats]:
        points = self.scan(stages)
        starts = local_bests(self.cube, np.argsort(self.worst(points), kind="stable"))[:MOST_STARTS]
        yield from map(self.descended, [self.start, *points[starts]])

    def by_turns(self) -> Iterator[Floats]:
        """Fits each parameter to its own target in turn, by bracketing, which crosses flat stretches."""
        point = self.start.copy()
        for _ in range(MOST_SWEEPS):
            for k, entry in enumerate(self.entries):
                # Not completed, so that whatever follows this parameter goes on following it.
                scenario = take(self.trials.scenarios, np.array([self.row]))
                scenario |= zip(self.trials.sought, point[:, None], strict=True)
                alone = Trials(self.trials.solver, scenario, [entry.vary], [entry.output])
                if fits := entry.fit(alone)[0].points:
                    point[k] = fits[0][0]
                self.trials.seconds[self.row] += alone.seconds[0]
            yield self.descended(point.copy())

    def only_solution(self) -> Finding:
        ends: list[Floats] = []
        # Each is a generator, so it runs only if those before it found no fit.
        for attempt in self.from_scan(2), self.by_turns(), self.from_scan(3):
            ends += attempt
            if fits := list(filter(self.meets, ends)):
                fit = fits[int(self.worst(np.array(fits)).argmin())]
                reason = self.why_not_fixed(fit, fits)
                return Finding(FAILED, reason) if reason else Finding("fitted", "", [fit])
        reason = self.why_not_met(ends[int(self.worst(np.array(ends)).argmin())])
        return Finding(FAILED, reason + self.trials.failure(self.row, " Also,"))

    def why_not_met(self, nearest: Floats) -> str:
        if np.isnan(reached := self.outputs_at(nearest[None])[0]).any():
            return "The targets cannot be met: an output is undefined at every point tried."
        outputs = zip(self.trials.outputs, reached, self.targets, strict=True)
        gives = " and ".join(f"{name} = {value:.7g} (target {target:.7g})" for name, value, target in outputs)
        where = self.trials.describe(nearest)
        return f"The targets cannot be met together. The nearest found, {where}, gives {gives}."

    def why_not_fixed(self, fit: Floats, fits: list[Floats]) -> str:
        """Looks for a second fit: with each parameter pushed aside and the others refitted, or far off."""
        apart = np.array([entry.apart(value) for entry, value in zip(self.entries, fit, strict=True)])
        for k, step in ((k, sign * apart[k]) for k in range(len(fit)) for sign in (1, -1)):
            pushed = fit + step * (np.arange(len(fit)) == k)
            if self.low[k] <= pushed[k] <= self.high[k] and self.meets(other := self.descended(pushed, k)):
                return self.both(fit, other, f"Choose a target that tells more of {self.entries[k].vary}")
        for other in fits:
            is_beyond_a_gap = (abs(other - fit) > APART * abs(fit)).any() and not self.meets(
                (fit + other) / 2
            )
            if is_beyond_a_gap or (abs(other - fit) > apart).any():
                return self.both(fit, other, 'Rule one out with "between"')
        return ""

    def both(self, fit: Floats, other: Floats, advice: str) -> str:
        places = f"at {self.trials.describe(fit)}, and also at {self.trials.describe(other)}"
        return f"The targets do not fix the parameters: they are met {places}. {advice}."


def read_calibration(model: Model, setting: object) -> Calibration:
    if len(settings := filled_mapping(setting)) > MOST_FITTED:
        raise InputError(f"at most {MOST_FITTED} parameters can be fitted, and this names {len(settings)}.")
    entries = tuple(read_entry(model, name, entry) for name, entry in settings.items())
    outputs = tuple(entry.output for entry in entries)
    for names in outputs, [entry.target for entry in entries if isinstance(entry.target, str)]:
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(
                f"{quoted(twice)} is the target of two parameters, and one target cannot fix both. "
                "Give each its own."
            )
    kind, solves = (Calibration, 20) if len(entries) == 1 else (JointCalibration, 200 * len(entries))
    return kind(tuple(settings), outputs, solves, entries)
