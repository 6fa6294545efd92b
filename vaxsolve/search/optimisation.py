"""`optimise`: in each scenario, the values of some parameters that are best for an output, within limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.designs.sensitivity import Bounds, read_bounds
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_mapping, mapping, whole_number, within
from vaxsolve.inputs.parameters import WHOLE_KINDS, check_names_free, single_output
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model
from vaxsolve.search.direct import Solved
from vaxsolve.search.protocol import FAILED, INFEASIBLE, Finding, Search, Trials
from vaxsolve.search.scans import even_scan, local_bests

GOALS = ("maximise", "minimise")
KEYS = (*GOALS, "vary", "subject_to", "points")
SIDES = ("at_most", "at_least")
OPTIMISE_COLUMNS = ("optimise_status", "optimise_note")
# The size of the scan, by the number of parameters. With more of them, no scan covers the range.
DEFAULT_POINTS = {1: 64, 2: 256, 3: 1024, 4: 2048, 5: 4096, 6: 4096}
# How many of the scan's local bests are refined, of those that are feasible and of those that are not.
MOST_PEAKS, MOST_INFEASIBLE = 12, 4
# As parts of a range: the step of a slope, long enough to stand clear of the solver's error; the last step of
# the polish; how near a bound or a constraint counts as on it; and how far apart two bests are distinct.
SLOPE_STEP, LAST_STEP, TOUCHING, APART = 1e-4, 1e-8, 1e-4, 0.05
MOST_POLISHES = 200


class Limit(NamedTuple):
    """An entry of `subject_to`."""

    output: str
    side: str
    value: float
    is_whole: bool

    def __str__(self) -> str:
        return f"{self.output} {self.side.replace('_', ' ')} {self.value:.7g}"


@dataclass(frozen=True)
class Optimisation(Search):
    """`outputs` has the one to maximise or minimise, and then that of each limit."""

    goal: str
    bounds: Mapping[str, Bounds]
    limits: tuple[Limit, ...]
    points: int

    def find(self, trials: Trials) -> Iterator[Finding]:
        return (_Ascent(self, trials, row).best() for row in trials.rows.tolist())

    def report(self, solved: Solved, findings: Sequence[Finding], tolerance: float) -> None:
        columns = [found.status for found in findings], [found.note for found in findings]
        solved.extra = dict(zip(OPTIMISE_COLUMNS, columns, strict=True))


class _Ascent:
    """One scenario's search, in the unit cube: a scan, then SLSQP and a polish from each of its peaks."""

    def __init__(self, problem: Optimisation, trials: Trials, row: int) -> None:
        self.problem, self.trials, self.row, self.outputs_at = problem, trials, row, trials.of_row(row)
        self.scan = even_scan(len(problem.bounds), problem.points)
        limits = problem.limits
        senses = [problem.goal == "minimise", *(limit.side == "at_most" for limit in limits)]
        self.signs = np.where(senses, 1.0, -1.0)
        self.offsets = np.array([0.0, *(limit.value for limit in limits)])
        scanned = np.ma.masked_invalid(self.outputs_at(self.values(self.scan)))
        spreads = (scanned.max(axis=0) - scanned.min(axis=0)).filled(0)
        self.scales = np.where(spreads > 0, spreads, 1.0)
        # Aiming this far inside a limit keeps the row within it when it is solved again.
        is_measured = [False, *(not limit.is_whole for limit in limits)]
        self.margins = 2 * trials.tolerance * abs(self.offsets) * is_measured

    def values(self, places: Floats) -> Floats:
        axes = zip(self.problem.bounds.values(), places.clip(0, 1).T, strict=True)
        return np.column_stack([bounds.at(fractions) for bounds, fractions in axes])

    def scores(self, places: Floats, margins: Floats | float | None = None) -> Floats:
        """The loss, and then the excess over each limit, as parts of their spreads."""
        margins = self.margins if margins is None else margins
        return (self.signs * (self.outputs_at(self.values(places)) - self.offsets) + margins) / self.scales

    def breaches(self, places: Floats, margins: Floats | float | None = None) -> Floats:
        scores = self.scores(places, margins)
        return np.where(np.isnan(scores).any(axis=1), np.inf, scores[:, 1:].clip(min=0).sum(axis=1))

    def ranked(self, places: Floats) -> Indices:
        """The feasible by their loss, and then the others by their breach. Ties keep their order."""
        return np.lexsort((self.scores(places)[:, 0], self.breaches(places)))

    def best(self) -> Finding:
        summits = self.summits()
        if not len(summits) or self.breaches(summits[:1])[0] or self.has_better_on_a_limit(summits[0]):
            self.margins = np.zeros_like(self.margins)  # What is feasible may have no inside.
            summits = self.summits()
        if failure := self.trials.failure(self.row, "The best is unknown:"):  # It could lie just there.
            return Finding(FAILED, failure)
        if not len(summits):
            why = "at every point tried, an output is undefined or the model's own constraints are broken"
            return Finding(INFEASIBLE, f"Nothing is feasible: {why}.")
        if self.breaches(summits[:1])[0]:
            return Finding(INFEASIBLE, f"Nothing is feasible: {self.nearest_miss(summits[0])}.")
        return self.verdict(self.snapped(summits[0]), summits)

    def has_better_on_a_limit(self, place: Floats) -> bool:
        """Whether the margins alone shut out a better point: an output may rest exactly at its limit."""
        only_just = (self.breaches(self.scan, 0.0) == 0) & (self.breaches(self.scan) > 0)
        return bool((self.scores(self.scan)[only_just, 0] < self.scores(place[None])[0, 0]).any())

    def summits(self) -> Floats:
        """The best first."""
        peaks = self.scan[local_bests(self.scan, self.ranked(self.scan))]
        breaches = self.breaches(peaks)
        near = peaks[(breaches > 0) & np.isfinite(breaches)][:MOST_INFEASIBLE]
        starts = [] if self.row in self.trials.failures else [*peaks[breaches == 0][:MOST_PEAKS], *near]
        summits = np.reshape([self.climbed(start) for start in starts], (-1, self.scan.shape[1]))
        return summits[self.ranked(summits)] if starts else summits

    def climbed(self, start: Floats) -> Floats:
        from scipy.optimize import minimize

        def scores(place: Floats) -> Floats:
            return np.nan_to_num(self.scores(place[None])[0], nan=1e6)

        def slopes(place: Floats) -> Floats:
            steps = SLOPE_STEP * np.eye(len(place))
            below, above = (place - steps).clip(0, 1), (place + steps).clip(0, 1)
            rise = self.scores(above) - self.scores(below)
            return np.ascontiguousarray(np.nan_to_num(rise.T / np.diag(above - below)))

        inside = {"type": "ineq", "fun": lambda x: -scores(x)[1:], "jac": lambda x: -slopes(x)[1:]}
        end = minimize(
            lambda x: scores(x)[0],
            start,
            jac=lambda x: slopes(x)[0],
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=[inside] if self.problem.limits else [],
            options={"ftol": 1e-10, "maxiter": 40},
        ).x
        spacing = self.problem.points ** (-1 / len(start))
        end = self.polished(np.nan_to_num(end).clip(0, 1), TOUCHING)
        # SLSQP may have left this peak for another, or been misled by a jump.
        stayed = abs(end - start).max() <= 2 * spacing and self.ranked(np.array([end, start]))[0] == 0
        ends = np.array([end] if stayed else [end, self.polished(start, spacing / 2)])
        return ends[self.ranked(ends)[0]]

    def polished(self, place: Floats, step: float) -> Floats:
        """A compass search, which needs no slopes: it finds kinks, jumps and the edge of a verdict."""
        for _ in range(MOST_POLISHES):
            if step < LAST_STEP:
                break
            tried = np.vstack([place, self.around(place, step)])
            winner = self.ranked(tried)[0]
            place, step = tried[winner], step * (2 if winner else 0.25)
        return place

    def around(self, place: Floats, step: float) -> Floats:
        steps = step * np.eye(len(place))
        return np.vstack([place - steps, place + steps]).clip(0, 1)

    def is_as_good(self, place: Floats, best: Floats) -> bool:
        loss, least = self.scores(np.array([place, best]))[:, 0]
        return not self.breaches(place[None], 0.0)[0] and loss - least <= self.trials.tolerance * abs(least)

    def snapped(self, place: Floats) -> Floats:
        """The solver's error alone can make a point just inside a bound look the better."""
        on_bounds = np.where(abs(place - place.round()) < TOUCHING, place.round(), place)
        return on_bounds if self.is_as_good(on_bounds, place) else place

    def verdict(self, place: Floats, summits: Floats) -> Finding:
        bounds = [
            f"{name} is at its {('lower', 'upper')[int(fraction)]} bound"
            for name, fraction in zip(self.problem.sought, place, strict=True)
            if fraction in (0, 1)
        ]
        near = self.scores(self.around(place, TOUCHING))
        limits = [
            f"{limit} binds" for k, limit in enumerate(self.problem.limits, 1) if (near[:, k] > 0).any()
        ]
        limits += ["just beyond, the model is undefined"] * bool(np.isnan(near).any())
        others = np.vstack([summits, self.scan])
        rivals = (o for o in others if abs(o - place).max() > APART and self.is_as_good(o, place))
        rival = next(rivals, None)
        ties = [] if rival is None else [f"{self.trials.describe(self.values(rival[None])[0])} does as well"]
        status = " and ".join(["bound"] * bool(bounds) + ["constraint"] * bool(limits)) or "interior"
        return Finding(status, "; ".join([*bounds, *limits, *ties]), list(self.values(place[None])))

    def nearest_miss(self, place: Floats) -> str:
        (point,) = self.values(place[None])
        reached, excess = self.outputs_at(point[None])[0], self.scores(place[None])[0]
        missed = [
            f"{limit.output} is {reached[k]:.7g}, not {str(limit).partition(' ')[2]}"
            for k, limit in enumerate(self.problem.limits, 1)
            if excess[k] > TOUCHING * excess[1:].max()
        ]
        return f"at the nearest point, {self.trials.describe(point)}, {'; '.join(missed)}"


def read_optimisation(model: Model, setting: object) -> Optimisation:
    settings = mapping(setting, KEYS, required=["vary"])
    if len(goals := [goal for goal in GOALS if goal in settings]) != 1:
        raise InputError('give one of "maximise" and "minimise", with the name of an output.')
    with within(goals[0]):
        output = single_output(model, settings[goals[0]])
    if len(bounds := read_bounds(model, settings["vary"])) not in DEFAULT_POINTS:
        raise InputError(f"at most {max(DEFAULT_POINTS)} parameters can vary, and this names {len(bounds)}.")
    check_names_free(model, OPTIMISE_COLUMNS)
    with within("subject_to"):
        limits = _read_limits(model, settings["subject_to"]) if "subject_to" in settings else []
    points = whole_number("points", settings.get("points", DEFAULT_POINTS[len(bounds)]), 4, 65_536)
    outputs, solves = (output.name, *(limit.output for limit in limits)), points + 100 * len(bounds)
    return Optimisation(tuple(bounds), outputs, solves, goals[0], bounds, tuple(limits), points)


def _read_limits(model: Model, setting: object) -> list[Limit]:
    limits = []
    for name, entry in filled_mapping(setting).items():
        output = single_output(model, name)
        with within(name):
            values = {
                side: float(exact_quantity(side, value, output.kind, model.time_unit))
                for side, value in filled_mapping(mapping(entry, SIDES)).items()
            }
            if values.get("at_least", -np.inf) > values.get("at_most", np.inf):
                raise InputError("at_least is above at_most, so nothing can meet both.")
        limits += [Limit(name, side, value, output.kind in WHOLE_KINDS) for side, value in values.items()]
    return limits
