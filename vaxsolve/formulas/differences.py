"""How formulas leave their values at 0, without the cancellation of subtracting those.

With 1 − exp(−x), say, nothing is left of an x below 1e-16. The slope arithmetic of Krawczyk & Neumaier
(1985) carries (f(x) − f(0)) / x through each operation instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ONE, ZERO, Expr, in_order, rebuilt, substitute, symbol
from vaxsolve.formulas.functions import maximum, where

# A few units in the last place.
_ROUNDING = 1e-15
_LEAST_DIVISOR = 1e-300


class Split(NamedTuple):
    """f(x) = at_zero + x × slope, for every x ≥ 0."""

    at_zero: Expr
    slope: Expr


def split(formulas: Sequence[Expr], name: str) -> list[Split]:
    done: dict[Expr, Split] = {}
    for current in in_order(formulas, lambda e: e.args if name in e.free and e.value is None else ()):
        if name not in current.free:
            done[current] = Split(current, ZERO)
        elif current.op == "symbol":
            done[current] = Split(ZERO, ONE)
        elif current.op in ("add", "subtract", "multiply", "divide"):
            done[current] = _arithmetic(current, *(done[argument] for argument in current.args))
        elif current.op == "where" and name not in current.args[0].free:
            pairs = zip(done[current.args[1]], done[current.args[2]], strict=True)
            done[current] = Split(*(where(current.args[0], *pair) for pair in pairs))
        else:
            done[current] = _function(current, name)
    return [done[formula] for formula in formulas]


def _arithmetic(result: Expr, a: Split, b: Split) -> Split:
    first, second = result.args
    at_zero = rebuilt(result, [a.at_zero, b.at_zero])
    if result.op == "divide":
        return Split(at_zero, (a.slope - at_zero * b.slope) / second)
    if result.op != "multiply":
        return Split(at_zero, rebuilt(result, [a.slope, b.slope]))
    if b.at_zero is ZERO:
        return Split(at_zero, first * b.slope)
    return Split(at_zero, a.slope * second + a.at_zero * b.slope)


def _function(result: Expr, name: str) -> Split:
    """The derivative half way, wherever the difference itself cannot tell that it is wrong."""
    x = symbol(name)
    (at_zero,) = substitute([result], {name: ZERO})
    (midway,) = substitute(derivatives([result], name), {name: x / 2})
    rounding = abs(result) + abs(at_zero)
    if result.op == "log":
        rounding += 1
    agrees = abs(midway * x - (result - at_zero)) <= _ROUNDING * rounding
    return Split(at_zero, where(agrees, midway, (result - at_zero) / maximum(x, _LEAST_DIVISOR)))
