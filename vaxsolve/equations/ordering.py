"""Leaves only the states that are needed, in the order in which the engine solves for them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from vaxsolve.equations.form import ByName, Equations
from vaxsolve.formulas.bounded import solutions
from vaxsolve.formulas.symbols import STATE, names_in


class Order(NamedTuple):
    """The states, and where each of their kinds ends: see numerics.structures.System."""

    states: list[str]
    forward: int
    active: int
    core: int


def explicit(equations: Equations) -> Equations:
    """With a formula in the states in place of each implicit unknown."""
    return replace(equations, implicit={}).substituted(solutions(equations.implicit))


def order_of(equations: Equations) -> Order:
    """For explicit equations. A state that nothing read or recorded depends on is left out."""
    rates, asked = equations.rates, [*(r.formula for r in equations.readings), *equations.columns.values()]
    needed = with_their_causes(names_in(asked, STATE) or rates, rates)
    forward = [name for name in rates if name in needed and name in equations.start]
    backward = [name for name in rates if name in needed and name in equations.end]
    active = with_their_causes(forward, rates)
    if len(active) == len(forward) and equations.looks_ahead:
        active = needed
    tail = _one_after_another([name for name in backward if name not in active], rates)
    middle = sorted((name for name in backward if name not in tail), key=lambda name: name not in active)
    return Order(forward + middle + tail, len(forward), len(active), len(forward + middle))


def with_their_causes(states: Iterable[str], rates: ByName) -> set[str]:
    found = set(states)
    while more := names_in([rates[name] for name in found], STATE) - found:
        found |= more
    return found


def _one_after_another(passive: list[str], rates: ByName) -> list[str]:
    """The most of these states that can come last, in an order in which none depends on a later one."""
    causes = {name: names_in([rates[name]], STATE) - {name} for name in passive}
    tail: list[str] = []
    while last := [name for name in causes if not any(name in found for found in causes.values())]:
        tail = last + tail
        causes = {name: found for name, found in causes.items() if name not in last}
    return tail
