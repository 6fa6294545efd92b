"""A game once its author has finished with it, as the solvers read it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from vaxsolve.equations.form import Reading
from vaxsolve.formulas.expression import Expr, expression, substitute, symbol
from vaxsolve.formulas.symbols import names_in
from vaxsolve.language.declarations import Output
from vaxsolve.language.groups import for_groups, group_of

# A symbol's name starts with its kind.
CHOICE, VALUE, LEVEL, OTHERS = "choice ", "value ", "level ", "others "
# The name of the solution that a game's outputs read, which stands for the equilibrium and the optimum alike.
REQUEST = "request"
# What every game with groups reports.
COST_PER_PERSON = Output("cost_per_person", "Cost borne in the group, for each of its people")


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
    """People in `source` go at the rate `amount` × `exposure` to `targets`, instead of `otherwise`."""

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
    def amount(self) -> Expr:
        """The chosen rate or share: `limit` × `extent`."""
        return symbol(CHOICE + self.name)

    @property
    def extent(self) -> Expr:
        """From 0 to 1. It is what stays put when a state or a level moves the limit."""
        return symbol(f"extent {self.name}")

    @property
    def state(self) -> str:
        """That of those who choose or, at birth, of those who decline."""
        return self.source or next(iter(self.otherwise))

    @property
    def unlimited(self) -> bool:
        return self.limit is expression(math.inf)

    def is_at(self, move: Move) -> bool:
        """Whether a move is its event. Rewriting a game makes copies of both."""
        is_alike = move.targets.keys() == self.otherwise.keys() and move.rate is self.exposure
        return (
            is_alike
            and move.source == self.source
            and all(move.targets[s] is self.otherwise[s] for s in move.targets)
        )

    def described(self) -> Output:
        name = group_of(self.name)[0]
        if self.event:
            return Output(name, f"Share who choose {name}", kind="share")
        return Output(name, f"Rate of {name}", kind="rate")


@dataclass(frozen=True, eq=False)
class Level:
    """People in `state` pick a number between `low` and `high`, on which any rate or cost may depend."""

    name: str
    state: str
    low: Expr
    high: Expr
    place: str

    @property
    def own(self) -> Expr:
        return symbol(LEVEL + self.name)

    @property
    def others(self) -> Expr:
        return symbol(OTHERS + self.name)

    def described(self) -> Output:
        return Output(name := group_of(self.name)[0], f"Level of {name}")


def as_others(formulas: Sequence[Expr], kept: Iterable[Level] = ()) -> list[Expr]:
    """With every level, but those `kept`, as everyone else's."""
    names = names_in(formulas, LEVEL) - {level.name for level in kept}
    return substitute(formulas, {LEVEL + name: symbol(OTHERS + name) for name in names})


def as_everyones(formulas: Sequence[Expr]) -> list[Expr]:
    """Where all choose alike, the others' level is a person's own."""
    return substitute(formulas, {OTHERS + name: symbol(LEVEL + name) for name in names_in(formulas, OTHERS)})


class GameOutput(NamedTuple):
    output: Output
    formulas: Mapping[str, Expr]  # By its name, or by its name in each group.
    place: str


@dataclass(frozen=True, eq=False)
class GameDescription:
    """A `place` is the line of the model that an error points to. `formulas` has every rate and cost.

    Its formulas have one symbol for each level. Those of `personal` tell a person's own from the others'.
    As it is written, its costs have the marks of language.costs, and `parts` are the names among those.
    """

    start: Mapping[str, Expr]
    groups: int
    discount_rate: Expr
    horizon: Expr | None
    window: Expr | None
    logarithms: tuple[str, ...]
    costs: Mapping[str, Expr]
    final_costs: Mapping[str, Expr]
    moves: tuple[Move, ...]
    choices: tuple[Choice, ...]
    levels: tuple[Level, ...]
    formulas: tuple[tuple[Expr, str], ...]
    place: str
    parts: tuple[str, ...] = ()
    at_rest: bool = False
    # How many people a size of 1 stands for.
    population: Expr | None = None
    outputs: tuple[GameOutput, ...] = ()
    # The columns that each outcome's paths have, beside its states and choices.
    recorded: Mapping[str, Expr] = field(default_factory=dict)
    # What the outputs read off a solution over time, and record of it.
    readings: tuple[Reading, ...] = ()
    columns: Mapping[str, Expr] = field(default_factory=dict)
    recorded_until: Expr | None = None
    as_written: "GameDescription | None" = None

    @property
    def personal(self) -> "GameDescription":
        return self.as_written or self

    @property
    def controls(self) -> list[Choice | Level]:
        return [*self.choices, *self.levels]

    def with_costs(self, changed: Callable[[Expr], Expr]) -> "GameDescription":
        return replace(
            self,
            costs={state: changed(cost) for state, cost in self.costs.items()},
            final_costs={state: changed(cost) for state, cost in self.final_costs.items()},
            moves=tuple(replace(move, cost=changed(move.cost)) for move in self.moves),
            choices=tuple(replace(choice, cost=changed(choice.cost)) for choice in self.choices),
            as_written=self.as_written and self.as_written.with_costs(changed),
        )

    def with_start(self, start: Mapping[str, Expr]) -> "GameDescription":
        return replace(self, start=start, as_written=self.as_written and self.as_written.with_start(start))

    def with_discount_rate(self, rate: Expr) -> "GameDescription":
        written = self.as_written and self.as_written.with_discount_rate(rate)
        return replace(self, discount_rate=rate, as_written=written)

    def as_everyone_plays(self) -> "GameDescription":
        if not self.levels:
            return self

        def merged(flow: Any) -> Any:
            if isinstance(flow, Expr):
                return as_everyones([flow])[0]
            if isinstance(flow, Mapping):
                return {key: merged(value) for key, value in flow.items()}
            if isinstance(flow, Move | Choice):
                return replace(flow, **merged(vars(flow)))
            return flow

        moves, choices = tuple(map(merged, self.moves)), tuple(map(merged, self.choices))
        return replace(self, costs=merged(self.costs), moves=moves, choices=choices, as_written=self)

    def strategies(self) -> list[Output]:
        """A column for each choice and each level, in which all groups share."""
        columns = (
            c.described() if group_of(c.name)[1] is None else for_groups(c.described()) for c in self.controls
        )
        return list(dict.fromkeys(columns))
