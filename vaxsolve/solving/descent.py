"""A coarse search for cheap policies, by direct minimisation from many starts.

A policy holds each control constant in each of PERIODS. Each is improved by resilient propagation (iRprop⁻,
Igel & Hüsken 2003), which uses only the gradient's signs. So late, discounted periods settle as fast as
early ones, and the noise of an adaptive integrator does no harm.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.policies import Costing, PolicyCosts
from vaxsolve.equations.form import Task
from vaxsolve.equations.priors import control_problem
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.numerics.structures import LANES

PERIODS = 32
# Most happens early, so the last period is exp(_WIDENING) times as long as the first.
_WIDENING = 3.5
# If time does not end, the periods and then the cost go on for this long past the window, in units of
# 1 / discount rate. With no discounting, that unit is half the window.
_PLANNED, _COUNTED = 2, 9
# A step's tolerance while searching, and for the cost that is reported.
_SEARCHING, _REPORTING = 5e-3, 3e-4
# A control's first move and its longest, and the factors after a move that went on or turned round.
_FIRST_MOVE, _LONGEST_MOVE, _ONWARD, _TURNED = 0.1, 0.4, 1.2, 0.5
# The iterations from a start: fewer if they would take more than _MOST_STEPS of the integrator.
_MOST_ITERATIONS, _FEWEST_ITERATIONS, _MOST_STEPS = 40, 12, 200_000
# They end once no start has gained this share of its cost for this many, or all agree within a share.
_PROGRESS, _PATIENCE, _AGREED = 1e-4, 4, 1e-3
# Two starts end alike if their costs differ by less than this share, and no state differs on average by this
# share of its peak. Unless all do, more rounds of starts follow.
_ALIKE_COSTS, _ALIKE_PATHS, _MOST_ROUNDS = 0.01, 0.04, 4
# A cost may be undefined on a bound, as with log(0).
_INSIDE = 1e-9


class Plans(NamedTuple):
    """The cheapest policy in each valley of the cost that was met, by ascending cost."""

    costs: Floats
    policies: Floats  # [plan, period, control]
    met: Indices  # From how many starts.
    changes: Floats  # The times between the periods.


class Descent:
    def __init__(self, task: Task, names: Sequence[str]) -> None:
        self._costs, equations = PolicyCosts(control_problem(task), names), task.equations
        spans = [equations.window, equations.horizon, equations.discount_rate]
        self._spans = ArrayFunction([PARAMETER + name for name in names], spans)
        self._starts = _starts(np.array(list(task.search.starts.values()), dtype=float))

    def __call__(self, scenario: Floats) -> Plans | None:
        """None if the population cannot be integrated in a bearable number of steps."""
        window, horizon, discount_rate = self._spans(scenario[:, None])[:, 0]
        unit = 1 / discount_rate if discount_rate > 0 else window / 2
        ends = np.expm1(_WIDENING * np.arange(1, PERIODS + 1) / PERIODS) / np.expm1(_WIDENING)
        ends *= min(horizon, window + _PLANNED * unit)
        ends[-1] = min(horizon, window + _COUNTED * unit)
        costing, plans, steps = self._costs.costing(scenario, ends), None, 0
        rounds: list[tuple[Floats, Floats, Floats]] = []
        for first in range(0, len(self._starts), LANES):
            cheapest, more_steps = _descend(costing, self._starts[first : first + LANES].transpose(1, 2, 0))
            costed, steps = costing(cheapest, _REPORTING), steps + more_steps
            rounds.append((costed.costs, cheapest, costed.states()))
            costs, policies, states = (np.concatenate(parts, axis=-1) for parts in zip(*rounds, strict=True))
            if not np.isfinite(costs).any():
                return None
            leaders, met = _valleys(costs, states)
            plans = Plans(costs[leaders], policies.transpose(2, 0, 1)[leaders], met, ends[:-1])
            if len(leaders) == 1 or steps > _MOST_STEPS:
                break
        return plans


def _valleys(costs: Floats, states: Floats) -> tuple[list[int], Indices]:
    """The cheapest start of each set that ends alike, and the sizes of the sets."""
    order = np.argsort(costs)[: np.isfinite(costs).sum()].tolist()
    paths = states / (states[..., order].max(axis=(0, 2), keepdims=True) + 1e-300)
    leaders, joined = order[:1], []
    for start in order:
        apart = np.abs(paths[..., leaders] - paths[..., [start]]).mean(axis=0).max(axis=0)
        alike = (apart < _ALIKE_PATHS) & (costs[start] - costs[leaders] <= _ALIKE_COSTS * abs(costs[start]))
        joined.append(int(alike.argmax()) if alike.any() else len(leaders))
        leaders += [] if alike.any() else [start]
    return leaders, np.bincount(joined)


def _starts(priors: Floats) -> Floats:
    """[start, period, control]: each prior throughout; everyone early, and late; and then at random."""
    period, random = np.arange(PERIODS)[:, None], np.random.default_rng(0)
    controls = priors.shape[1]
    starts = [*priors[:, None], period < PERIODS / 2, period >= PERIODS / 2]
    while len(starts) < _MOST_ROUNDS * LANES:
        first, second = np.sort(random.integers(PERIODS, size=(2, controls)), axis=0)
        starts.append(((first <= period) & (period < second)) ^ (random.random(controls) < 0.5))
    return np.array([np.broadcast_to(start, (PERIODS, controls)) for start in starts], dtype=float)


def _descend(costing: Costing, policies: Floats) -> tuple[Floats, int]:
    """The cheapest policy that each lane meets, and the integrator's steps in all."""
    policies = np.clip(policies, _INSIDE, 1 - _INSIDE)
    best, least, steps = policies.copy(), np.full(LANES, np.inf), 0
    moves, last_signs = np.full(policies.shape, _FIRST_MOVE), np.zeros(policies.shape)
    stalled = 0
    for iteration in range(_MOST_ITERATIONS):
        costs, gradient, more_steps, _ = costing(policies, _SEARCHING)
        better, steps = costs < least, steps + more_steps
        np.copyto(best, policies, where=better)
        stalled = 0 if (least - costs > _PROGRESS * np.abs(costs)).any() else stalled + 1
        least = np.fmin(least, costs)
        if not more_steps or stalled == _PATIENCE:
            break
        if iteration >= _FEWEST_ITERATIONS and (
            steps > _MOST_STEPS or least.max() < least.min() + _AGREED * abs(least.min())
        ):
            break
        signs = (gradient > 0) * 1.0 - (gradient < 0)
        turned = signs * last_signs < 0
        moves = np.minimum(moves * np.where(turned, _TURNED, np.where(last_signs, _ONWARD, 1)), _LONGEST_MOVE)
        last_signs = signs * ~turned
        policies = np.minimum(np.maximum(policies - last_signs * moves, _INSIDE), 1 - _INSIDE)
    return best, steps
