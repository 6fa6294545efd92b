"""Unknowns between bounds, each at rest under a slope: a box-constrained complementarity problem.

An unknown is on its lower bound if its slope is not negative there, on its upper bound if the slope is not
positive there, and otherwise where the slope is 0. Nothing is smoothed.
"""

from collections.abc import Mapping
from typing import NamedTuple

from vaxsolve.formulas.derivatives import components, derivatives
from vaxsolve.formulas.expression import Expr, node, substitute, symbol
from vaxsolve.formulas.functions import where

# A curved slope is read this share of the range inside its bounds, on which it may be undefined: u log(u).
_INSIDE = 1e-14


class Bounded(NamedTuple):
    slope: Expr
    low: Expr
    high: Expr


def solutions(problem: Mapping[str, Bounded]) -> dict[str, Expr]:
    """Each unknown, by its symbol's name. Those that depend on each other are found together."""
    needs = {name: {name, *(bounded.slope.free & problem.keys())} for name, bounded in problem.items()}
    for middle in problem:
        for needed in (needed for needed in needs.values() if middle in needed):
            needed |= needs[middle]
    solved: dict[str, Expr] = {}
    for name in sorted(problem, key=lambda name: len(needs[name])):
        if name in solved:
            continue
        block = [other for other in problem if needs[other] == needs[name]]
        slopes = substitute([problem[other].slope for other in block], solved)
        alone = [_alone(n, problem[n]._replace(slope=s)) for n, s in zip(block, slopes, strict=True)]
        if len(block) == 1:
            solved[name] = alone[0]
            continue
        bounds = [*(problem[other].low for other in block), *(problem[other].high for other in block)]
        solved |= components(node("fixed_point", (*alone, *bounds), tuple(block)))
    return solved


def is_linear(formula: Expr, name: str) -> bool:
    return name not in derivatives([formula], name)[0].free


def _alone(name: str, bounded: Bounded) -> Expr:
    slope, low, high = bounded
    linear = is_linear(slope, name)
    ends = (low, high) if linear else (low + _INSIDE * (high - low), high - _INSIDE * (high - low))
    at_low, at_high = (substitute([slope], {name: end})[0] for end in ends)
    if linear:
        between = low + (high - low) * at_low / (at_low - at_high)
    else:
        trial = f"trial {name}"
        between = node("root", (*substitute([slope], {name: symbol(trial)}), *ends), trial)
    return where(at_low >= 0, low, where(at_high <= 0, high, between))
