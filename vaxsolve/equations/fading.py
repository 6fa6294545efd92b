"""Finds, from the form of the equations, the states that can fade to almost nothing and grow again."""

from collections.abc import Iterable, Mapping

from vaxsolve.equations.form import Sets
from vaxsolve.formulas.expression import ZERO, Expr, in_order, substitute
from vaxsolve.formulas.symbols import STATE, names_in


def fading_sets(rates: Mapping[str, Expr]) -> Sets:
    """The least sets that stay empty once they are empty, and any other state that feeds its own growth."""
    found: list[tuple[str, ...]] = []
    left = list(rates)
    while members := _staying_empty(rates, left):
        for name in list(members):
            if name in members:
                members = _staying_empty(rates, [other for other in members if other != name]) or members
        left = [name for name in left if name not in members]
        if any(raising(rates[name]) & set(members) for name in members):
            found.append(tuple(members))
    return (*found, *((name,) for name in left if name in raising(rates[name])))


def _staying_empty(rates: Mapping[str, Expr], names: Iterable[str]) -> list[str]:
    """The largest such set among `names`: a siphon, in the terms of Petri nets."""
    members = list(names)
    while True:
        inflows = substitute([rates[name] for name in members], {STATE + name: ZERO for name in members})
        kept = [name for name, inflow in zip(members, inflows, strict=True) if inflow is ZERO]
        if len(kept) == len(members):
            return kept
        members = kept


def raising(formula: Expr) -> set[str]:
    """The states with which a formula may rise, if states and parameters are positive."""
    rises: dict[Expr, set[str]] = {}
    falls: dict[Expr, set[str]] = {}
    signs: dict[Expr, set[int]] = {}
    for e in in_order([formula]):
        rises[e], falls[e] = names_in([e], STATE) if e.op == "symbol" else set(), set()
        signs[e], directions = _signs(e, [signs[argument] for argument in e.args])
        for argument, direction in zip(e.args, directions, strict=True):
            if 1 in direction:
                rises[e] |= rises[argument]
                falls[e] |= falls[argument]
            if -1 in direction:
                rises[e] |= falls[argument]
                falls[e] |= rises[argument]
    return rises[formula]


def _signs(e: Expr, of_arguments: list[set[int]]) -> tuple[set[int], list[set[int]]]:
    """The signs that a formula may have, and those of its derivative by each argument."""
    if not e.args:
        return {-1 if e.op == "constant" and e.value < 0 else 1}, []
    a, b = of_arguments[0], of_arguments[-1]
    product = {first * second for first in a for second in b}
    match e.op:
        case "multiply":
            return product, [b, a]
        case "divide":
            return product, [b, {-sign for sign in a}]
        case "subtract":
            # What is left of a whole, such as 1 − efficacy, is a share.
            return a, [{1}, {-1}]
        case "power":
            return {1}, [b, {1, -1}]
        case "root" | "fixed_point" | "sin" | "cos":
            return {1}, [{1, -1}] * len(e.args)
        case "add":
            return a | b, [{1}, {1}]
    return {1}, [{1}] * len(e.args)
