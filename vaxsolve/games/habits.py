"""Behaviours that start from the myopic choice, and then leave it slowly or never."""

from collections.abc import Sequence
from dataclasses import replace

from vaxsolve.formulas.bounded import solutions
from vaxsolve.formulas.expression import ZERO, Expr, substitute, symbol
from vaxsolve.formulas.functions import logistic
from vaxsolve.formulas.symbols import PARAMETER, STATE, TIME
from vaxsolve.games.conduct import EPSILON, Conduct
from vaxsolve.games.myopic import myopic
from vaxsolve.games.population import ByState, at_rest, people
from vaxsolve.language.description import GameDescription, as_everyones

IMITATION_RATE = "rate of imitation"


def imitation(game: GameDescription, values: ByState) -> Conduct:
    """Bauch (2005), smoothed: z′ = κ z (1 − z) (G − ε logit z), with the myopic gain G. Levels are myopic.

    The unknown is how far logit z has moved since time 0, so that z cannot leave its range.
    """
    rule, rate = myopic(game, values), symbol(PARAMETER + IMITATION_RATE)
    names = [change_of(choice.name) for choice in game.choices]
    logits = [first + people(name) for first, name in zip(_first_logits(game, rule), names, strict=True)]
    rates = [rate * (gain - EPSILON * logit) for gain, logit in zip(rule.gains, logits, strict=True)]
    return replace(rule, extents=list(map(logistic, logits)), rates=dict(zip(names, rates, strict=True)))


def change_of(choice: str) -> str:
    return f"change in the logit of {choice}"


def fixed(game: GameDescription, values: ByState) -> Conduct:
    """Every choice and level stays where it starts."""
    if game.at_rest:
        extents = [logistic(at_rest(choice.name)) for choice in game.choices]
        levels, ambiguity = [at_rest(level.name) for level in game.levels], ZERO
    else:
        rule = myopic(game, values)
        extents, levels, (ambiguity,) = (
            _at_time_0(game, rule, formulas)
            for formulas in (rule.extents, [level.own for level in game.levels], [rule.ambiguity])
        )
    distances = [(level.own - first) ** 2 for level, first in zip(game.levels, levels, strict=True)]
    return Conduct(extents, objectives=distances, ambiguity=ambiguity)


def _first_logits(game: GameDescription, rule: Conduct) -> list[Expr]:
    if game.at_rest:
        return [at_rest(choice.name) for choice in game.choices]
    return _at_time_0(game, rule, [gain / EPSILON for gain in rule.gains])


def _at_time_0(game: GameDescription, rule: Conduct, formulas: Sequence[Expr]) -> list[Expr]:
    start = {STATE + state: size for state, size in game.start.items()} | {TIME: ZERO}

    def then(formulas: Sequence[Expr]) -> list[Expr]:
        return substitute(as_everyones(substitute(formulas, rule.meanings)), start)

    implicit = rule.implicit_with_levels(game)
    slopes = then([bounded.slope for bounded in implicit.values()])
    first = {name: implicit[name]._replace(slope=slope) for name, slope in zip(implicit, slopes, strict=True)}
    return substitute(then(formulas), solutions(first))
