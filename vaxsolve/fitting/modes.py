"""Finds the posterior's modes: a scan of the whole prior, and then a climb from each of its peaks.

A climb is Fisher scoring with Levenberg–Marquardt damping, within the priors' ranges. The data's information
Jᵀ J / variance needs only the model's first derivatives J. All climbs go in step, so that solves are batched.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from vaxsolve.arrays import Flags, Floats
from vaxsolve.fitting.priors import JointPrior
from vaxsolve.fitting.target import Target
from vaxsolve.search.scans import local_bests

POINTS_A_PARAMETER, MOST_CLIMBS, MOST_STEPS = 128, 8, 100
# In log density: a climb ends when a step gains less than the first, and is at a mode within the second.
_LEAST_GAIN, _NEAR_THE_TOP = 1e-7, 0.02
# A mode this far below the best, in log density, holds nothing of the posterior.
_NEGLIGIBLE = 15.0
# Two points are one mode if they are closer than this many standard deviations.
_SAME_MODE = 2.0
# Each step tries all these, as (damping over the size of the gradient, share of the step).
_STEPS = ((1e-3, 1), (1e-3, 0.3), (0.03, 1), (1, 2), (1, 1), (1, 0.3), (10, 1), (100, 0.5), (3000, 0.3))


class Mode(NamedTuple):
    """In the prior's coordinates, where every prior has a spread of 1."""

    at: Floats
    height: float  # The log density, up to a constant.
    gradient: Floats
    information: Floats  # That of the data alone: a matrix.
    pressure: Floats  # The slope of the log-likelihood, for each parameter that it holds against a bound.
    prior_curvature: Floats  # Of minus each prior's log density.
    is_top: bool  # Whether the climb got there.

    @property
    def precision(self) -> Floats:
        """Of a normal distribution that is about as wide. Against a bound, the pressure sets the width."""
        return self.information + np.diag(1 + self.pressure**2)

    @property
    def is_flat(self) -> Flags:
        """For each parameter, whether the data would say less of it than its prior with the rest known."""
        return np.diag(self.precision) < 2

    def is_near(self, other: "Mode") -> bool:
        gap = self.at - other.at
        return bool(gap @ self.precision @ gap < _SAME_MODE**2)


def scanned(target: Target) -> Floats:
    """Where to climb from: nowhere if the data are impossible, or the model unsolved, all over the prior."""
    count = POINTS_A_PARAMETER * len(target.prior.names)
    cube, points = _cube(len(target.prior.names), count), spread_over(target.prior, count)
    heights = _heights(target, points)
    order = np.argsort(-heights, kind="stable")
    # Two modes may be closer together than the scan's points, so the runners-up are climbed from too.
    starts = [
        k for k in dict.fromkeys([*local_bests(cube, order), *order[:MOST_CLIMBS]]) if heights[k] > -np.inf
    ]
    return points[starts[:MOST_CLIMBS]]


def spread_over(prior: JointPrior, count: int) -> Floats:
    """The coordinates of at least `count` points, evenly spread in probability."""
    return prior.coordinates(prior.at_scores(ndtri(_cube(len(prior.names), count))))


def _cube(dimensions: int, count: int) -> Floats:
    cube = qmc.Sobol(dimensions, scramble=False).random_base2(int(np.ceil(np.log2(count))))
    # Half a cell's shift keeps every point inside. The centre goes first, so that it wins any tie.
    return np.roll(cube, -1, axis=0) + 0.5 / len(cube)


def climbed(target: Target, starts: Floats, known: tuple[Mode, ...] = ()) -> list[Mode]:
    """The distinct modes among those `known` and those above these coordinates, the highest first."""
    ended, points = list(known), starts
    for step in range(MOST_STEPS):
        if not len(points):
            break
        here = _surveyed(target, points)
        # A climb that has come to where a higher one is would only repeat it.
        here = [mode for mode in here if not any(_joins(mode, other) for other in (*ended, *here))]
        if not here:
            break
        tried = np.array([_next_points(target, mode) for mode in here])
        heights = _heights(target, tried.reshape(-1, tried.shape[-1])).reshape(len(here), -1)
        gains = heights.max(axis=1) - [mode.height for mode in here]
        best = max(mode.height for mode in (*ended, *here))
        # At its present pace a climb may have no hope of mattering.
        reach = heights.max(axis=1) + gains * 10 * (MOST_STEPS - step)
        goes_on = (gains > _LEAST_GAIN) & (reach > best - _NEGLIGIBLE) & (step < MOST_STEPS - 1)
        ended += [mode for mode, is_going in zip(here, goes_on, strict=True) if not is_going]
        points = tried[np.arange(len(here)), heights.argmax(axis=1)][goes_on]
    modes: list[Mode] = []
    for mode in sorted(ended, key=lambda mode: -mode.height):
        if not modes or (
            mode.height > modes[0].height - _NEGLIGIBLE and not any(m.is_near(mode) for m in modes)
        ):
            modes.append(mode)
    return modes


def held_at_bounds(target: Target, at: Floats, gradient: Floats) -> Flags:
    return ((at <= target.prior.low) & (gradient < 0)) | ((at >= target.prior.high) & (gradient > 0))


def _joins(mode: Mode, other: Mode) -> bool:
    gap = mode.at - other.at
    return other.height > mode.height and all(gap @ each.precision @ gap < 0.25 for each in (mode, other))


def _heights(target: Target, coordinates: Floats) -> Floats:
    points = target.prior.at_coordinates(coordinates)
    return target.log_posterior(points, target.predict(points))


def _surveyed(target: Target, centres: Floats) -> list[Mode]:
    """The height, slope and information at each, by differences that are one-sided at any edge."""
    prior, size = target.prior, centres.shape[1]
    # A step of √tolerance leaves the solver's error at that share of a difference.
    steps = np.clip(target.tolerance**0.5, 1e-5, 0.03) * prior.relative_steps(centres)
    offsets = np.vstack([np.zeros(size), -np.eye(size), np.eye(size)])
    stencils = (centres[:, None] + offsets * steps[:, None]).clip(prior.low, prior.high)
    points = prior.at_coordinates(stencils.reshape(-1, size))
    predicted = target.predict(points)
    of_data, of_prior = target.log_likelihood(points, predicted), prior.log_density(points)
    variances = target.variances(points[:: len(offsets)], predicted[:: len(offsets)])
    modes = []
    for k, stencil in enumerate(stencils):
        own = slice(k * len(offsets), (k + 1) * len(offsets))
        likelihoods, heights, values = of_data[own], (of_data + of_prior)[own], predicted[own]
        if not np.isfinite(heights[0]):
            continue
        sides = np.arange(1, len(offsets)).reshape(2, size)
        below, above = np.where(np.isfinite(heights[sides]), sides, 0)
        widths = np.diag(stencil[above] - stencil[below])
        widths = np.where(widths > 0, widths, np.inf)
        slopes = (values[above] - values[below]) / widths[:, None] / np.sqrt(variances[k])
        information = slopes @ slopes.T
        # An error's setting moves no value of the model, so its curvature is free of the solver's noise.
        is_inside = np.isfinite(widths) & (widths > 1.99 * steps[k])
        of_setting, of_belief = (
            np.where(is_inside, np.maximum(2 * f[0] - f[below] - f[above], 0) / steps[k] ** 2, 0)
            for f in (likelihoods, of_prior[own])
        )
        information += np.diag(of_setting * (np.arange(size) >= target.of_model))
        gradient = (heights[above] - heights[below]) / widths
        pressure = (likelihoods[above] - likelihoods[below]) / widths
        pressure *= held_at_bounds(target, centres[k], pressure)
        mode = Mode(centres[k], float(heights[0]), gradient, information, pressure, of_belief, False)
        modes.append(mode._replace(is_top=_gain_left(target, mode) < _NEAR_THE_TOP))
    return modes


def _step(target: Target, mode: Mode, damping: float) -> Floats:
    """Parameters that the step would take past a bound which they are at stay there, and the rest go on."""
    is_held = held_at_bounds(target, mode.at, mode.gradient)
    curvature = mode.information + np.diag(mode.prior_curvature)
    while True:
        free, step = np.flatnonzero(~is_held), np.zeros(len(mode.at))
        matrix = curvature[np.ix_(free, free)]
        matrix = matrix + np.diag(damping + 1e-12 * np.diag(matrix) + 1e-300)
        step[free] = np.linalg.solve(matrix, mode.gradient[free])
        if not (is_leaving := held_at_bounds(target, mode.at, step)).any():
            return step
        is_held |= is_leaving


def _gain_left(target: Target, mode: Mode) -> float:
    return float(mode.gradient @ _step(target, mode, 1.0) / 2)


def _next_points(target: Target, mode: Mode) -> Floats:
    slope = float(np.linalg.norm(mode.gradient[~held_at_bounds(target, mode.at, mode.gradient)]))
    steps = {damping: _step(target, mode, damping * slope) for damping, _ in _STEPS}
    points = [mode.at + share * steps[damping] for damping, share in _STEPS]
    return np.clip(points, target.prior.low, target.prior.high)
