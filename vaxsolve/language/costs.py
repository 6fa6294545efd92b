"""Costs in named parts, and those that a person and society do not count alike.

A part is its amount times a symbol that marks it. Setting the marks to 1 or 0 then gives any account of the
same game: see games.accounts.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute, symbol
from vaxsolve.formulas.symbols import names_in

# The kinds of mark. A part's mark ends in its name, and a payer's in one of the three words below.
PART, PAYER = "part ", "payer "
EXTERNAL, TRANSFER, PERCEIVED = "external", "transfer", "perceived"


def external(cost: Any) -> Any:
    """A cost that society bears and the person ignores, such as the health service's bill."""
    return _marked(PAYER + EXTERNAL, cost)


def transfer(cost: Any) -> Any:
    """A payment that the person feels and that only moves money: a fine or, if negative, a subsidy."""
    return _marked(PAYER + TRANSFER, cost)


def perceived(cost: Any) -> Any:
    """A cost that the person believes in and that nobody bears, such as a false fear."""
    return _marked(PAYER + PERCEIVED, cost)


def _marked(mark: str, cost: Any) -> Any:
    if isinstance(cost, Mapping):
        return {name: _marked(mark, part) for name, part in cost.items()}
    if np.ndim(cost):
        return np.array([_marked(mark, entry) for entry in cost])
    if names_in([amount := expression(cost[()] if isinstance(cost, np.ndarray) else cost)], PAYER):
        raise ModelError("A cost can be only one of external, transfer and perceived. Split it into parts.")
    return symbol(mark) * amount


def in_parts(parts: Mapping[str, Any]) -> Expr:
    """The sum of named parts, each of which is one number."""
    return sum((symbol(PART + name) * expression(amount) for name, amount in parts.items()), ZERO)


def unmarked(cost: Expr) -> Expr:
    """With every part in it, whoever pays."""
    return substitute([cost], {name: ONE for name in cost.free if name.startswith((PART, PAYER))})[0]


def refuse_marks(formula: Expr, what: str) -> None:
    for payer in sorted(names_in([formula], PAYER)):
        raise ModelError(f"{what} uses {payer}(...), which belongs only in a Game's costs. Use the amount.")
