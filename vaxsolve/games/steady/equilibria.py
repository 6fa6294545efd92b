"""Finds a steady game's Nash equilibria, and tests their stability."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.compile.linearisation import eigenvalues, solve
from vaxsolve.games.steady.system import (
    NEUTRAL,
    STIFFEST,
    ArrayRecord,
    Mask,
    Scenarios,
    SteadySystem,
    distinct,
)

_MOST_STEPS = 40
_CONVERGED = 1e-9
# Relative to the terms in a gain: a gain that counts as none, and a slope of gains that does.
_TIE, _FLAT = 1e-10, 1e-7

NOT_ISOLATED = (
    "the equilibria are not isolated: a choice is free or two groups are alike, or two equilibria merge"
)
MARGINAL = "a steady state is neither stable nor unstable: it is at a threshold, or depends on the start"
INCOMPLETE = "the search may have missed an equilibrium: the indices of those that it found do not sum to 1"


@dataclass(frozen=True)
class Points(ArrayRecord):
    """Steady states with their strategies, by ascending scenario."""

    scenario: Indices
    unknowns: Floats
    amounts: Floats


@dataclass(frozen=True)
class Equilibria(Points):
    strict: Mask
    ess: Mask
    error: Floats


def equilibria(
    system: SteadySystem, scenarios: Scenarios, seeds: Points
) -> tuple[Equilibria, dict[int, str]]:
    """Those whose population is stable, by ascending strategy, and the scenarios that cannot be trusted."""
    points, mixed, error = _solutions(system, scenarios, seeds)
    at, count = scenarios[points.scenario], len(scenarios.pace)
    undecided = (mixed | (np.abs(_gains(system, at, points)) <= _TIE)) & (at.limits > 0)
    slopes = _slopes(system, at, points)
    responses = eigenvalues(_among(undecided, slopes))

    people = points.unknowns[:, system.people]
    jacobian = system.population(at, people, points.amounts, STIFFEST)[1] / at.pace[..., None]
    growth = eigenvalues(jacobian).real
    leading = growth.max(axis=1)
    stable = leading < -NEUTRAL
    invadable = eigenvalues(_among(people <= 1e-13 * at.size, jacobian)).real.max(axis=1) > NEUTRAL

    # By the Poincaré–Hopf theorem, the indices of all solutions that nothing can invade sum to 1.
    index = (-1) ** ((growth > 0).sum(axis=1) + (responses.real > 0).sum(axis=1)) * ~invadable
    # A solution on the edge of a regime has no index.
    on_edge = np.bincount(points.scenario, (undecided & ~mixed).any(axis=1) & ~invadable, count) > 0
    unbalanced = (np.bincount(points.scenario, index, count) != 1) & ~on_edge
    refusals = dict.fromkeys(np.flatnonzero(unbalanced).tolist(), INCOMPLETE)
    refusals |= dict.fromkeys(points.scenario[~(np.abs(leading) > NEUTRAL)].tolist(), MARGINAL)
    flat = ~(np.abs(responses).min(axis=1) > _FLAT)
    refusals |= dict.fromkeys(points.scenario[stable & flat].tolist(), NOT_ISOLATED)

    # Between its bounds a level is still the one best reply, since its cost is convex.
    tied = undecided & ~system.is_level
    strict, ess = tied.sum(axis=1) == 0, _resists(system, at, points, tied, slopes)
    found = Equilibria(points.scenario, points.unknowns, points.amounts, strict, ess, error)[stable]
    return found[np.lexsort([*found.amounts.T[::-1], found.scenario])], refusals


def _among(chosen: Mask, matrices: Floats) -> Floats:
    """The chosen rows and columns. Each of the others adds an eigenvalue of −1."""
    return np.where(chosen[:, :, None] & chosen[:, None, :], matrices, -np.eye(chosen.shape[1]))


def _resists(system: SteadySystem, at: Scenarios, points: Points, undecided: Mask, slopes: Floats) -> Mask:
    """Reluga & Galvani's local test, U₁₁ + 2U₁₂ < 0. U₁₁ is 0, since a person who mixes is indifferent."""
    _, _, stakes = system.choices(at, points.unknowns)
    exposures = system.exposures(at, points.unknowns[:, system.people], points.amounts)
    weights = exposures * stakes * _spans(system, at, points.amounts)
    curvature = _among(undecided, weights[:, :, None] * slopes)
    unit = np.sqrt(np.abs(np.diagonal(curvature, axis1=1, axis2=2)))
    curvature = curvature / (unit[:, :, None] * unit[:, None, :])
    return eigenvalues(curvature + curvature.transpose(0, 2, 1)).real.max(axis=1) < -_FLAT


def _solutions(system: SteadySystem, scenarios: Scenarios, seeds: Points) -> tuple[Points, Mask, Floats]:
    """From each seed, try every way of mixing some choices and leaving the others on their bounds."""
    bound = (seeds.amounts == 0) | (seeds.amounts == scenarios.limits[seeds.scenario])
    # Fewest mixed first, so that a solution on the edge of two regimes is kept as the purer.
    regimes = np.array(sorted(product([False, True], repeat=bound.shape[1]), key=sum))
    regime, seed = np.nonzero((regimes[:, None] | bound).all(axis=2))
    order = np.argsort(seeds.scenario[seed], kind="stable")
    seeds, mixed = seeds[seed[order]], regimes[regime[order]]
    at = scenarios[seeds.scenario]
    unknowns, error = _newton(system, at, seeds, mixed)

    pools, _, _ = system.choices(at, unknowns)
    amounts = np.where(mixed, unknowns[:, system.takers] / pools, seeds.amounts)
    points = Points(seeds.scenario, unknowns, amounts)
    gains = _gains(system, at, points)
    best_response = np.where(
        mixed,
        (amounts > 0) & (amounts < at.limits) & (unknowns[:, system.takers] > 0),
        ((gains <= _TIE) | (amounts == at.limits)) & ((gains >= -_TIE) | (amounts == 0)),
    )
    shares = unknowns[:, system.people] / at.size
    valid = np.flatnonzero(best_response.all(axis=1) & (shares > -1e-13).all(axis=1))
    places = np.hstack([shares, 1 / (1 + amounts / system.typical(at))])
    kept = valid[distinct(points.scenario[valid], places[valid], 1e-7)]
    return points[kept], mixed[kept], error[kept]


def _newton(system: SteadySystem, at: Scenarios, seeds: Points, mixed: Mask) -> tuple[Floats, Floats]:
    """The solutions, or NaN, and the relative size of the last step."""
    found, errors = np.full_like(seeds.unknowns, np.nan), np.full(len(mixed), np.nan)
    unknowns, amounts, rows = seeds.unknowns, seeds.amounts, np.arange(len(mixed))
    for _ in range(_MOST_STEPS):
        residuals, jacobian = system.whole(at, unknowns, amounts, mixed)
        step = solve(jacobian, -residuals)
        unknowns = unknowns + step
        floor = np.empty_like(step)
        floor[:, system.people], floor[:, system.takers] = at.size, at.size * at.pace
        floor[:, system.private] = np.abs(unknowns[:, system.private]).max(axis=1, keepdims=True) + 1e-200
        change = (np.abs(step) / (np.abs(unknowns) + 1e-4 * floor)).max(axis=1)
        done = change < _CONVERGED
        found[rows[done]], errors[rows[done]] = unknowns[done], change[done]
        going = (change >= _CONVERGED) & (np.abs(unknowns[:, system.people]) < 1e12 * at.size).all(axis=1)
        at, unknowns, amounts, mixed, rows = (
            at[going],
            unknowns[going],
            amounts[going],
            mixed[going],
            rows[going],
        )
        if not len(rows):
            break
    return found, errors


def _gains(system: SteadySystem, at: Scenarios, points: Points) -> Floats:
    """Relative. At an infinite rate the gain vanishes, and the savings keep its sign."""
    _, gains, stakes = system.choices(at, points.unknowns)
    hurried = points.unknowns[:, system.savings] / at.pace
    return np.where(np.isinf(points.amounts), hurried, gains) / (stakes + 1e-200)


def _spans(system: SteadySystem, at: Scenarios, amounts: Floats) -> Floats:
    """A sizeable change in each amount."""
    return np.where(np.isinf(amounts), at.pace, amounts + system.typical(at))


def _slopes(system: SteadySystem, at: Scenarios, points: Points) -> Floats:
    """[point, choice, other]: how a relative gain changes as all take a span more of the other."""
    unknowns, amounts = points.unknowns, points.amounts
    pure = np.zeros(amounts.shape, dtype=bool)
    jacobian = system.whole(at, unknowns, amounts, pure)[1]
    # The rows of mixed choices are the gains' gradients.
    gradients = system.whole(at, unknowns, amounts, ~pure)[1][:, system.takers]
    pools, _, stakes = system.choices(at, unknowns)
    instant = np.isinf(amounts)
    push = np.where(instant, unknowns[:, system.takers] / at.pace, pools * _spans(system, at, amounts))
    sides = np.zeros((*unknowns.shape, amounts.shape[1]))
    sides[:, system.takers] = push[:, None] * np.eye(amounts.shape[1])
    response = solve(jacobian, sides)
    slopes = np.where(
        instant[..., None], response[:, system.savings] / at.pace[..., None], gradients @ response
    )
    return slopes / stakes[..., None]
