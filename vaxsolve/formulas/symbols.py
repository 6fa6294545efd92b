"""The kinds of symbol. A symbol's name starts with its kind."""

from collections.abc import Iterable

from vaxsolve.formulas.expression import Expr

PARAMETER, STATE, READING = "parameter ", "state ", "reading "
TIME = "time"
# The middle of the mesh interval, which tells the two sides of a break apart at the break itself.
MIDDLE = "middle"


def names_in(formulas: Iterable[Expr], kind: str) -> set[str]:
    names = frozenset().union(*{formula.free for formula in formulas})
    return {name.removeprefix(kind) for name in names if name.startswith(kind)}


def is_fixed(formula: Expr) -> bool:
    """Whether it depends on parameters alone, and so is one number in a scenario."""
    return all(name.startswith(PARAMETER) for name in formula.free)
