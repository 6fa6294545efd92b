"""The functions that equations may use."""

import operator
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial, reduce
from typing import Any

from vaxsolve.formulas.expression import UFUNCS, Expr, Value, apply, expression, node, symbol

_root_depth = ContextVar("root_depth", default=0)


def exp(x: Value) -> Expr:
    return apply("exp", x)


def expm1(x: Value) -> Expr:
    """exp(x) − 1, accurate near 0."""
    return apply("expm1", x)


def log(x: Value) -> Expr:
    return apply("log", x)


def log1p(x: Value) -> Expr:
    """log(1 + x), accurate near 0."""
    return apply("log1p", x)


def sqrt(x: Value) -> Expr:
    return apply("sqrt", x)


def sin(x: Value) -> Expr:
    return apply("sin", x)


def cos(x: Value) -> Expr:
    return apply("cos", x)


def tanh(x: Value) -> Expr:
    return apply("tanh", x)


def logistic(x: Value) -> Expr:
    """1 / (1 + exp(−x)): a smooth step from 0 to 1."""
    return apply("logistic", x)


def ramp(x: Value) -> Expr:
    """A step that is exactly 0 below −1/2, exactly 1 above 1/2, and straight between."""
    return minimum(maximum(x + 0.5, 0), 1)


def minimum(first: Value, *others: Value) -> Expr:
    return _reduced("minimum", first, others)


def maximum(first: Value, *others: Value) -> Expr:
    return _reduced("maximum", first, others)


def _reduced(op: str, first: Any, others: tuple[Value, ...]) -> Expr:
    return reduce(partial(apply, op), others, first) if others else expression(first)


def where(condition: Value, if_true: Value, if_false: Value) -> Expr:
    return apply("where", condition, if_true, if_false)


def root(function: Callable[[Expr], Value], low: Value, high: Value) -> Expr:
    """The x between `low` and `high` at which `function(x)` is 0.

    It is undefined (NaN) unless the function's sign differs at the two ends. Of several roots, any may be
    found.
    """
    # Named by depth, not by a counter, so that tracing twice gives the same graph.
    depth = _root_depth.get()
    token = _root_depth.set(depth + 1)
    try:
        body = function(symbol(f"root {depth}"))
    finally:
        _root_depth.reset(token)
    return node("root", (expression(body), expression(low), expression(high)), f"root {depth}")


# On an array of formulas, NumPy's functions call a method of each.
for _function in exp, expm1, log, log1p, sqrt, sin, cos, tanh:
    setattr(Expr, _function.__name__, _function)

UFUNCS.update({f.__name__: f for f in (exp, expm1, log, log1p, sqrt, sin, cos, tanh, minimum, maximum)})
UFUNCS.update({op: partial(apply, op) for op in ("add", "subtract", "multiply", "divide", "power")})
UFUNCS.update(
    less=operator.lt,
    less_equal=operator.le,
    greater=operator.gt,
    greater_equal=operator.ge,
    equal=operator.eq,
    negative=operator.neg,
    absolute=abs,
    square=lambda x: x * x,
    expit=logistic,
)
