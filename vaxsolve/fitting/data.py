"""What was observed: series of values over time, and what each is a measurement of."""

import math
from dataclasses import dataclass

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.disk.digests import text_digest
from vaxsolve.fitting.likelihood import LAWS, ErrorLaw
from vaxsolve.modelling.backend import Observation


@dataclass(frozen=True)
class Measure:
    """An entry of `observe`. `setting` is the error's: a number, a fitted name, or the header of trials."""

    header: str
    column: str
    group: str | None
    total_over: float
    error: str
    setting: float | str

    @property
    def law(self) -> ErrorLaw:
        return LAWS[self.error]

    @property
    def fitted_setting(self) -> str | None:
        return self.setting if isinstance(self.setting, str) and self.error != "binomial" else None


@dataclass(frozen=True, eq=False)
class ObservedSeries:
    """The filled cells of one column, by rising time. `trials` are ones unless the error is binomial."""

    measure: Measure
    times: Floats
    values: Floats
    trials: Floats
    places: tuple[str, ...]  # Where each time stood.

    @property
    def observations(self) -> list[Observation]:
        """The model's value need be no more exact than the tolerance times the smallest value seen."""
        sizes = abs(self.values / self.trials)
        scale = 10.0 ** math.floor(math.log10(sizes[sizes > 0].min())) if sizes.any() else 0.0
        column, group, span = self.measure.column, self.measure.group, self.measure.total_over
        return [Observation(column, group, time, span, scale) for time in self.times.tolist()]


@dataclass(frozen=True, eq=False)
class Dataset:
    """All that one scenario is fitted to. `name` is its value in the data's column `by`, if there is one."""

    name: str
    series: tuple[ObservedSeries, ...]

    @property
    def size(self) -> int:
        return sum(len(series.times) for series in self.series)

    @property
    def code(self) -> float:
        """Stands for its numbers in a scenario's identity, whatever file they came from."""
        numbers = [np.stack([s.times, s.values, s.trials]).tolist() for s in self.series]
        return identity_code(repr(numbers))


def identity_code(*parts: str) -> float:
    """A digest as a number of 13 digits, all of which count in a scenario's identity."""
    return float(int(text_digest(*parts), 16) % 10**13)
