"""What each group of a game pays, which shows who gains from the optimum."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vaxsolve.compile.expression import ZERO, Expr, symbol
from vaxsolve.compile.functions import exp
from vaxsolve.compile.problem import TIME
from vaxsolve.modelling._declarations import Output
from vaxsolve.modelling._groups import group_of
from vaxsolve.modelling._path import Path
from vaxsolve.modelling.games import equations
from vaxsolve.modelling.games.description import Choice, GameDescription, Move

COST_PER_PERSON = Output("cost_per_person", "Cost borne in the group, for each of its people")
GAIN_PER_PERSON = Output("gain_per_person", "What the optimum saves each person of the group")


def costs_per_person(game: GameDescription, over_time: bool) -> Any:
    """In a steady state, per unit time. Over time, discounted, and by the group's size at the start."""
    parts = [_part(game, group) for group in range(game.groups)]
    running = np.array(
        [equations.running_cost(p, [c.level * equations.pool(c) for c in p.choices]) for p in parts]
    )
    if not over_time:
        return running / np.array([equations.total(map(equations.people, part.start)) for part in parts])

    def read(path: Path) -> Any:
        discount = exp(-game.discount_rate * symbol(TIME))
        costs: Any = path.integral(discount * running)
        for group, part in enumerate(parts):
            final = equations.weighted(
                part.final_costs, {state: equations.people(state) for state in part.start}
            )
            if game.horizon is not None and final is not ZERO:
                costs[group] += path.at(discount * final, game.horizon)
        return costs / np.array([equations.total(part.start.values()) for part in parts])

    return read


def _part(game: GameDescription, group: int) -> GameDescription:
    def within(by_state: Mapping[str, Expr]) -> dict[str, Expr]:
        return {state: value for state, value in by_state.items() if group_of(state)[1] == group}

    def is_paid_here(flow: Move | Choice) -> bool:
        return group_of(flow.source or next(iter(flow.targets)))[1] == group

    return replace(
        game,
        start=within(game.start),
        costs=within(game.costs),
        final_costs=within(game.final_costs),
        moves=tuple(filter(is_paid_here, game.moves)),
        choices=tuple(filter(is_paid_here, game.choices)),
    )
