"""Finds the scenarios in which a game makes no sense, judging by its start."""

from collections.abc import Sequence

import numpy as np

from vaxsolve.compile.expression import Expr
from vaxsolve.modelling._declarations import Parameter
from vaxsolve.modelling._model import Columns
from vaxsolve.modelling._symbols import PARAMETER
from vaxsolve.modelling.games.equations import at_start, total
from vaxsolve.modelling.games.game import Game


class Validity:
    def __init__(self, game: Game, parameters: Sequence[Parameter]) -> None:
        from vaxsolve.compile.function import ArrayFunction

        rules = _rules(game)
        self._names = [parameter.name for parameter in parameters]
        self._reasons = [
            f"line {place.rpartition(' ')[2]} of the model: {reason}" for _, place, reason in rules
        ]
        self._holds = ArrayFunction(
            [PARAMETER + name for name in self._names], at_start(game, [rule[0] for rule in rules])
        )

    def failures(self, values: Columns) -> dict[int, str]:
        broken = self._holds([values[name] for name in self._names]) == 0
        return {
            int(row): self._reasons[broken[:, row].argmax()] for row in np.flatnonzero(broken.any(axis=0))
        }


def _rules(game: Game) -> list[tuple[Expr, str, str]]:
    """What must hold, where it is written, and what is wrong otherwise."""
    everyone = total(game._start.values())
    # A remainder such as 1 − 0.9 − 0.1 may round to just below 0.
    rules = [
        (size >= -1e-14 * everyone, game._place, f'the start of "{state}" is negative or undefined')
        for state, size in game._start.items()
    ]
    rules.append((everyone > 0, game._place, "nobody is there at the start"))
    rules.append((game._discount_rate >= 0, game._place, "the discount rate is negative"))
    rules += [(move.rate >= 0, move.place, "the rate is negative or undefined") for move in game._moves]
    for choice in game._choices:
        rules.append((choice.limit >= 0, choice.place, "`up_to` is negative or undefined"))
        if choice.event:
            rules.append((choice.limit <= 1, choice.place, "a share cannot go above 1"))
    splits = [(c.targets, c.place) for c in game._choices] + [(m.targets, m.place) for m in game._moves]
    for targets, place in splits:
        rules += [(chance >= 0, place, "a probability is negative") for chance in targets.values()]
        if targets:
            rules.append(
                (abs(total(targets.values()) - 1) < 1e-12, place, "the probabilities do not sum to 1")
            )
    return rules
