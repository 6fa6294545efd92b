"""The state of rest from which some Equations start, as problems whose solutions are followed to it.

The population is at first held at some origin, by replacing its people at a high rate with people from
there. As that rate dwindles it moves to a steady state, and to one that no absent infection could invade.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from vaxsolve.equations.form import ByName
from vaxsolve.formulas.expression import Expr, symbol

# The parameter of a homotopy: the rate of replacement falls as exp(−depth).
DEPTH = symbol("depth")


def origin_of(unknown: str) -> str:
    return f"origin of {unknown}"


@dataclass(frozen=True, eq=False)
class Homotopy:
    """`residuals` are 0 along a curve from a depth of 0 to `deepest`. Their keys are the unknowns' symbols.

    Progress along it is measured in the first `measured` unknowns, in which a change of 1 is a large one.
    """

    residuals: ByName
    measured: int
    deepest: float


@dataclass(frozen=True, eq=False)
class Rest:
    """The first unknowns of each homotopy are the logarithms of the `people` in each state."""

    people: Sequence[str]
    # Some origins, of which the author's guess is the first: each has a first value for every unknown.
    origins: Sequence[Sequence[Expr]]
    # Leads to a state in which every person's values are at rest too.
    settling: Homotopy
    # The unknowns of the Equations there, the forward ones first, in the unknowns of `settling`.
    unknowns: ByName
    forward: int
    # Their rates just before time 0, and a typical rate, against which those are large or small.
    rates: Sequence[Expr]
    pace: Expr
    # Where `ambiguity` is positive, the behaviour's own rule may rest elsewhere: `correction` leads there.
    ambiguity: Expr
    correction: Homotopy | None
    # What the Equations are given, by the name of each parameter.
    results: ByName
