"""Breaks, the fixed times at which a formula jumps, as in `where(t < p.delay, a, b)`.

The time between two breaks is a phase. Within a phase a formula must be smooth.
"""

from collections.abc import Sequence

from vaxsolve.errors import ModelError
from vaxsolve.formulas.derivatives import CONDITIONS, derivatives
from vaxsolve.formulas.expression import ONE, ZERO, Expr, in_order, rebuilt, substitute, symbol
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, TIME


def moment_of(comparison: Expr) -> Expr | None:
    """When a comparison turns, if its sides are linear in time and depend on nothing else but parameters."""
    if comparison.op not in ("less", "less_equal"):
        return None
    gap = comparison.args[0] - comparison.args[1]
    slope = derivatives([gap], TIME)[0]
    if not all(name.startswith(PARAMETER) for name in slope.free | (gap.free - {TIME})):
        return None
    at_zero = substitute([gap], {TIME: ZERO})[0]
    return 0 - at_zero if slope is ONE else -at_zero / slope


def in_phases(formulas: Sequence[Expr]) -> tuple[list[Expr], list[Expr]]:
    """The formulas with each comparison of time decided for a whole mesh interval, and their breaks."""
    done: dict[Expr, Expr] = {}
    breaks: dict[Expr, None] = {}
    for current in in_order(formulas, lambda e: e.args if TIME in e.free else ()):
        if TIME not in current.free or not current.args:
            done[current] = current
        elif (moment := moment_of(current)) is not None:
            breaks[moment] = None
            done[current] = substitute([current], {TIME: symbol(MIDDLE)})[0]
        else:
            done[current] = rebuilt(current, [done[argument] for argument in current.args])
    return [done[formula] for formula in formulas], list(breaks)


def refuse_jumps(what: str, formula: Expr) -> None:
    for part in in_order(in_phases([formula])[0]):
        if part.op in CONDITIONS and any(
            not name.startswith((PARAMETER, MIDDLE, "root")) for name in part.free
        ):
            raise ModelError(
                f"{what} jumps on a condition, so it cannot be differentiated. Smooth the jump with "
                "logistic or ramp, or use minimum or maximum. Only t may be compared, with a fixed time."
            )
