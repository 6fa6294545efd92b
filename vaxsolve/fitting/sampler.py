"""One chain: an ensemble of walkers that emcee moves, in batches, over the priors' normal scores.

Most steps are Metropolis–Hastings steps to points from a mixture, and the rest are steps of differential
evolution. While the chain warms up, the mixture is fitted to the walkers. Then it is fixed, for the draws.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import emcee
import numpy as np
from scipy.special import softmax

from vaxsolve.arrays import Floats
from vaxsolve.fitting.diagnostics import autocorrelation_time
from vaxsolve.fitting.mixture import Mixture, with_floor
from vaxsolve.fitting.modes import Mode
from vaxsolve.fitting.target import Effort, Target

# The solver starts each of up to 50 scenarios from the last, so a step needs one cold start.
WALKERS = 50
# The steps of each round of warming up. They stop once a round is as long as this many autocorrelation times.
_ROUNDS, _TIMES_IN_A_ROUND = (8, 16, 24, 40, 60, 100), 4
_MOST_COMPONENTS, _MOST_THINNING = 8, 25
_SHARE_OF_EVOLUTION = 0.2


@dataclass
class Chain:
    """All that is needed to go on. Each step has a stream of its own, so a chain resumes exactly."""

    seed: tuple[int, ...]
    wanted: int  # Draws.
    mixture: Mixture
    walkers: Floats  # [walker, score]
    heights: Floats  # The log density of each, over scores.
    steps: int = 0
    round: int = 0
    thinning: int = 0  # It is 0 while the chain warms up.
    has_settled: bool = False  # Whether it warmed up for long enough to forget its start.
    # For each step of this round, or each one that is kept: the walkers, with heights as a last column.
    history: list[Floats] = field(default_factory=list)
    warming: Effort = field(default_factory=Effort)
    drawing: Effort = field(default_factory=Effort)

    @property
    def progress(self) -> float:
        """From 0 to 1. How long warming up will take is not known, so it counts as half."""
        if not self.thinning:
            return 0.5 * self.steps / (self.steps + sum(_ROUNDS[:2]) / 2)
        return 0.5 + 0.5 * len(self.history) / math.ceil(self.wanted / len(self.walkers))

    @property
    def is_done(self) -> bool:
        return self.progress == 1

    def draws(self) -> tuple[Floats, Floats]:
        """Scores and log-likelihoods. One walker's follow each other, so their autocorrelation shows."""
        kept = np.swapaxes(self.history, 0, 1).reshape(-1, self.walkers.shape[1] + 1)[: self.wanted]
        return kept[:, :-1], kept[:, -1] - _log_prior(kept[:, :-1])


def start_chain(target: Target, modes: Sequence[Mode], seed: tuple[int, ...], wanted: int) -> Chain:
    """The walkers start from heavy-tailed distributions about the modes, wider than the posterior."""
    mixture, random = _about(target, modes), _stream(seed, 0)
    walkers = mixture.draw(WALKERS, random)
    heights = _heights(target, walkers)
    # A walker that could not be solved starts at the best mode instead, and the next step moves it on.
    if (is_lost := np.isinf(heights)).any():
        walkers[is_lost] = target.prior.scores(target.prior.at_coordinates(modes[0].at[None]))
        heights[is_lost] = _heights(target, walkers[is_lost])
    return Chain(seed, wanted, mixture, walkers, heights, warming=target.take_effort())


def run_chain(target: Target, chain: Chain, after_step: Callable[[Chain], object]) -> None:
    while not chain.is_done:
        moves = [
            (emcee.moves.MHMove(chain.mixture.proposal), 1 - _SHARE_OF_EVOLUTION),
            (emcee.moves.DEMove(sigma=0.3), _SHARE_OF_EVOLUTION),
        ]
        sampler = emcee.EnsembleSampler(
            *chain.walkers.shape, lambda scores: _heights(target, scores), moves=moves, vectorize=True
        )
        steps = chain.thinning or 1
        random = _stream(chain.seed, chain.steps + 1).get_state()
        state = emcee.State(chain.walkers, log_prob=chain.heights, random_state=random)
        with np.errstate(invalid="ignore"):  # Where a walker and its proposal are both impossible.
            state = sampler.run_mcmc(state, steps, store=False, skip_initial_state_check=True)
        chain.walkers, chain.heights, chain.steps = state.coords, state.log_prob, chain.steps + steps
        chain.history.append(np.column_stack([chain.walkers, chain.heights]))
        if chain.thinning:
            chain.drawing += target.take_effort()
        else:
            chain.warming += target.take_effort()
            if len(chain.history) == _ROUNDS[chain.round]:
                _end_round(chain)
        after_step(chain)


def _end_round(chain: Chain) -> None:
    history, is_last = np.array(chain.history), chain.round == len(_ROUNDS) - 1
    time = autocorrelation_time(history)
    # The first round only shapes the mixture.
    if is_last or (chain.round > 0 and _TIMES_IN_A_ROUND * time <= len(history)):
        chain.has_settled = _TIMES_IN_A_ROUND * time <= chain.steps
        chain.thinning = min(max(round(0.6 * time), 1), _MOST_THINNING)
    elif chain.round > 0 and 2 * len(chain.mixture.weights) <= _MOST_COMPONENTS:
        chain.mixture = chain.mixture.split()
    chain.mixture = chain.mixture.fitted(np.concatenate(history[len(history) // 4 :, :, :-1]))
    chain.round, chain.history = chain.round + 1, []


def _about(target: Target, modes: Sequence[Mode]) -> Mixture:
    """Laplace's approximation at each mode, carried over to scores."""
    prior, centres, scales, masses = target.prior, [], [], []

    def scores(coordinates: Floats) -> Floats:
        return prior.scores(prior.at_coordinates(coordinates.clip(prior.low, prior.high)[None]))[0]

    for mode in modes:
        covariance = np.linalg.inv(mode.precision)
        # A bound's score is infinite, so a mode that is on or near one is taken to lie a little inside.
        inset = np.minimum(0.7 / np.sqrt(np.diag(mode.precision)), (prior.high - prior.low) / 2)
        centre = mode.at.clip(prior.low + inset, prior.high - inset)
        stretch = (scores(centre + inset / 2) - scores(centre - inset / 2)) / inset
        # Where the data say nothing, scores have the prior's variance of 1.
        precision = (mode.precision - np.eye(len(centre))) / np.outer(stretch, stretch) + np.eye(len(centre))
        centres.append(np.where(mode.is_flat, 0, scores(centre)))
        scales.append(np.linalg.inv(precision + 1e-12 * np.diag(np.diag(precision))))
        masses.append(mode.height + np.linalg.slogdet(covariance)[1] / 2)
    return Mixture(with_floor(softmax(masses)), np.array(centres), np.array(scales))


def _heights(target: Target, scores: Floats) -> Floats:
    points = target.prior.at_scores(scores)
    return target.log_likelihood(points, target.predict(points)) + _log_prior(scores)


def _log_prior(scores: Floats) -> Floats:
    return -0.5 * (scores**2).sum(axis=1)


def _stream(seed: tuple[int, ...], step: int) -> np.random.RandomState:
    """emcee takes NumPy's older kind of generator."""
    return np.random.RandomState(np.random.MT19937([*seed, step]))
