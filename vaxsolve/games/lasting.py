"""What any steady state of a game needs: a scale of time, populations that keep their size, and values."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute
from vaxsolve.formulas.functions import exp, log, where
from vaxsolve.formulas.symbols import STATE, TIME
from vaxsolve.games.population import ByState, flow, groups, levels_at, people, total
from vaxsolve.games.values import bellman, own_costs
from vaxsolve.language.description import GameDescription, as_others


def size_of(game: GameDescription, states: Sequence[str]) -> Expr:
    return total(game.start[state] for state in states)


def births_into(game: GameDescription, states: Sequence[str]) -> Expr:
    born = [move for move in game.personal.moves if move.source is None]
    return total(
        move.rate * move.targets[state] for move in born for state in states if state in move.targets
    )


def death_rate(game: GameDescription, state: str) -> Expr:
    return total(move.rate for move in game.personal.moves if move.source == state and not move.targets)


def typical_rates(game: GameDescription) -> tuple[Expr, Expr]:
    """The geometric mean and the sum of the rates of moves, with equally many people in every state."""
    rates = _spread(game, [ONE] * len(game.start), [move.rate for move in game.moves if move.source])
    count = total(rate > 0 for rate in rates)
    return where(count > 0, exp(total(where(rate > 0, log(rate), 0) for rate in rates) / count), 1), total(
        rates
    )


def is_closed(game: GameDescription, states: Sequence[str]) -> Expr:
    """Whether births make up for deaths in any population, judging by two arbitrary ones."""
    sides = [births_into(game, states), total(flow(state, death_rate(game, state)) for state in states)]
    closed = ONE
    for step in 0.37, 1.93:
        weights = [expression(0.2 + (step * (k + 1)) % 1 * step) for k in range(len(game.start))]
        born, dying = _spread(game, weights, sides)
        closed &= abs(born - dying) <= 1e-13 * born
    return closed


def drawn_to_size(
    game: GameDescription, rates: ByState, pulls: Sequence[Expr], *, evenly: bool = False
) -> dict[str, Expr]:
    """A closed population is steady at any size. A pull towards its first size leaves only that one.

    `pulls` has a rate for each of `groups(game)`, which is 0 unless that is closed. It acts on the first
    state or, lest rounding errors swamp that if it is nearly empty, `evenly` on everyone.
    """
    rates = dict(rates)
    for states, pull in zip(groups(game), pulls, strict=True):
        everyone = total(map(people, states))
        shares = (
            {state: people(state) / (everyone + 1e-300) for state in states} if evenly else {states[0]: ONE}
        )
        for state, share in shares.items():
            rates[state] += pull * (size_of(game, states) - everyone) * share
    return rates


def _spread(game: GameDescription, weights: Sequence[Expr], formulas: Sequence[Expr]) -> list[Expr]:
    """The formulas at time 0, where each state holds its weight times an equal part of everyone."""
    part = size_of(game, list(game.start)) / len(weights)
    sizes = {STATE + state: weight * part for state, weight in zip(game.start, weights, strict=True)}
    return substitute(formulas, sizes | levels_at(game, 0.4) | {TIME: ZERO})


class LastingValues(NamedTuple):
    """Values that stay finite as discounting and deaths vanish.

    In each of `groups(game)` they are `relative` to the first state's. That one's unknown is instead its
    value times the group's `loss`, its rate of discount and death, which tends to the long-run average cost.
    """

    relative: dict[str, Expr]
    losses: list[Expr]
    # The right side of Bellman's equation, which is 0 at rest.
    drift: dict[str, Expr]


def lasting_values(
    game: GameDescription, unknowns: ByState, savings: Callable[[ByState], Sequence[Expr]]
) -> LastingValues:
    """`savings` gives those of each choice from the relative values."""
    own, discount, linked = game.personal, game.discount_rate, groups(game)
    relative = dict(unknowns) | {states[0]: ZERO for states in linked}
    drift = bellman(own, relative, own_costs(own), savings(relative))
    losses = as_others(
        [discount + total(death_rate(game, s) for s in states) / len(states) for states in linked]
    )
    for states, loss in zip(linked, losses, strict=True):
        for state in states:
            drift[state] -= (
                where(loss > 0, (discount + death_rate(game, state)) / loss, 1) * unknowns[states[0]]
            )
    return LastingValues(relative, losses, drift)
