"""Exact derivatives of expressions, by the chain rule."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache

from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import (
    ONE,
    ZERO,
    Expr,
    Value,
    expression,
    in_order,
    node,
    substitute,
    symbol,
    unknowns,
)
from vaxsolve.formulas.functions import cos, exp, log, sin, where
from vaxsolve.threads import lazy

CONDITIONS = ("less", "less_equal", "equal", "and", "or")

# The slope of y = f(x), from x and y.
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda x, y: y,
    "expm1": lambda x, y: exp(x),
    "log": lambda x, y: 1 / x,
    "log1p": lambda x, y: 1 / (1 + x),
    "sqrt": lambda x, y: 0.5 / y,
    "sin": lambda x, y: cos(x),
    "cos": lambda x, y: -sin(x),
    "tanh": lambda x, y: 1 - y * y,
    "logistic": lambda x, y: y * (1 - y),
}


def derivative(formula: Value, variable: Expr) -> Expr:
    """The partial derivative of `formula` by a state or a parameter."""
    if not isinstance(variable, Expr) or variable.op != "symbol":
        raise ModelError("A derivative is taken with respect to one state or parameter, not a formula.")
    return derivatives([expression(formula)], variable.value)[0]


def derivatives(outputs: Sequence[Expr], name: str) -> list[Expr]:
    return _slopes(outputs, symbol(name), lambda e: name in e.free)


def _slopes(outputs: Sequence[Expr], variable: Expr, varies: Callable[[Expr], bool]) -> list[Expr]:
    """By any part of the graph. Only what `varies` can depend on it."""
    slopes: dict[Expr, Expr] = {}
    solved: dict[Expr, list[Expr]] = {}
    for current in in_order(outputs, lambda e: _inputs(e) if varies(e) else ()):
        if current is variable:
            slopes[current] = ONE
        elif not varies(current) or not current.args or current.op in CONDITIONS:
            slopes[current] = ZERO
        elif unknowns(current):
            solved[current] = _implicit(current).slopes([slopes[given] for given in _inputs(current)])
            slopes[current] = solved[current][0]
        elif current.op == "component":
            slopes[current] = solved[current.args[0]][current.value]
        else:
            slopes[current] = _chain(current, [slopes[argument] for argument in current.args])
    return [slopes[output] for output in outputs]


def _inputs(e: Expr) -> Sequence[Expr]:
    return _implicit(e).inputs if unknowns(e) else e.args


class _Implicit:
    """A root, 0 = G(x, y), or a fixed point, x = G(x, y), as a function of its inputs y.

    Those are the largest parts of G that do not depend on x. The slopes of G by them are worked out once,
    however many variables they in turn depend on. Then dx/dy = (−∂G/∂x)⁻¹ ∂G/∂y, or (I − ∂G/∂x)⁻¹ ∂G/∂y.
    """

    def __init__(self, solving: Expr) -> None:
        self._own = own = unknowns(solving)
        self._is_root, self._bodies = solving.op == "root", solving.args[: len(own)]
        self._solution = {own[0]: solving} if self._is_root else components(solving)
        parts = in_order(self._bodies, lambda e: _inputs(e) if self._depends(e) else ())
        self.inputs = [part for part in parts if part.free and not self._depends(part)]
        self._by: dict[Expr, list[Expr]] = {}

    def slopes(self, of_inputs: Sequence[Expr]) -> list[Expr]:
        pushes = [ZERO] * len(self._own)
        for given, slope in zip(self.inputs, of_inputs, strict=True):
            if slope is not ZERO:
                pushes = [
                    push + own * slope for push, own in zip(pushes, self._slopes_by(given), strict=True)
                ]
        return [sum(map(operator.mul, row, pushes), ZERO) for row in self._inverse]

    def _depends(self, e: Expr) -> bool:
        return not e.free.isdisjoint(self._own)

    def _slopes_by(self, part: Expr) -> list[Expr]:
        if part not in self._by:
            self._by[part] = substitute(_slopes(self._bodies, part, self._depends), self._solution)
        return self._by[part]

    @lazy
    def _inverse(self) -> list[list[Expr]]:
        """By Gauss-Jordan elimination. Where the iteration converges, the matrix needs no pivoting."""
        count, columns = len(self._own), [self._slopes_by(symbol(name)) for name in self._own]
        rows = [
            [int(i == j and not self._is_root) - columns[j][i] for j in range(count)] for i in range(count)
        ]
        for k in range(count):
            scale, rows[k][k] = 1 / rows[k][k], ONE
            rows[k] = [scale * entry for entry in rows[k]]
            for i in set(range(count)) - {k}:
                factor, rows[i][k] = rows[i][k], ZERO
                rows[i] = [entry - factor * above for entry, above in zip(rows[i], rows[k], strict=True)]
        return rows


# Enough for all the roots of a large game, which would otherwise be worked out again for each state.
_implicit = lru_cache(maxsize=2048)(_Implicit)


def components(point: Expr) -> dict[str, Expr]:
    """Each unknown of a fixed point, at its solution."""
    return {name: node("component", (point,), k) for k, name in enumerate(point.value)}


def _chain(y: Expr, slopes: list[Expr]) -> Expr:
    if y.op in _SLOPES:
        return _SLOPES[y.op](y.args[0], y) * slopes[0]
    (a, b), (da, db) = y.args[-2:], slopes[-2:]
    match y.op:
        case "add":
            return da + db
        case "subtract":
            return da - db
        case "multiply":
            return da * b + a * db
        case "divide":
            return (da - y * db) / b
        case "power":
            return b * a ** (b - 1) * da + y * log(a) * db
        case "minimum":
            return where(a < b, da, db)
        case "maximum":
            return where(a > b, da, db)
        case "where":
            return where(y.args[0], da, db)
    raise AssertionError(y.op)
