"""`calibrate` with several entries: fits as many parameters as there are targets, in each scenario."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_mapping, quoted
from vaxsolve.inputs.parameters import find_parameter, in_range, limits
from vaxsolve.modelling import Model
from vaxsolve.search.calibration import ALLOWED_MISS, Calibration, read_calibration
from vaxsolve.search.direct import ModelSolver, Solved
from vaxsolve.search.trials import Trials, each_scenario, even_scan, local_bests, solved_at

MOST_FITTED = 6
POINTS_A_PARAMETER, MOST_STARTS, MOST_SWEEPS = 64, 8, 3
# As parts of a parameter's size: the step of a slope, and how far apart two fits must be to count as two.
SLOPE_STEP, APART = 1e-5, 0.02


@dataclass(frozen=True)
class JointCalibration:
    parts: tuple[Calibration, ...]

    @property
    def sought(self) -> tuple[str, ...]:
        return tuple(part.vary for part in self.parts)

    @property
    def solves_per_scenario(self) -> int:
        return 200 * len(self.parts)

    def solve(self, solver: ModelSolver, values: Columns) -> Solved:
        points, seconds = [], []
        failures: dict[int, str] = {}
        for row, scenario in enumerate(each_scenario(values)):
            fit = _Fit(self, solver, scenario)
            found = fit.only_solution()
            failures |= {row: found} if isinstance(found, str) else {}
            points.append(np.full(len(self.parts), np.nan) if isinstance(found, str) else found)
            seconds.append(fit.trials.seconds)
        columns = np.reshape(points, (-1, len(self.parts))).T
        solved = solved_at(solver, values, dict(zip(self.sought, columns, strict=True)), failures, seconds)
        for part in self.parts:
            part.confirm(solved, solver.tolerance)
        return solved


class _Fit:
    """One scenario's search: SciPy's least squares, from the defaults and from the basins of a scan."""

    def __init__(self, problem: JointCalibration, solver: ModelSolver, scenario: Columns) -> None:
        self.parts, self.solver, self.scenario = problem.parts, solver, scenario
        self.sought = problem.sought
        self.trials = Trials(solver, scenario, self.sought, [part.output for part in self.parts])
        self.targets = np.array([scenario[part.target_column][0] for part in self.parts])
        parameters = [find_parameter(solver.model, name) for name in self.sought]
        self.start = np.array([part.start(solver.model) for part in self.parts])
        self.stages = [
            part.stages(p, x) for part, p, x in zip(self.parts, parameters, self.start, strict=True)
        ]
        ends = np.array([part.between or limits(p) for part, p in zip(self.parts, parameters, strict=True)])
        for parameter, pair in zip(parameters, ends, strict=True):
            is_open = np.isfinite(pair) & ~in_range(parameter, pair)
            pair[is_open] += (np.array([1, -1]) * np.maximum(1e-12 * abs(pair), 1e-100))[is_open]
        self.low, self.high = ends.T
        self.cube = even_scan(len(self.parts), POINTS_A_PARAMETER * len(self.parts))
        # A miss is measured against the target, or for 0 against the output's usual size.
        usual = np.ma.median(abs(np.ma.masked_invalid(self.trials(self.scan(2)))), axis=0).filled(0)
        self.sizes = np.where(self.targets != 0, abs(self.targets), np.where(usual > 0, usual, 1))

    def scan(self, stages: int) -> Floats:
        """Each axis spans the values that a fit of that parameter alone would try in these many stages."""
        axes = [np.sort(np.concatenate(each[:stages])) for each in self.stages]
        return np.column_stack([np.quantile(axis, at) for axis, at in zip(axes, self.cube.T, strict=True)])

    def misses(self, points: Floats) -> Floats:
        """Relative near the targets, and logarithmic far off, where outputs span orders of magnitude."""
        knees = self.sizes / 10
        return np.arcsinh(self.trials(points) / knees) - np.arcsinh(self.targets / knees)

    def worst(self, points: Floats) -> Floats:
        return np.nan_to_num(abs(self.misses(points)).max(axis=1), nan=np.inf)

    def meets(self, point: Floats) -> bool:
        miss = abs(self.trials(point[None])[0] - self.targets) / self.sizes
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
                    xtol=1e-4 * self.trials.tolerance,
                    gtol=1e-15,
                    max_nfev=60,
                )
        except ValueError:  # An output is undefined at the start.
            return start
        return at(fit.x)

    def from_scan(self, stages: int) -> Iterator[Floats]:
        points = self.scan(stages)
        starts = local_bests(self.cube, np.argsort(self.worst(points), kind="stable"))[:MOST_STARTS]
        return map(self.descended, [self.start, *points[starts]])

    def by_turns(self) -> Iterator[Floats]:
        """Fits each parameter to its own target in turn, by bracketing, which crosses flat stretches."""
        point, solver = self.start.copy(), ModelSolver(self.solver.model, self.solver.tolerance)
        for _ in range(MOST_SWEEPS):
            for k, part in enumerate(self.parts):
                given = {**self.scenario, **dict(zip(self.sought, point, strict=True))}
                # Not completed, so that whatever follows this parameter goes on following it.
                alone = part.solve(solver, {name: np.atleast_1d(value) for name, value in given.items()})
                self.trials.seconds += alone.batch.seconds[0]
                point[k] = np.nan_to_num(alone.values[part.vary][0], nan=point[k])
            yield self.descended(point.copy())

    def only_solution(self) -> Floats | str:
        """Or the reason why there is none."""
        ends: list[Floats] = []
        attempts: list[Callable[[], Iterator[Floats]]] = [
            lambda: self.from_scan(2),
            self.by_turns,
            lambda: self.from_scan(3),
        ]
        for attempt in attempts:
            ends += attempt()
            if fits := list(filter(self.meets, ends)):
                fit = fits[int(self.worst(np.array(fits)).argmin())]
                return self.why_not_fixed(fit, fits) or fit
        nearest = ends[int(self.worst(np.array(ends)).argmin())]
        also = f" Also, {self.trials.failure}" if self.trials.failure else ""
        if np.isnan(reached := self.trials(nearest[None])[0]).any():
            return f"The targets cannot be met: an output is undefined at every point tried.{also}"
        outputs = zip(self.parts, reached, self.targets, strict=True)
        gives = " and ".join(
            f"{p.output} = {value:.7g} (target {target:.7g})" for p, value, target in outputs
        )
        nearest_found = f"The nearest found, {self.trials.describe(nearest)}, gives {gives}"
        return f"The targets cannot be met together. {nearest_found}.{also}"

    def why_not_fixed(self, fit: Floats, fits: list[Floats]) -> str:
        """Looks for a second fit: with each parameter pushed aside and the others refitted, or far off."""
        # A fit near 0 is no measure of how far aside is far.
        widths = np.where(np.isfinite(self.high - self.low), self.high - self.low, 1)
        sizes = np.maximum(abs(fit), 0.1 * np.where(self.start != 0, abs(self.start), widths))
        for k, step in ((k, sign * APART * sizes[k]) for k in range(len(fit)) for sign in (1, -1)):
            pushed = fit + step * (np.arange(len(fit)) == k)
            if self.low[k] <= pushed[k] <= self.high[k] and self.meets(other := self.descended(pushed, k)):
                return self.both(fit, other, f"Choose a target that tells more of {self.sought[k]}")
        for other in fits:
            is_beyond_a_gap = (abs(other - fit) > APART * abs(fit)).any() and not self.meets(
                (fit + other) / 2
            )
            if is_beyond_a_gap or (abs(other - fit) > APART * sizes).any():
                return self.both(fit, other, 'Rule one out with "between"')
        return ""

    def both(self, fit: Floats, other: Floats, advice: str) -> str:
        places = f"at {self.trials.describe(fit)}, and also at {self.trials.describe(other)}"
        return f"The targets do not fix the parameters: they are met {places}. {advice}."


def read_calibrations(
    model: Model, setting: object
) -> tuple[Calibration | JointCalibration, dict[Calibration, float | str]]:
    """The set-up, and each entry's target: a number, or the name of the column that has one for each row."""
    if len(entries := filled_mapping(setting)) > MOST_FITTED:
        raise InputError(f"at most {MOST_FITTED} parameters can be fitted, and this names {len(entries)}.")
    targets = dict(read_calibration(model, name, entry) for name, entry in entries.items())
    outputs = [part.output for part in targets]
    columns = [target for target in targets.values() if isinstance(target, str)]
    for names in (outputs, columns):
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(
                f"{quoted(twice)} is the target of two parameters, and one target cannot fix both. "
                "Give each its own."
            )
    parts = tuple(targets)
    return parts[0] if len(parts) == 1 else JointCalibration(parts), targets
