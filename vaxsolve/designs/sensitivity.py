"""Studies whose scenarios are chosen for a sensitivity analysis, which reads their rows by position."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.designs.distributions import Distribution, powers, read_distribution
from vaxsolve.designs.factors import Factor, Listed, is_log, read_interval
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_list, filled_mapping, mapping, quoted, whole_number, within
from vaxsolve.inputs.parameters import (
    allowed,
    complete,
    find_parameter,
    in_range,
    limits,
    numeric_parameter,
    take,
    takes_words,
)
from vaxsolve.inputs.plausibility import check_usual
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model, Parameter

# A sample is held in memory whole, by every job.
MOST_SAMPLED_SCENARIOS = 2_000_000
ONE_AT_A_TIME_KEYS = ("step", "parameters")
SAMPLE_KEYS = ("samples", "seed", "vary")
MORRIS_KEYS = (*SAMPLE_KEYS, "levels")
BOUNDS_KEYS = ("from", "to", "scale")


@dataclass(frozen=True)
class Perturbation:
    """A parameter's three values, and the rows of the outer two. A side that cannot move is row 0."""

    parameter: str
    low: float
    base: float
    high: float
    low_row: int
    high_row: int


@dataclass(frozen=True, eq=False)
class OneAtATime(Listed):
    step: float
    moves: tuple[Perturbation, ...]
    skipped: Mapping[str, str]  # Why each other parameter stays put.


@dataclass(frozen=True, eq=False)
class Uncertainty(Listed):
    samples: int
    seed: int
    distributions: Mapping[str, Distribution]


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float
    log: bool

    def at(self, fractions: Floats) -> Floats:
        if self.log:
            values = self.low * powers(self.high / self.low, fractions)
        else:
            values = self.low + (self.high - self.low) * fractions
        return np.where(fractions >= 1, self.high, values)  # Rounding must not step past a limit.


@dataclass(frozen=True)
class BoxSample(Factor):
    """A SALib sample of the unit cube, stretched over the bounds. It is drawn when rows are first needed.

    The values then stay with the object, so that a job that is sent it solves just those that were planned.
    """

    samples: int
    seed: int
    bounds: Mapping[str, Bounds]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.bounds)

    @property
    def problem(self) -> dict[str, Any]:
        """SALib's description of the space that `unit_sample` covers."""
        count = len(self.bounds)
        return {"num_vars": count, "names": list(self.bounds), "bounds": [[0.0, 1.0] for _ in range(count)]}

    @property
    def unit_sample(self) -> Floats:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*balance properties.*")
            return self._draw()

    @abstractmethod
    def _draw(self) -> Floats: ...

    @property
    def digest(self) -> str:
        from importlib.metadata import version

        return text_digest(repr(self), *map(version, ("SALib", "scipy", "numpy")))

    def values(self, indices: Indices) -> Columns:
        return take(self._sample, indices)

    @cached_property
    def _sample(self) -> Columns:
        axes = zip(self.bounds.items(), self.unit_sample.T, strict=True)
        return {name: bounds.at(fractions) for (name, bounds), fractions in axes}

    def for_checking(self) -> list[Factor]:
        return [Listed({name: bounds.at(np.linspace(0, 1, 5))}) for name, bounds in self.bounds.items()]


@dataclass(frozen=True)
class Sobol(BoxSample):
    """Saltelli's scheme without second-order indices."""

    @property
    def size(self) -> int:
        return self.samples * (len(self.bounds) + 2)

    def _draw(self) -> Floats:
        from SALib.sample import sobol

        return sobol.sample(self.problem, self.samples, calc_second_order=False, seed=self.seed)


@dataclass(frozen=True)
class Morris(BoxSample):
    """`samples` trajectories through a lattice with `levels` values a side."""

    levels: int

    @property
    def size(self) -> int:
        return self.samples * (len(self.bounds) + 1)

    def _draw(self) -> Floats:
        from SALib.sample import morris

        sample = morris.sample(self.problem, self.samples, num_levels=self.levels, seed=self.seed)
        return np.rint(sample * (self.levels - 1)) / (self.levels - 1)


def read_sobol(model: Model, setting: object) -> Sobol:
    settings = mapping(setting, SAMPLE_KEYS, required=("samples", "vary"))
    bounds = _read_bounds(model, settings["vary"])
    return Sobol(*_samples_and_seed(settings, len(bounds) + 2), bounds)


def read_morris(model: Model, setting: object) -> Morris:
    settings = mapping(setting, MORRIS_KEYS, required=("samples", "vary"))
    bounds = _read_bounds(model, settings["vary"])
    levels = whole_number("levels", settings.get("levels", 4), 2, 1000)
    if levels % 2:
        raise InputError(f"levels must be even, or some are sampled more than others. Try {levels + 1}.")
    return Morris(*_samples_and_seed(settings, len(bounds) + 1), bounds, levels)


def read_uncertainty(model: Model, setting: object) -> Uncertainty:
    settings = mapping(setting, SAMPLE_KEYS, required=("samples", "vary"))
    samples, seed = _samples_and_seed(settings, 1)
    distributions, columns = {}, {}
    with within("vary"):
        for name, entry in filled_mapping(settings["vary"]).items():
            parameter = numeric_parameter(model, name)
            with within(name):
                distributions[name] = read_distribution(model, parameter, entry)
                columns[name] = distributions[name].draws(parameter, samples, seed)
                check_usual(model, parameter, columns[name])
    return Uncertainty(columns, samples, seed, distributions)


def read_one_at_a_time(
    model: Model, setting: object, fixed: Mapping[str, float], fitted: str | None
) -> OneAtATime:
    settings = mapping(setting, ONE_AT_A_TIME_KEYS, required=["step"])
    step = exact_quantity("step", settings["step"], "share")
    if not 0 < step < 1:
        raise InputError(f"step must be above 0% and below 100%, not {quoted(settings['step'])}.")
    parameters = model.parameters
    if "parameters" in settings:
        with within("parameters"):
            parameters = tuple(
                dict.fromkeys(find_parameter(model, name) for name in filled_list(settings["parameters"]))
            )
    base = {name: float(column[0]) for name, column in complete(model, fixed, 1, fitted).items()}
    moves, skipped = [], {}
    changes: list[tuple[str, float]] = []
    for parameter in parameters:
        name, value = parameter.name, base[parameter.name]
        reason = "it is calibrated" if name == fitted else _reason_to_stay(parameter, value)
        if not reason:
            exact = exact_quantity(name, value)
            wanted = sorted(float(exact * factor) for factor in (1 - step, 1 + step))
            low, high = (_nearest_allowed(model, parameter, fixed, side, value) for side in wanted)
            reason = "the model's limits allow no step either way" if low == high else None
        if reason and "parameters" in settings:
            raise InputError(
                f"{name} cannot be moved by a percentage: {reason}. Leave it out, or use a grid."
            )
        if reason:
            skipped[name] = reason
            continue
        rows = []
        for side in (low, high):
            changes += [(name, side)] if side != value else []
            rows.append(len(changes) if side != value else 0)
        moves.append(Perturbation(name, low, value, high, *rows))
    if not moves:
        raise InputError("no parameter can be moved by a percentage. Use a grid.")
    return OneAtATime(_one_change_a_row(model, fixed, base, changes), float(step), tuple(moves), skipped)


def _reason_to_stay(parameter: Parameter, value: float) -> str | None:
    if takes_words(parameter):
        return "it is a choice" if parameter.choices else "it is an array"
    if np.isnan(value):
        return "it is unset"
    return "it is 0" if value == 0 else None


def _nearest_allowed(
    model: Model, parameter: Parameter, fixed: Mapping[str, float], wanted: float, base: float
) -> float:
    """`wanted`, or else the limit that it passes, or else no move at all."""
    value = float(np.clip(wanted, *limits(parameter)))
    scenario = complete(model, {**fixed, parameter.name: value}, 1)
    return value if in_range(parameter, value) and allowed(model, scenario)[0] else base


def _one_change_a_row(
    model: Model, fixed: Mapping[str, float], base: Mapping[str, float], changes: list[tuple[str, float]]
) -> Columns:
    # A follower stays unset in the other rows, so that it goes on following.
    resting = {p.name: fixed.get(p.name, np.nan) if p.follows else base[p.name] for p in model.parameters}
    columns = {name: np.full(len(changes) + 1, resting[name]) for name, _ in changes}
    for row, (name, value) in enumerate(changes, start=1):
        columns[name][row] = value
    return columns


def _samples_and_seed(settings: Mapping[str, Any], rows_per_sample: int) -> tuple[int, int]:
    samples = whole_number("samples", settings["samples"], 2, MOST_SAMPLED_SCENARIOS // rows_per_sample)
    return samples, whole_number("seed", settings.get("seed", 1), 0, 2**32 - 1)


def _read_bounds(model: Model, setting: object) -> dict[str, Bounds]:
    bounds = {}
    with within("vary"):
        for name, entry in filled_mapping(setting).items():
            parameter = numeric_parameter(model, name)
            with within(name):
                spelled = mapping(entry, BOUNDS_KEYS, ("from", "to")) if isinstance(entry, Mapping) else {}
                ends = read_interval(model, parameter, [spelled["from"], spelled["to"]] if spelled else entry)
                bounds[name] = Bounds(float(ends[0]), float(ends[1]), is_log(spelled, *ends))
                check_usual(model, parameter, [bounds[name].low, bounds[name].high])
    return bounds
