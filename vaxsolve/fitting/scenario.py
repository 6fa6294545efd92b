"""Fits one scenario, in stages that are kept as they go: the modes, each chain, and then the record."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.fitting import diagnostics, verdict
from vaxsolve.fitting.data import identity_code
from vaxsolve.fitting.modes import Mode, climbed, scanned, spread_over
from vaxsolve.fitting.priors import JointPrior
from vaxsolve.fitting.record import CHAIN_STAGES, CHAINS, MODES, FitRecord
from vaxsolve.fitting.sampler import Chain, run_chain, start_chain
from vaxsolve.fitting.target import Effort, Target
from vaxsolve.inputs.digits import rounded
from vaxsolve.inputs.parameters import complete
from vaxsolve.modelling.backend import ObservedModel, Shortcuts, curve_name
from vaxsolve.search.direct import ModelSolver
from vaxsolve.search.protocol import FAILED, Trials
from vaxsolve.threads import in_threads

if TYPE_CHECKING:
    from vaxsolve.fitting.search import Fitting

SAVE_SECONDS = 2
# This many draws are solved again, with no shortcut. The predictive band comes from this many
# data sets that are invented from them.
BAND_DRAWS, BAND_REPLICATES = 200, 4000
CHECKED_POINTS, CURVE_POINTS = 64, 300
# Two solves of one draw disagree if their log-likelihoods differ by more than this.
_DISAGREEMENT = 0.1


class Searched(NamedTuple):
    modes: list[Mode]
    effort: Effort
    # Whether every point that was checked had one equilibrium. Then the chains do not seek others.
    is_unique: bool


class ScenarioFit:
    """`scenario` has one row."""

    def __init__(self, fit: "Fitting", solver: ModelSolver, scenario: Columns) -> None:
        self._fit, self._solver, self._scenario = fit, replace(solver, paths=False), scenario
        self._dataset, self._prior = fit.dataset_of(scenario, 0), JointPrior(fit.priors, fit.error_settings)
        self._observations = [each for series in self._dataset.series for each in series.observations]
        self._models: dict[Shortcuts, ObservedModel] = {}
        self._name = f"{identity_code(*(f'{n}={rounded(v)}' for n, v in sorted(scenario.items()))):.0f}"
        self._checkpoints = fit.surroundings.checkpoints

    def modes(self) -> Searched:
        if (searched := self._checkpoints.load(name := f"{self._name}-{MODES}")) is None:
            self._checkpoints.save(name, searched := self._searched())
        self._report(MODES, 1)
        return searched

    def chain(self, number: int, searched: Searched) -> Chain:
        """Its proposals are solved in one thread, each from the last."""
        modes, checkpoints, name = searched.modes, self._checkpoints, f"{self._name}-{number}"
        best = self._at(self._prior.at_coordinates(modes[0].at[None]))
        near = tuple((name, float(column[0])) for name, column in best.items())
        target = self._target(Shortcuts(warm=True, unique=searched.is_unique, near=near), threads=1)
        wanted, saved_at = self._fit.samples // CHAINS, time.monotonic()
        chain = checkpoints.load(name) or start_chain(target, modes, (self._fit.seed, number), wanted)

        def after_step(chain: Chain) -> None:
            nonlocal saved_at
            if chain.is_done or time.monotonic() - saved_at > SAVE_SECONDS:
                checkpoints.save(name, chain)
                saved_at = time.monotonic()
            self._report(CHAIN_STAGES[number], chain.progress)

        self._report(CHAIN_STAGES[number], chain.progress)
        run_chain(target, chain, after_step)
        return chain

    def finish(self) -> tuple[verdict.Remark, FitRecord | None, float]:
        """Does any stage that is not done. Also gives the seconds that the solver took in all."""
        modes, effort, _ = searched = self.modes()
        if not modes:
            return verdict.Remark(FAILED, _why_no_fit(effort)), None, effort.seconds
        numbers = range(CHAINS if self._fit.samples else 0)
        chains = in_threads(lambda number: self.chain(number, searched), numbers, self._solver.threads)
        target, remarks = self._target(Shortcuts()), []
        if chains:
            draws = np.array([self._prior.at_scores(chain.draws()[0]) for chain in chains])
            log_likelihoods = np.array([chain.draws()[1] for chain in chains])
            modes = self._with_any_higher(target, modes, np.concatenate(draws), log_likelihoods.ravel())
        best = self._prior.at_coordinates(modes[0].at[None])
        fitted = target.predict(best)
        points, predicted = best, fitted
        disagreeing = int(not abs(target.log_posterior(best, fitted)[0] - modes[0].height) <= _DISAGREEMENT)
        if chains:
            some = np.linspace(0, log_likelihoods.size - 1, min(BAND_DRAWS, log_likelihoods.size)).astype(int)
            predicted = target.predict(points := np.concatenate(draws)[some])
            gaps = abs(target.log_likelihood(points, predicted) - log_likelihoods.ravel()[some])
            disagreeing += int((~(gaps <= _DISAGREEMENT)).sum())
        drawing = sum((chain.drawing for chain in chains), Effort())
        effort = sum((chain.warming for chain in chains), effort + drawing + target.effort)
        record = FitRecord(
            best[0],
            float(target.log_likelihood(best, fitted)[0]),
            effort.solves,
            effort.failed,
            fitted[0],
            *self._band(target, points, predicted),
            self._residuals(target, best, fitted),
            *self._curves(best),
        )
        if chains:
            columns = draws.transpose(2, 0, 1)
            record.draws, record.log_likelihoods = draws, log_likelihoods
            record.r_hat = diagnostics.r_hat(columns, len(chains[0].history))
            record.ess = diagnostics.effective_size(columns)
            have_settled = all(chain.has_settled for chain in chains)
            remarks += verdict.on_chains(self._prior.names, record.r_hat, record.ess, have_settled)
        remarks += verdict.on_modes(target, modes) + verdict.on_solves(effort, drawing, disagreeing)
        return verdict.verdict(remarks), record, effort.seconds

    def _report(self, stage: str, done: float) -> None:
        if progress := self._fit.surroundings.progress:
            progress(self._name, stage, done)

    def _searched(self) -> Searched:
        """Other equilibria are sought at the modes and all over the prior, and everywhere if any turns up."""
        checker, effort = self._target(Shortcuts()), Effort()
        checker.predict(self._prior.at_coordinates(spread_over(self._prior, CHECKED_POINTS)))
        for is_unique in [False] if checker.effort.several else [True, False]:
            whole, near = (self._target(Shortcuts(warm, is_unique)) for warm in (False, True))
            self._report(MODES, 0.1)
            starts = scanned(whole)
            self._report(MODES, 0.5)
            modes = climbed(near, starts)
            effort += whole.effort + near.effort
            if modes and is_unique:
                checker.predict(self._prior.at_coordinates(np.array([mode.at for mode in modes])))
            if not checker.effort.several:
                break
        return Searched(modes, effort + checker.effort, is_unique)

    def _at(self, point: Floats) -> Columns:
        given = {**self._scenario, **dict(zip(self._fit.sought, point.T, strict=False))}
        return complete(self._solver.model, given, 1, self._fit.sought)

    def _model(self, shortcuts: Shortcuts) -> ObservedModel:
        if shortcuts not in self._models:
            self._models.setdefault(
                shortcuts, ObservedModel(self._solver.model, self._observations, shortcuts)
            )
        return self._models[shortcuts]

    def _target(self, shortcuts: Shortcuts, threads: int | None = None) -> Target:
        solver = replace(self._solver, model=self._model(shortcuts), threads=threads or self._solver.threads)
        outputs = [output.name for output in solver.model.outputs]
        return Target(Trials(solver, self._scenario, self._fit.sought, outputs), self._dataset, self._prior)

    def _with_any_higher(
        self, target: Target, modes: list[Mode], draws: Floats, of_data: Floats
    ) -> list[Mode]:
        """The chains may have come upon a better point than the search did."""
        heights = of_data + self._prior.log_density(draws)
        if heights.max() < modes[0].height + _DISAGREEMENT:
            return modes
        return climbed(target, self._prior.coordinates(draws[[heights.argmax()]]), tuple(modes))

    def _band(self, target: Target, points: Floats, predicted: Floats) -> tuple[Floats, Floats]:
        solved = np.flatnonzero(~np.isnan(predicted).any(axis=1))
        if not len(solved):
            return predicted[0], predicted[0]
        each, random = np.resize(solved, BAND_REPLICATES), np.random.default_rng(self._fit.seed)
        low, high = np.quantile(
            target.replicates(points[each], predicted[each], random), [0.025, 0.975], axis=0
        )
        return low, high

    def _residuals(self, target: Target, best: Floats, fitted: Floats) -> Floats:
        """In standard deviations of the error: of the logarithm, for a lognormal one."""
        series, model = self._dataset.series, fitted[0]
        observed = np.concatenate([each.values / each.trials for each in series])
        is_log = np.concatenate(
            [np.full(len(each.times), each.measure.error == "lognormal") for each in series]
        )
        with np.errstate(all="ignore"):
            gaps = np.where(is_log, model * np.log(observed / model), observed - model)
            return gaps / np.sqrt(target.variances(best, fitted)[0])

    def _curves(self, best: Floats) -> tuple[Floats, Floats]:
        """From the recorded paths, between the first and the last time after 0 that was observed."""
        solver = replace(self._solver, model=self._model(Shortcuts()), paths=True)
        batch = solver.solve(self._at(best))
        last = max(0.0, *(series.times[-1] for series in self._dataset.series))
        times = np.linspace(0, last, CURVE_POINTS)
        if not batch.paths or not (path := batch.paths[0]):
            return times, np.full((len(self._dataset.series), len(times)), math.nan)
        curves = []
        for series in self._dataset.series:
            nodes, values = path["time"], path[curve_name(series.observations[0])]
            if span := series.measure.total_over:
                totals = np.r_[0, np.cumsum(np.diff(nodes) * (values[1:] + values[:-1]) / 2)]
                curves.append(np.interp(times + span, nodes, totals) - np.interp(times, nodes, totals))
            else:
                curves.append(np.interp(times, nodes, values))
        return times, np.array(curves)


def _why_no_fit(effort: Effort) -> str:
    if not effort.solves:
        return (
            "Nothing was fitted: every point of the priors that was tried breaks a constraint of the model."
        )
    if effort.failed == effort.solves:
        return f"Nothing was fitted: all {effort.solves:,} solves failed. For example, {effort.first_failure}"
    return (
        f"Nothing was fitted: the data are impossible at each of the {effort.solves - effort.failed:,} "
        "points that were solved. A binomial error needs a column of the paths that is a share."
    )
