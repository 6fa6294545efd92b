"""Other unknowns for the same equations, in which states keep their digits however small they become.

A set of states that fade together, such as the exposed and the infectious, is held as y = s × exp(L): the
logarithm L of its size, and each member's share s of that size. Shares may be 0, and of either sign.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from vaxsolve.equations.form import Equations, Sets
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.differences import split
from vaxsolve.formulas.expression import ONE, ZERO, Expr, in_order, substitute, symbol
from vaxsolve.formulas.functions import exp, log, maximum, minimum, where
from vaxsolve.formulas.symbols import MIDDLE, STATE, TIME, is_fixed

# A set that starts empty has no logarithm, so its size is counted from a share of all that is there or, if
# that is less, from what its first inflow would bring in a share of the window.
_SHARE_OF_ALL, _SHARE_OF_WINDOW = 1e-9, 1e-5
_LARGEST_EXPONENT = 700
_SIZE = "size"
# To follow an inflow through the phases takes the square of their number, so it is done only up to this many.
_MOST_PHASES = 120


def with_logarithms(equations: Equations, sets: Sets, log_import: Expr | None = None) -> Equations:
    """`log_import` is the logarithm of a flow to add to each set, which may itself be too small to hold."""
    total = sum(map(abs, equations.start.values()), ZERO)
    for members in sets:
        equations = _with_logarithm(
            equations, members, _SHARE_OF_ALL * where(total > 0, total, 1), log_import
        )
    return equations


def _with_logarithm(
    old: Equations, members: Sequence[str], floor: Expr, log_import: Expr | None
) -> Equations:
    logarithm, size = f"logarithm of {members[0]}", symbol(_SIZE)
    inverse = exp(minimum(-_unknown(logarithm), _LARGEST_EXPONENT))
    first_size = sum((abs(old.start[name]) for name in members), ZERO)
    empty = first_size == 0
    names = {name: f"share of {name}" for name in members}
    shares = {name: _unknown(names[name]) for name in members}
    inflows = substitute([old.rates[name] for name in members], {STATE + name: ZERO for name in members})
    closed = all(inflow is ZERO for inflow in inflows)
    if closed and len(members) == 1:
        names, shares = {}, {members[0]: where(old.start[members[0]] < 0, -1, 1)}
    # Until something enters an empty set it is pinned at 0, where rounding errors might start an outbreak.
    alive = ~empty | _entered(inflows, old.breaks)
    sized = {STATE + name: alive * share * size for name, share in shares.items()}

    def over_size(formulas: Sequence[Expr]) -> list[Expr]:
        return [part.at_zero * inverse + part.slope for part in split(formulas, _SIZE)]

    # An implicit unknown's slope is rewritten as a rate is.
    written = {**old.rates, **{name: bounded.slope for name, bounded in old.implicit.items()}}
    rates = dict(zip(written, substitute(written.values(), sized), strict=True))
    changes = dict(zip(members, over_size([rates.pop(name) for name in members]), strict=True))
    if log_import is not None:
        inflow = alive * exp(minimum(log_import - _unknown(logarithm), _LARGEST_EXPONENT)) / len(members)
        changes = {name: change + inflow for name, change in changes.items()}
    # Any growth of L gives the same states. This one keeps Σ s² as it began or, in a set that starts empty,
    # takes it to 1 as the set fills, and holds it there when the set fades again.
    growth = sum((shares[name] * changes[name] for name in members), ZERO)
    if names:
        filled = sum((share * share for share in shares.values()), ZERO)
        holding = ZERO if closed else 2 * empty * minimum(growth, 0) * (1 - filled)
        growth = growth / where(empty, 1, filled) + holding

    # One more case matters the more, the fewer there are. So a costate is held as (λ − end value) × size.
    prices = [old.costates[name] for name in members if name in old.costates]
    factors = {price: derivatives(list(rates.values()), STATE + price) for price in prices}
    if any(STATE + price in e.free for price in prices for column in factors.values() for e in column):
        prices = []
    if prices:
        rest = substitute(rates.values(), {STATE + price: old.end[price] for price in prices})
        scaled = {price: over_size(factors[price]) for price in prices}
        for k, name in enumerate(rates):
            own, terms = (size * rest[k], factors) if name in prices else (rest[k], scaled)
            rates[name] = sum((terms[price][k] * _unknown(price) for price in prices), own)
        rates |= {price: rates[price] + growth * _unknown(price) for price in prices}

    rates[logarithm] = growth
    rates |= {unknown: changes[name] - shares[name] * growth for name, unknown in names.items()}
    first_inflow = _at_start(sum(map(abs, inflows), ZERO), old) * old.window * _SHARE_OF_WINDOW
    first_size = where(empty, where(first_inflow > 0, minimum(first_inflow, floor), floor), first_size)
    start = {name: value for name, value in old.start.items() if name not in members}
    start[logarithm] = log(first_size)
    start |= {unknown: old.start[name] / first_size for name, unknown in names.items()}
    grown = {_SIZE: exp(_unknown(logarithm))}
    unscaled = where(_unknown(logarithm) > -_LARGEST_EXPONENT, inverse, math.nan)
    sized |= {STATE + price: old.end[price] + unscaled * _unknown(price) for price in prices}
    rates = dict(zip(rates, substitute(rates.values(), grown), strict=True))
    meanings = dict(zip(sized, substitute(sized.values(), grown), strict=True))
    return replace(
        replace(old, rates={}, implicit={}).substituted(meanings),
        rates={name: rate for name, rate in rates.items() if name not in old.implicit},
        implicit={name: bounded._replace(slope=rates[name]) for name, bounded in old.implicit.items()},
        start=start,
        end={**old.end, **dict.fromkeys(prices, ZERO)},
        scales={**old.scales, logarithm: ONE},
        labels={**old.labels, logarithm: members[-1], **{unknown: name for name, unknown in names.items()}},
    )


def _unknown(name: str) -> Expr:
    return symbol(STATE + name)


def _at_start(formula: Expr, equations: Equations) -> Expr:
    known = {STATE + name: value for name, value in {**equations.start, **equations.end}.items()}
    known |= {name: (low + high) / 2 for name, (_, low, high) in equations.implicit.items()}
    return substitute([formula], known | {TIME: ZERO, MIDDLE: ZERO})[0]


def _entered(inflows: Sequence[Expr], breaks: Sequence[Expr]) -> Expr:
    """Whether any inflow can have been other than 0 in this phase or an earlier one."""
    entered = ZERO
    if all(inflow is ZERO for inflow in inflows):
        return entered
    if len(breaks) > _MOST_PHASES:
        return ONE
    for moment in [ZERO, *(maximum(time, 0) for time in breaks)]:
        just_after = substitute(inflows, {MIDDLE: moment * (1 + 1e-12) + 1e-300})
        entered |= (symbol(MIDDLE) >= moment) & reduce(or_, _may_be_nonzero(just_after))
    return entered


def _may_be_nonzero(formulas: Sequence[Expr]) -> list[Expr]:
    done: dict[Expr, Expr] = {}
    for e in in_order(formulas, lambda e: () if is_fixed(e) else e.args):
        if is_fixed(e):
            done[e] = e != 0
        elif e.op in ("add", "subtract"):
            done[e] = done[e.args[0]] | done[e.args[1]]
        elif e.op == "multiply":
            done[e] = done[e.args[0]] & done[e.args[1]]
        elif e.op == "divide":
            done[e] = done[e.args[0]]
        elif e.op == "where" and is_fixed(e.args[0]):
            done[e] = where(e.args[0], done[e.args[1]], done[e.args[2]])
        else:
            done[e] = ONE
    return [done[formula] for formula in formulas]
