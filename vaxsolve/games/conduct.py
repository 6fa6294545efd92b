"""What a behaviour gives. A behaviour is a function (game, a person's values by state) → Conduct."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from vaxsolve.equations.form import ByName
from vaxsolve.formulas.bounded import Bounded
from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.expression import ZERO, Expr, symbol
from vaxsolve.formulas.functions import logistic
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.population import ByState
from vaxsolve.language.description import GameDescription

EPSILON = symbol(PARAMETER + "epsilon")
# The name of the reading that is positive if the rule by which people choose had several solutions.
AMBIGUITY = "ambiguity"


@dataclass(frozen=True)
class Conduct:
    # For each choice: how far it is taken, from 0 to 1.
    extents: Sequence[Expr]
    # For each level: the cost that it is chosen to make least, and whose that is.
    objectives: Sequence[Expr]
    whose: str = "a person's"
    # The gain from each choice, as those who choose see it.
    gains: Sequence[Expr] = ()
    # The behaviour's own unknowns, as in Equations. Those that have no end value start at 0.
    rates: ByName = field(default_factory=dict)
    end: ByName = field(default_factory=dict)
    costates: Mapping[str, str] = field(default_factory=dict)
    implicit: Mapping[str, Bounded] = field(default_factory=dict)
    # What the symbols stand for that are held fixed while a level is chosen.
    meanings: ByName = field(default_factory=dict)
    # Positive wherever the behaviour's rule has several solutions.
    ambiguity: Expr = ZERO
    # What those who choose lose per unit time, by their own measure, because their choices are smoothed.
    forgone: Expr = ZERO

    def implicit_with_levels(self, game: GameDescription) -> dict[str, Bounded]:
        """Each level is where the slope of its objective is 0, or on a bound."""
        return dict(self.implicit) | {
            level.own.value: Bounded(derivative(objective, level.own), level.low, level.high)
            for level, objective in zip(game.levels, self.objectives, strict=True)
        }


Behaviour = Callable[[GameDescription, ByState], Conduct]


def smoothed(gain: Expr) -> Expr:
    """The extent of a choice that is taken if it gains anything, blurred over a width of ε."""
    return logistic(gain / EPSILON)
