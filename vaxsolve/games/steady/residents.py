"""The steady states of a population in which everyone follows a given strategy."""

from dataclasses import dataclass

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.compile.linearisation import eigenvalues, solve
from vaxsolve.games.steady.settling import MOST_STEPS, NO_INFLOW
from vaxsolve.games.steady.system import (
    NEUTRAL,
    STIFFEST,
    ArrayRecord,
    Mask,
    Scenarios,
    SteadySystem,
    distinct,
)


@dataclass(frozen=True)
class Residents(ArrayRecord):
    strategy: Indices  # Its position among the strategies asked about, ascending.
    unknowns: Floats
    cost: Floats
    stable: Mask
    cycling: Mask


def origins(system: SteadySystem, at: Scenarios) -> Floats:
    """[point, origin, state]: each group spread evenly, and then wholly in each of its states in turn."""
    count = max(map(len, system.groups))
    found = np.zeros((len(at.start), 1 + count, at.start.shape[1]))
    for group in system.groups:
        size = at.start[:, group].sum(axis=1)
        found[:, 0, group] = size[:, None] / len(group)
        for k in range(count):
            found[:, 1 + k, group[k % len(group)]] = size
    return found


def residents(
    system: SteadySystem,
    at: Scenarios,
    amounts: Floats,
    starts: Floats,
    *,
    near: bool = False,
    trusting: bool = False,
) -> Residents:
    """The distinct states reached from `starts`, [strategy, start, state], which may be `near` them.

    If `trusting`, a strategy's only state is taken to be stable.
    """
    strategy = np.repeat(np.arange(len(amounts)), starts.shape[1])
    people = _settle(system, at[strategy], amounts[strategy], starts.reshape(len(strategy), -1), near)
    reached = np.flatnonzero(np.isfinite(people).all(axis=1))
    kept = reached[distinct(strategy[reached], (people / at.size[strategy])[reached], 1e-8)]
    strategy, people = strategy[kept], people[kept]
    at, amounts = at[strategy], amounts[strategy]
    checked = np.flatnonzero(np.bincount(strategy)[strategy] > trusting)
    growth = np.full(people.shape, -1.0 + 0j)
    if len(checked):
        slopes = system.population(at[checked], people[checked], amounts[checked], STIFFEST)[1]
        growth[checked] = eigenvalues(slopes) / at.pace[checked]
    leading = np.take_along_axis(growth, growth.real.argmax(axis=1)[:, None], axis=1)[:, 0]
    stable = leading.real <= NEUTRAL
    return Residents(strategy, *system.prospects(at, people, amounts), stable, ~stable & (leading.imag != 0))


def costliest(found: Residents, count: int) -> tuple[Floats, Floats]:
    """Each strategy's cost and unknowns in its worst stable state.

    The cost is infinite if the population cycles instead, and NaN if nothing is known of where it goes.
    """
    cost, unknowns = np.full(count, np.nan), np.full((count, found.unknowns.shape[1]), np.nan)
    cost[found.strategy[found.cycling]] = np.inf
    stable = found[found.stable]
    stable = stable[np.lexsort([stable.cost, stable.strategy])]
    worst = stable[np.diff(stable.strategy, append=count) > 0]
    cost[worst.strategy], unknowns[worst.strategy] = worst.cost, worst.unknowns
    return cost, unknowns


def _settle(system: SteadySystem, at: Scenarios, amounts: Floats, origin: Floats, near: bool) -> Floats:
    """NaN where no steady state is reached."""
    inflow = NO_INFLOW * at.pace if near else 2 * at.fastest
    given = np.hstack([origin, at.size, system.capped(at, amounts), at.setting])
    state = system.settling.quickly(np.hstack([np.ones_like(inflow), inflow, origin]), given)
    for _ in range(MOST_STEPS):
        if not len(rows := np.flatnonzero(state[:, 0])):
            break
        step = solve(*system.settling.system(state[rows], given[rows]))
        state[rows] = system.settling.stepped(state[rows], given[rows], step)
    return np.where(state[:, :1] == 0, state[:, 2:], np.nan)
