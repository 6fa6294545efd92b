"""The steady states of a population in which everyone follows a given strategy."""

from dataclasses import dataclass

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.modelling.games.system import (
    NEUTRAL,
    STIFFEST,
    ArrayRecord,
    Mask,
    Scenarios,
    SteadySystem,
    distinct,
    eigenvalues,
    solve,
)

_MOST_STEPS = 150
# Immigration, in units of the pace, that no longer shows.
_NO_INFLOW = 1e-16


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
    system: SteadySystem, at: Scenarios, levels: Floats, starts: Floats, *, near: bool = False
) -> Residents:
    """The distinct states reached from `starts`, [strategy, start, state], which may be `near` them."""
    strategy = np.repeat(np.arange(len(levels)), starts.shape[1])
    people = _settle(system, at[strategy], levels[strategy], starts.reshape(len(strategy), -1), near)
    reached = np.flatnonzero(np.isfinite(people).all(axis=1))
    kept = reached[distinct(strategy[reached], (people / at.size[strategy])[reached], 1e-8)]
    strategy, people = strategy[kept], people[kept]
    at, levels = at[strategy], levels[strategy]
    growth = eigenvalues(system.population(at, people, levels, STIFFEST)[1]) / at.pace
    leading = np.take_along_axis(growth, growth.real.argmax(axis=1)[:, None], axis=1)[:, 0]
    stable = leading.real <= NEUTRAL
    return Residents(strategy, *system.prospects(at, people, levels), stable, ~stable & (leading.imag != 0))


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


def _settle(system: SteadySystem, at: Scenarios, levels: Floats, origin: Floats, near: bool) -> Floats:
    """Follow the steady state as immigration from `origin` dwindles; NaN where none is reached.

    Immigration keeps every state occupied, so that this ends where no absent infection could invade, while
    Newton's method alone is drawn to the disease-free state whether that is stable or not.
    """
    found, people, rows = np.full_like(origin, np.nan), origin, np.arange(len(origin))
    inflow = _NO_INFLOW * at.pace if near else 2 * at.fastest
    identity, size = np.eye(origin.shape[1]), at.size
    for _ in range(_MOST_STEPS):
        rates, jacobian = system.population(at, people, levels)
        step = solve(inflow[..., None] * identity - jacobian, rates + inflow * (origin - people))
        overshot = people + step < -1e-15 * size
        moved = np.where(overshot, people / 8, np.abs(people + step))
        change = (np.abs(step) / (moved + 1e-4 * size)).max(axis=1, keepdims=True)
        done = ((inflow <= _NO_INFLOW * at.pace) & (change < 1e-9))[:, 0]
        found[rows[done]] = moved[done]
        inflow = inflow * np.where(
            overshot.any(axis=1, keepdims=True), 0.8, np.where(change < 0.02, 0.03, 0.3)
        )
        people, going = moved, ~done & np.isfinite(change[:, 0])
        if not going.all():
            at = at[going]
            people, levels, origin, inflow, rows, size = (
                array[going] for array in (people, levels, origin, inflow, rows, size)
            )
        if not len(rows):
            break
    return found
