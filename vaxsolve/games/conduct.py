"""What a behaviour gives. A behaviour is a function (game, a person's values by state) → Conduct."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from vaxsolve.equations.form import ByName
from vaxsolve.formulas.expression import ZERO, Expr, symbol
from vaxsolve.formulas.functions import logistic
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.population import ByState
from vaxsolve.language.description import GameDescription

EPSILON = symbol(PARAMETER + "epsilon")


@dataclass(frozen=True)
class Conduct:
    # For each choice: how far it is taken, from 0 to 1.
    extents: Sequence[Expr]
    # For each level: the cost that it is chosen to make least, and whose that is.
    objectives: Sequence[Expr]
    whose: str
    # The behaviour's own unknowns, as in Equations.
    rates: ByName = field(default_factory=dict)
    end: ByName = field(default_factory=dict)
    costates: Mapping[str, str] = field(default_factory=dict)
    # What those who choose lose per unit time, by their own measure, because their choices are smoothed.
    forgone: Expr = ZERO


Behaviour = Callable[[GameDescription, ByState], Conduct]


def smoothed(gain: Expr) -> Expr:
    """The extent of a choice that is taken if it gains anything, blurred over a width of ε."""
    return logistic(gain / EPSILON)
