"""Reproduction numbers: the spectral radius of the next-generation matrix F V⁻¹.

F has the rates at which each infected state makes new infections, and V those at which people leave or move
between the infected states (van den Driessche & Watmough 2002).
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.linearisation import Linearisation, eigenvalues, solve
from vaxsolve.equations.fading import raising
from vaxsolve.formulas.bounded import Bounded, solutions
from vaxsolve.formulas.derivatives import derivative, derivatives
from vaxsolve.formulas.expression import ZERO, Expr, substitute
from vaxsolve.formulas.functions import where
from vaxsolve.formulas.phases import in_phases
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, STATE, TIME, names_in
from vaxsolve.games.contagion import infected_states
from vaxsolve.games.lasting import drawn_to_size, is_closed, typical_rates
from vaxsolve.games.population import (
    at_start,
    groups,
    people,
    pool,
    population_rates,
    sets_within_groups,
    total,
)
from vaxsolve.games.values import own_costs
from vaxsolve.language.description import Choice, GameDescription, Move, as_everyones

# As a share of the game's pace: a pull towards the start, which settles what births and deaths leave open.
_FAINT = 1e-11
# Births and deaths that change the population by more than this factor are taken never to balance.
_MOST_CHANGE = 1e3


class Reproduction:
    def __init__(self, game: GameDescription, parameters: Sequence[str]) -> None:
        self._game, self._infected = game, infected_states(game)
        entries = np.array(in_phases(_next_generation(game, self._infected))[0], dtype=object)
        susceptible, steps = _made_susceptible(game, self._infected), _steps_to_balance(game, self._infected)
        first, carefree = [*at_start(game, susceptible), typical_rates(game)[0]], _carefree_levels(game)
        used = names_in([*entries, *first, *steps, *carefree], PARAMETER)
        self._names = [name for name in parameters if name in used]
        given, states = [PARAMETER + name for name in self._names], [STATE + state for state in game.start]
        controls = [*(c.amount.value for c in game.choices), *(level.own.value for level in game.levels)]
        self._filled = np.flatnonzero([entry is not ZERO for entry in entries])
        self._entries = ArrayFunction([*given, TIME, MIDDLE, *states, *controls], list(entries[self._filled]))
        self._first, self._susceptible = ArrayFunction(given, first), ArrayFunction(states, susceptible)
        self._steps = steps and Linearisation(steps, states, given)
        self._levels = carefree and ArrayFunction([*given, *states], carefree)

    def basic(self, values: Columns) -> Floats:
        """At time 0, where everyone is susceptible, and nobody takes a choice or makes an effort."""
        count = len(next(iter(values.values())))
        given = np.reshape([values[name] for name in self._names], (-1, count))
        sizes = self._disease_free(given)
        levels = self._levels(np.vstack([given, sizes])) if self._levels else np.zeros((0, count))
        times, amounts = np.repeat([[0], [1e-300]], count, axis=1), np.zeros((len(self._game.choices), count))
        return self._radius(np.vstack([given, times, sizes, amounts, levels]))

    def effective(self, scenario: Mapping[str, float], path: Columns, outcome: str) -> Floats:
        """At each time of a path, among the people and under the choices of that time."""
        time = path["time"]
        # A break's time comes twice. The first is read as part of the interval before it, like the last time.
        following = np.r_[time[1:], time[-1]]
        middles = (time + np.where(following > time, following, np.r_[time[0], time[:-1]])) / 2
        given = np.outer([scenario[name] for name in self._names], np.ones(len(time)))
        names = [*self._game.start, *(control.name for control in self._game.controls)]
        return self._radius(np.vstack([given, time, middles, *(path[f"{outcome}_{name}"] for name in names)]))

    @np.errstate(all="ignore")
    def _disease_free(self, given: Floats) -> Floats:
        """Without infection the equations are linear, so one step of Newton's method finds their balance."""
        *naive, pace = self._first(given)
        sizes = np.transpose(naive)
        if not self._steps:
            return sizes.T
        rates, slopes = self._steps(sizes, given.T)
        balanced = sizes + solve(_FAINT * pace[:, None, None] * np.eye(len(naive)) - slopes, rates)
        change = balanced.sum(axis=1) / sizes.sum(axis=1)
        is_sound = (abs(np.log(change)) < np.log(_MOST_CHANGE)) & (
            balanced.min(axis=1) > -1e-9 * sizes.sum(axis=1)
        )
        return np.where(is_sound, self._susceptible(np.maximum(balanced.T, 0)), sizes.T)

    @np.errstate(all="ignore")
    def _radius(self, points: Floats) -> Floats:
        size, radii = len(self._infected), []
        for part in np.array_split(points, 1 + points.shape[1] * size**2 // 1_000_000, axis=1):
            entries = np.zeros((part.shape[1], 2 * size**2))
            entries[:, self._filled] = self._entries(part).T
            new, leaving = entries.reshape(-1, 2, size, size).swapaxes(0, 1)
            matrices = new / leaving if size == 1 else solve(leaving, new)
            radii.append(abs(matrices[:, 0] if size == 1 else eigenvalues(matrices)).max(axis=1))
        return np.concatenate(radii)


def _next_generation(game: GameDescription, infected: Sequence[str]) -> list[Expr]:
    """The entries of F, and then of V, row by row."""
    entered = {target for move in game.moves if move.source for target in move.targets}

    def infects(flow: Move | Choice) -> bool:
        # What is shed into the environment is a later stage of an infection, and no new one.
        return flow.source not in infected and bool(
            flow.source or entered.intersection(infected, flow.targets)
        )

    def rates(wanted: bool) -> list[Expr]:
        choices = tuple(choice for choice in game.choices if infects(choice.event or choice) == wanted)
        part = replace(game, moves=tuple(m for m in game.moves if infects(m) == wanted), choices=choices)
        found = population_rates(part, [choice.amount * pool(choice) for choice in choices])
        return [found[state] for state in infected]

    new, moving = rates(True), rates(False)
    slopes = zip(*(derivatives(moving, STATE + state) for state in infected), strict=True)
    return [
        *(entry for flow in new for entry in _per_case(flow, infected)),
        *(-e for row in slopes for e in row),
    ]


def _per_case(flow: Expr, infected: Sequence[str]) -> list[Expr]:
    """The flow's slopes, scaled to add up to the flow itself where it is not linear, as in β S I / N."""
    causes = raising(flow)
    slopes = [derivative(flow, people(state)) if state in causes else ZERO for state in infected]
    if not names_in(slopes, STATE).intersection(infected):
        return slopes
    linear = total(slope * people(state) for slope, state in zip(slopes, infected, strict=True))
    caught = flow - substitute([flow], {STATE + state: ZERO for state in infected})[0]
    # Of very few cases, the slope is all that rounding leaves.
    scale = where((linear > 1e-8 * flow) & (total(map(people, infected)) > 1e-8), caught / linear, 1)
    return [scale * slope for slope in slopes]


def _made_susceptible(game: GameDescription, infected: Collection[str]) -> list[Expr]:
    """Each state's size, once everyone is put back where people are before any infection or choice."""
    flows = [(move.source, target) for move in game.moves for target in move.targets]
    exposed = {source for source, target in flows if target in infected and source not in infected}
    protected = {state for c in game.choices for state in c.targets if state not in c.otherwise}
    recovered = {target for source, target in flows if source in infected}
    sizes = {state: ZERO if state in infected else people(state) for state in game.start}
    for states in sets_within_groups(game):
        kinds = (exposed - protected - recovered, exposed - protected, exposed)
        if naive := next(filter(None, ([state for state in states if state in kind] for kind in kinds)), []):
            there, everyone = total(map(people, naive)), total(map(people, states))
            sizes |= dict.fromkeys(states, ZERO)
            sizes |= {s: where(there > 0, everyone * people(s) / there, everyone / len(naive)) for s in naive}
    return list(sizes.values())


def _steps_to_balance(game: GameDescription, infected: Collection[str]) -> list[Expr]:
    """The population's rates with no infection and no choice. None are needed where nobody is born."""
    healthy = {STATE + state: ZERO for state in infected}
    moves = tuple(move for move in game.moves if move.source not in infected and not _infects(move, infected))
    if not any(move.source is None for move in moves):
        return []
    rates = population_rates(replace(game, moves=moves, choices=()), [])
    pace = typical_rates(game)[0]
    rates = drawn_to_size(game, rates, [pace * is_closed(game, states) for states in groups(game)])
    levels = dict(zip((level.own.value for level in game.levels), _carefree_levels(game), strict=True))
    return substitute(substitute(rates.values(), levels), healthy | {TIME: ZERO})


def _infects(move: Move, infected: Collection[str]) -> bool:
    return bool(move.targets) and all(target in infected for target in move.targets)


def _carefree_levels(game: GameDescription) -> list[Expr]:
    """Those that cost a person least at time 0, if there is nothing to guard against."""
    infected = infected_states(game)
    safe = replace(
        game.personal, moves=tuple(m for m in game.personal.moves if not set(m.targets) & set(infected))
    )
    costs = own_costs(safe)
    slopes = substitute(as_everyones([derivative(costs[a.state], a.own) for a in game.levels]), {TIME: ZERO})
    best = solutions(
        {a.own.value: Bounded(slope, a.low, a.high) for a, slope in zip(game.levels, slopes, strict=True)}
    )
    return [best[level.own.value] for level in game.levels]
