"""A few numbers that stand for a model's equations, whatever the order of their terms.

A digest of the equations changes with the last bit of a constant, which a processor may decide, and with the
order of a Python set. These numbers then change only by rounding, so they tell such noise from a real change.
"""

import math
import zlib
from collections.abc import Iterable

from vaxsolve.formulas.expression import Expr, in_order

Labelling = Iterable[tuple[str, Expr]]


def probes(formulas: Labelling) -> list[float]:
    """Each formula at one arbitrary point, in an order that depends only on the labels and the values."""
    formulas = list(formulas)
    values: dict[Expr, float] = {}
    for node in in_order(formula for _, formula in formulas):
        values[node] = _value(node, [values[argument] for argument in node.args])
    return [value for _, value in sorted((label, values[formula]) for label, formula in formulas)]


def _value(node: Expr, arguments: list[float]) -> float:
    """Arithmetic is itself. Other operations get stand-ins that have no domain, and hide no argument."""
    match node.op, arguments:
        case "constant", _ if math.isfinite(node.value):
            return node.value
        case "add" | "maximum" | "minimum" | "and" | "or", [first, second]:
            return first + second + (0 if node.op == "add" else _arbitrary(node.op))
        case "subtract", [first, second]:
            return first - second
        case "multiply", [first, second]:
            return first * second
        case "divide", [first, second] if second:
            return first / second
    terms = (_arbitrary(f"{at} {node.op}") * math.asinh(value) for at, value in enumerate(arguments))
    return _arbitrary(f"{node.op} {node.value}") + sum(terms)


def _arbitrary(name: str) -> float:
    return 0.5 + zlib.crc32(name.encode()) / 2**32
