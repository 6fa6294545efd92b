"""Studies whose scenarios are sampled for a sensitivity analysis, which reads their rows by position."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.designs.distributions import Distribution, powers, read_distribution
from vaxsolve.designs.factors import Factor, Listed, is_log, read_interval
from vaxsolve.designs.sampling import SAMPLINGS, Correlations, joint_draws, read_correlations
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_mapping, mapping, whole_number, within, word
from vaxsolve.inputs.parameters import (
    numeric_parameter,
    take,
)
from vaxsolve.inputs.plausibility import check_usual
from vaxsolve.modelling import Model
from vaxsolve.threads import building, lazy

# A sample is held in memory whole, by every job.
MOST_SAMPLED_SCENARIOS = 2_000_000
SAMPLE_KEYS = ("samples", "seed", "vary")
UNCERTAINTY_KEYS = (*SAMPLE_KEYS, "sampling", "correlations")
MORRIS_KEYS = (*SAMPLE_KEYS, "levels")
BOUNDS_KEYS = ("from", "to", "scale")


@dataclass(frozen=True, eq=False)
class Uncertainty(Listed):
    samples: int
    seed: int
    distributions: Mapping[str, Distribution]
    sampling: str
    correlations: Correlations

    @property
    def description(self) -> str:
        """What is drawn, and from what."""
        parts = [f"{name}: {distribution}" for name, distribution in self.distributions.items()]
        parts += [f"rank correlation {r:g} of {a} and {b}" for (a, b), r in self.correlations.items()]
        return "; ".join(parts)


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
        with building(), warnings.catch_warnings():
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

    @lazy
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
    bounds = read_bounds(model, settings["vary"])
    return Sobol(*samples_and_seed(settings, len(bounds) + 2), bounds)


def read_morris(model: Model, setting: object) -> Morris:
    settings = mapping(setting, MORRIS_KEYS, required=("samples", "vary"))
    bounds = read_bounds(model, settings["vary"])
    levels = whole_number("levels", settings.get("levels", 4), 2, 1000)
    if levels % 2:
        raise InputError(f"levels must be even, or some are sampled more than others. Try {levels + 1}.")
    return Morris(*samples_and_seed(settings, len(bounds) + 1), bounds, levels)


def read_uncertainty(model: Model, setting: object) -> Uncertainty:
    settings = mapping(setting, UNCERTAINTY_KEYS, required=("samples", "vary"))
    samples, seed = samples_and_seed(settings, 1)
    sampling = word("sampling", settings.get("sampling", SAMPLINGS[0]), SAMPLINGS)
    distributions = {}
    with within("vary"):
        for name, entry in filled_mapping(settings["vary"]).items():
            parameter = numeric_parameter(model, name)
            with within(name):
                distributions[parameter] = read_distribution(model, parameter, entry)
    by_name = {parameter.name: distribution for parameter, distribution in distributions.items()}
    with within("correlations"):
        correlations = (
            read_correlations(settings["correlations"], by_name) if "correlations" in settings else {}
        )
    with within("vary"):
        columns = joint_draws(distributions, correlations, sampling, samples, seed)
        for parameter in distributions:
            with within(parameter.name):
                check_usual(model, parameter, columns[parameter.name])
    return Uncertainty(columns, samples, seed, by_name, sampling, correlations)


def samples_and_seed(settings: Mapping[str, Any], rows_per_sample: int) -> tuple[int, int]:
    samples = whole_number("samples", settings["samples"], 2, MOST_SAMPLED_SCENARIOS // rows_per_sample)
    return samples, whole_number("seed", settings.get("seed", 1), 0, 2**32 - 1)


def read_bounds(model: Model, setting: object) -> dict[str, Bounds]:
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
