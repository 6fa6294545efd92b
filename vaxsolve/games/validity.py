"""Finds the scenarios in which a game makes no sense, judging by its start."""

from collections.abc import Sequence

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.formulas.expression import Expr, symbol
from vaxsolve.formulas.symbols import PARAMETER, names_in
from vaxsolve.games.conduct import Behaviour
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.games.habits import IMITATION_RATE, imitation
from vaxsolve.games.levels import bends_down, not_convex
from vaxsolve.games.myopic import has_myopic_values
from vaxsolve.games.population import at_start, total
from vaxsolve.games.values import own_costs
from vaxsolve.language.description import LEVEL, GameDescription

# What must hold, where it is written if that matters, and what is wrong otherwise.
Rule = tuple[Expr, str, str]


class Validity:
    def __init__(self, game: GameDescription, parameters: Sequence[str], more: Sequence[Rule] = ()) -> None:
        # A dry run compiles nothing, and so need not load LLVM.
        from vaxsolve.compile.array_function import ArrayFunction

        rules = [*_rules(game), *more]
        self._names = parameters
        self._reasons = [
            f"line {place.rpartition(' ')[2]} of the model: " * bool(place) + reason
            for _, place, reason in rules
        ]
        self._holds = ArrayFunction(
            [PARAMETER + name for name in self._names], at_start(game, [rule[0] for rule in rules])
        )

    def failures(self, values: Columns) -> dict[int, str]:
        count = len(next(iter(values.values())))
        broken = self._holds(np.reshape([values[name] for name in self._names], (-1, count))) == 0
        return {
            int(row): self._reasons[broken[:, row].argmax()] for row in np.flatnonzero(broken.any(axis=0))
        }


def rules_of_behaviour(game: GameDescription, behaviour: Behaviour) -> list[Rule]:
    if behaviour is forward_looking:
        return []
    unbounded = (
        "with neither discounting nor deaths, people who take today's risk to last expect to be infected in "
        f"the end, however small it is. For the behaviour {behaviour.__name__}, set planning_horizon: how "
        "far they look ahead"
    )
    rules = [(has_myopic_values(game), "", unbounded)]
    if behaviour is imitation and game.choices:
        rate = symbol(PARAMETER + IMITATION_RATE)
        rules.append(
            (
                rate > 0,
                "",
                "imitation needs an imitation_rate above 0 that the game's own formulas do not use",
            )
        )
    return rules


def _rules(game: GameDescription) -> list[Rule]:
    everyone = total(game.start.values())
    # A remainder such as 1 − 0.9 − 0.1 may round to just below 0.
    rules = [
        (size >= -1e-14 * everyone, game.place, f'the start of "{state}" is negative or undefined')
        for state, size in game.start.items()
    ]
    rules.append((everyone > 0, game.place, "nobody is there at the start"))
    if game.population is not None:
        rules.append((game.population > 0, game.place, "`population` is not above 0"))
    rules.append((game.discount_rate >= 0, game.place, "the discount rate is negative"))
    rules += [
        (level.low <= level.high, level.place, "`between` is in the wrong order") for level in game.levels
    ]
    rules += [(move.rate >= 0, move.place, "the rate is negative or undefined") for move in game.moves]
    for choice in game.choices:
        rules.append((choice.limit >= 0, choice.place, "`up_to` is negative or undefined"))
        if choice.event:
            rules.append((choice.limit <= 1, choice.place, "a share cannot go above 1"))
    splits = [(c.targets, c.place) for c in game.choices] + [(m.targets, m.place) for m in game.moves]
    for targets, place in splits:
        rules += [(chance >= 0, place, "a probability is negative") for chance in targets.values()]
        if targets:
            rules.append(
                (abs(total(targets.values()) - 1) < 1e-12, place, "the probabilities do not sum to 1")
            )
    if game.levels:
        at_most = at_start(game, [rule[0] for rule in rules], effort=1)
        rules += [
            (holds, place, f"{reason} at the highest level")
            for holds, (rule, place, reason) in zip(at_most, list(rules), strict=True)
            if names_in([rule], LEVEL)
        ]
        costs = own_costs(game.personal)
        rules += [
            (~bends_down(costs[level.state], level), level.place, not_convex(level)) for level in game.levels
        ]
    return rules
