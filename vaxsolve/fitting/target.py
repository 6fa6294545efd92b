"""The posterior of one scenario, as a function of batches of points: model, data and priors together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from vaxsolve.arrays import Floats
from vaxsolve.fitting.data import Dataset, ObservedSeries
from vaxsolve.fitting.priors import JointPrior
from vaxsolve.inputs.parameters import allowed
from vaxsolve.search.protocol import Trials


@dataclass
class Effort:
    """What was solved. A point that breaks a constraint of the model is impossible, and is not counted."""

    solves: int = 0
    failed: int = 0
    first_failure: str = ""
    several: int = 0  # The solves that found more than one equilibrium.
    seconds: float = 0.0

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(
            self.solves + other.solves,
            self.failed + other.failed,
            self.first_failure or other.first_failure,
            self.several + other.several,
            self.seconds + other.seconds,
        )


class _SeriesTerms(NamedTuple):
    series: ObservedSeries
    model: Floats
    setting: Floats


class Target:
    """A point has the model's parameters that `trials` seek, and then any settings of errors.

    `trials` have one scenario, and an output for each value of the data and one for the number of equilibria.
    """

    def __init__(self, trials: Trials, dataset: Dataset, prior: JointPrior) -> None:
        self._trials, self.dataset, self.prior, self.effort = trials, dataset, prior, Effort()
        self.of_model, self.tolerance = len(trials.sought), trials.tolerance

    def predict(self, points: Floats) -> Floats:
        """[point, value of the data]: the model's values, or NaN where it was not solved."""
        trials, rows = self._trials, np.zeros(len(points), np.intp)
        before, given = float(trials.seconds[0]), points[:, : self.of_model]
        found = trials(rows, given)
        is_lost = np.isnan(found[:, :-1]).any(axis=1)
        refused = (
            int((~allowed(trials.solver.model, trials.proposed(rows, given))).sum()) if is_lost.any() else 0
        )
        failed, reason = int(is_lost.sum()) - refused, ""
        if failed:
            reason = trials.failure(0, "").strip() or "an observed column of the paths was undefined"
        several = int((found[:, -1] > 1).sum())
        self.effort += Effort(
            len(points) - refused, failed, reason, several, float(trials.seconds[0]) - before
        )
        return found[:, :-1]

    def take_effort(self) -> Effort:
        """Since it was last taken."""
        effort, self.effort = self.effort, Effort()
        self._trials.failures.clear()
        return effort

    def log_likelihood(self, points: Floats, predicted: Floats) -> Floats:
        """−∞ where the model was not solved, which `effort` counts."""
        with np.errstate(all="ignore"):
            terms = [
                series.measure.law.log_likelihood(series.values, model, setting).sum(axis=1)
                for series, model, setting in self._parts(points, predicted)
            ]
        total = np.sum(terms, axis=0)
        return np.where(np.isnan(total), -np.inf, total)

    def log_posterior(self, points: Floats, predicted: Floats) -> Floats:
        """Up to a constant."""
        return self.log_likelihood(points, predicted) + self.prior.log_density(points)

    def variances(self, points: Floats, predicted: Floats) -> Floats:
        parts = self._parts(points, predicted)
        return np.hstack([series.measure.law.variance(model, setting) for series, model, setting in parts])

    def replicates(self, points: Floats, predicted: Floats, random: Generator) -> Floats:
        """Data that might have been observed at each point. A binomial count is given as a share."""
        parts = self._parts(points, predicted)
        return np.hstack(
            [series.measure.law.draw(random, model, setting) for series, model, setting in parts]
        )

    def describe(self, point: Floats) -> str:
        settings = zip(self.prior.names[self.of_model :], point[self.of_model :], strict=True)
        words = [
            self._trials.describe(point[: self.of_model]),
            *(f"{n} = {value:.6g}" for n, value in settings),
        ]
        return ", ".join(filter(None, words))

    def _parts(self, points: Floats, predicted: Floats) -> Iterator[_SeriesTerms]:
        start = 0
        for series in self.dataset.series:
            measure, model = series.measure, predicted[:, start : (start := start + len(series.times))]
            if name := measure.fitted_setting:
                setting = points[:, [self.prior.names.index(name)]]
            else:
                setting = series.trials if isinstance(measure.setting, str) else np.array(measure.setting)
            yield _SeriesTerms(series, model, setting)
