"""Exact derivatives of expressions, by the chain rule."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache

from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import ONE, ZERO, Expr, Value, expression, in_order, node, substitute
from vaxsolve.formulas.functions import cos, exp, log, sin, where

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
    slopes: dict[Expr, Expr] = {}
    solved: dict[Expr, list[Expr]] = {}
    for current in in_order(outputs, lambda e: e.args if name in e.free and e.value is None else ()):
        if name not in current.free or current.op in CONDITIONS:
            slopes[current] = ZERO
        elif current.op == "symbol":
            slopes[current] = ONE
        elif current.op == "root":
            slopes[current] = _implicit(current, name)
        elif current.op == "component":
            (point,) = current.args
            solved[point] = solved.get(point) or _of_fixed_point(point, name)
            slopes[current] = solved[point][current.value]
        else:
            slopes[current] = _chain(current, [slopes[argument] for argument in current.args])
    return [slopes[output] for output in outputs]


def _implicit(root: Expr, name: str) -> Expr:
    if name == root.value:
        return ZERO
    body = root.args[:1]
    slope = -derivatives(body, name)[0] / derivatives(body, root.value)[0]
    return substitute([slope], {root.value: root})[0]


def components(point: Expr) -> dict[str, Expr]:
    """Each unknown of a fixed point, at its solution."""
    return {name: node("component", (point,), k) for k, name in enumerate(point.value)}


def _of_fixed_point(point: Expr, name: str) -> list[Expr]:
    """From x = G(x, y), dx/dy = (I − ∂G/∂x)⁻¹ ∂G/∂y."""
    pushes = substitute(derivatives(point.args[: len(point.value)], name), components(point))
    return [sum(map(operator.mul, row, pushes), ZERO) for row in _inverse(point)]


@lru_cache(maxsize=8)
def _inverse(point: Expr) -> list[list[Expr]]:
    """By Gauss-Jordan elimination. Where the iteration converges, the matrix needs no pivoting."""
    count = len(point.value)
    columns = [substitute(derivatives(point.args[:count], name), components(point)) for name in point.value]
    rows = [[int(i == j) - columns[j][i] for j in range(count)] for i in range(count)]
    for k in range(count):
        scale, rows[k][k] = 1 / rows[k][k], ONE
        rows[k] = [scale * entry for entry in rows[k]]
        for i in set(range(count)) - {k}:
            factor, rows[i][k] = rows[i][k], ZERO
            rows[i] = [entry - factor * above for entry, above in zip(rows[i], rows[k], strict=True)]
    return rows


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
