"""A game once its author has finished with it, as the solvers read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from vaxsolve.compile.expression import Expr, expression, symbol
from vaxsolve.modelling._declarations import Output

# A symbol's name starts with its kind.
CHOICE, VALUE = "choice ", "value "


@dataclass(frozen=True, eq=False)
class Move:
    """A birth has no source, and its rate is a flow of people. A death has no targets."""

    source: str | None
    targets: Mapping[str, Expr]
    rate: Expr
    cost: Expr
    place: str


@dataclass(frozen=True, eq=False)
class Choice:
    """At level u, people in `source` go at rate u × `exposure` to `targets`, instead of `otherwise`."""

    name: str
    source: str | None
    targets: Mapping[str, Expr]
    otherwise: Mapping[str, Expr]
    exposure: Expr
    limit: Expr
    cost: Expr
    event: Move | None
    place: str

    @property
    def level(self) -> Expr:
        return symbol(CHOICE + self.name)

    @property
    def unlimited(self) -> bool:
        return self.limit is expression(math.inf)

    def described(self) -> Output:
        if self.event:
            return Output(self.name, f"Share who choose {self.name}", kind="share")
        return Output(self.name, f"Rate of {self.name}", kind="rate")


class GameOutput(NamedTuple):
    output: Output
    formula: Any  # Over time, a function of a Path.
    place: str


@dataclass(frozen=True, eq=False)
class GameDescription:
    """A `place` is the line of the model that an error points to. `formulas` has every rate and cost."""

    start: Mapping[str, Expr]
    discount_rate: Expr
    horizon: Expr | None
    window: Expr | None
    logarithms: tuple[str, ...]
    costs: Mapping[str, Expr]
    final_costs: Mapping[str, Expr]
    moves: tuple[Move, ...]
    choices: tuple[Choice, ...]
    outputs: tuple[GameOutput, ...]
    formulas: tuple[tuple[Expr, str], ...]
    place: str
