"""When a chosen level is best. `cost` is a Hamiltonian: a person's, or the planner's."""

from collections.abc import Sequence
from itertools import pairwise

from vaxsolve.formulas.bounded import is_linear
from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.expression import ZERO, Expr, in_order, rebuilt, substitute
from vaxsolve.formulas.functions import where
from vaxsolve.language.description import Level
from vaxsolve.language.groups import group_of

# Where a cost is tried, as shares of a level's range: evenly, and near the lower bound, where most effort
# lies.
_TRIED = (0, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 5 / 8, 3 / 4, 7 / 8, 1)
# Relative to the terms of a cost: a difference that rounding and the solver's error cannot explain.
_CLEAR = 1e-7
# Relative to the cost of the highest level: what is left where the risk has died away, and is only noise.
_NOTHING = 1e-14


def undercut(cost: Expr, level: Level) -> Expr:
    """Positive if some other level costs clearly less, as it can where a cost is not convex."""
    own = part_with(cost, level.own.value)
    is_quadratic = is_linear(derivative(own, level.own), level.own.value)
    least = own
    others = _at_shares(own, level, (0, 1) if is_quadratic else _TRIED)
    for other in others:
        least = where(other < least, other, least)
    # A costate is undefined where its disease has faded past the range of numbers.
    excess = own - least - _CLEAR * (abs(own) + abs(least)) - _NOTHING * abs(others[-1])
    return where(excess > 0, excess, 0)


def bends_down(cost: Expr, level: Level) -> Expr:
    """Whether the cost's slope falls anywhere between the bounds."""
    inside = [min(max(share, 1e-6), 1 - 1e-6) for share in _TRIED]
    slopes = _at_shares(derivative(cost, level.own), level, inside)
    falls = ZERO
    for before, after in pairwise(slopes):
        falls |= after < before - _CLEAR * (abs(before) + abs(after))
    return falls


def not_convex(level: Level, whose: str = "a person's") -> str:
    return (
        f'{whose} cost is not convex in the level "{group_of(level.name)[0]}", so the best level would jump. '
        "Make each further unit of it cost more, or protect less, than the one before"
    )


def part_with(formula: Expr, name: str) -> Expr:
    """Less the terms that lack the symbol, whose rounding would hide the others."""
    parts: dict[Expr, Expr] = {}
    for e in in_order([formula], lambda e: e.args if name in e.free and e.value is None else ()):
        varies = [name in argument.free for argument in e.args]
        if name not in e.free:
            parts[e] = ZERO
        elif e.op in ("add", "subtract"):
            parts[e] = rebuilt(e, [parts[argument] for argument in e.args])
        elif (e.op == "multiply" and not all(varies)) or (e.op == "divide" and not varies[1]):
            parts[e] = rebuilt(e, [parts[a] if name in a.free else a for a in e.args])
        else:
            parts[e] = e
    return parts[formula]


def _at_shares(formula: Expr, level: Level, shares: Sequence[float]) -> list[Expr]:
    places = (level.low + share * (level.high - level.low) for share in shares)
    return [substitute([formula], {level.own.value: place})[0] for place in places]
