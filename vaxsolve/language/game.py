"""A population game as its author lists it: states, moves between them, costs and choices."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import ONE, ZERO, Value, elementwise, expression, is_vector, symbol
from vaxsolve.language.declarations import LIST_KINDS, Output
from vaxsolve.language.description import VALUE, GameDescription, Move, as_others
from vaxsolve.language.draft import Draft, checked_name
from vaxsolve.language.groups import group_count, in_group
from vaxsolve.language.symbols import fixed

# The same for everyone or, in a model with groups, a vector with an entry for each.
PerGroup = Value | Sequence[Value] | np.ndarray
# A cost, or its named parts.
Cost = PerGroup | Mapping[str, PerGroup]
Target = str | Mapping[str, PerGroup]
Group = int | None


class Game:
    """People move between states, and each makes the choices that minimise their own expected cost.

    `start` names every state, with the number or share of people in it at time 0. A target is a state, or a
    dict of states with their probabilities. Rates and costs may depend on the population and on time. A
    benefit is a negative cost. A cost may be a dict of named parts, each of which is reported.

    If the model has `groups`, each has every state, and any size, rate or cost may be a vector with an entry
    for each. `game[0]` or `game[2:]` is the same game, with calls that apply to those groups alone.

    A DynamicGameModel also needs `horizon` (when time ends) or `window` (the span of interest if it does
    not). It holds the infected, and any other states in `logarithms`, to a relative error however small they
    become. With `at_rest`, the population starts in the stable steady state of the game as it stood just
    before time 0, and `start` is a first guess at that. `population` is how many people a size of 1 stands
    for, so that a result which rests on less than one infected person gets a warning.
    """

    def __init__(
        self,
        start: Mapping[str, PerGroup],
        *,
        discount_rate: Value = 0,
        horizon: Value | None = None,
        window: Value | None = None,
        logarithms: Iterable[str] = (),
        at_rest: bool = False,
        population: Value | None = None,
    ) -> None:
        if not isinstance(start, Mapping) or not start:
            raise ModelError('A Game starts from a dict of its states: {"susceptible": 1, "infected": 0}.')
        self._count = group_count.get()
        self._members: list[Group] = list(range(self._count)) or [None]
        self._is_plural = bool(self._count)
        sizes = {
            in_group(checked_name(name), group): fixed(self._entry(size, group), f'The start of "{name}"')
            for group in self._members
            for name, size in start.items()
        }
        self._draft = Draft(sizes, self._count, discount_rate, horizon, window, at_rest, population)
        names = [logarithms] if isinstance(logarithms, str) else logarithms
        self._draft.logarithms = [self._draft.state(name, group) for name in names for group in self._members]

    def __getitem__(self, groups: int | slice | Sequence[int]) -> "Game":
        if not self._count:
            raise ModelError("This game has no groups to choose from: give its model `groups`.")
        members = np.array(self._members)[groups]
        part = copy.copy(self)
        part._members, part._is_plural = np.atleast_1d(members).tolist(), bool(members.ndim)
        return part

    def cost(self, state: str, per_time: Cost = 0, *, at_horizon: Cost = 0) -> None:
        """Add to what a person in `state` pays per unit time, and on being there when time ends."""
        for group, running, final in self._each(per_time, at_horizon):
            self._draft.add_cost(self._draft.state(state, group), running, final)

    def transition(self, source: str, target: Target, rate: PerGroup, *, cost: Cost = 0) -> Any:
        """Each person in `source` moves at `rate`, and pays `cost` on doing so. Returns the event."""
        return self._event(
            self._draft.add_move(self._draft.state(source, group), self._targets(target, group), *values)
            for group, *values in self._each(rate, cost)
        )

    def birth(self, target: Target, flow: PerGroup) -> Any:
        """`flow` people are born per unit time. Returns the event."""
        return self._event(
            self._draft.add_move(None, self._targets(target, group), born, 0)
            for group, born in self._each(flow)
        )

    def death(self, source: str | Iterable[str], rate: PerGroup, *, cost: Cost = 0) -> None:
        """Each person in the state, or in any of several, dies at `rate`. The dead pay nothing more."""
        for state in [source] if isinstance(source, str) else source:
            for group, *values in self._each(rate, cost):
                self._draft.add_move(self._draft.state(state, group), {}, *values)

    def ageing(self, rate: PerGroup) -> None:
        """Everyone moves on to the same state in the next group. The last group has no such rate."""
        if len(self._members) < 2:
            raise ModelError("Ageing leads from one group to the next, so the model needs `groups`.")
        rates: Any = np.array(rate, dtype=object)
        if rates.ndim and len(rates) != len(self._members) - 1:
            raise ModelError(
                "Ageing takes a rate for each group but the last: "
                f"{len(self._members) - 1}, not {len(rates)}."
            )
        for k, (group, following) in enumerate(pairwise(self._members)):
            for state in self._draft.common_states:
                target = {in_group(state, following): 1}
                self._draft.add_move(in_group(state, group), target, rates[k if rates.ndim else ()], 0)

    def choose_rate(
        self, name: str, source: str, target: Target, *, up_to: PerGroup = math.inf, cost: Cost = 0
    ) -> Any:
        """People in `source` choose how fast to move, and pay `cost` on doing so. Returns the chosen rate."""
        self._draft.claim(name, is_choice=True)
        chosen = {}
        for group, limit, price in self._each(up_to, cost):
            state, targets = self._draft.state(source, group), self._targets(target, group)
            chosen[group] = self._draft.add_choice(
                self._named(name, group), state, targets, {state: ONE}, ONE, limit, price, None
            )
        return self._vector(chosen)

    def choose_share(
        self, name: str, event: Any, target: Target, *, up_to: PerGroup = 1, cost: Cost = 0
    ) -> Any:
        """At a birth or transition, people may pay `cost` to go to `target`. Returns the share who do."""
        events = event if isinstance(event, _Event) else _Event(self, {})
        members = [group for group in self._members if group in events.moves]
        if not members or events.game._draft is not self._draft:
            raise ModelError(
                "A share is chosen at an event: pass what game.birth or game.transition returned."
            )
        self._draft.claim(name, is_choice=True)
        choosers = self if len(self._members) <= len(events.moves) else events.game
        chosen = {}
        for group, limit, price in choosers._each(up_to, cost):
            if move := events.moves.get(group):
                targets, own = self._targets(target, group), choosers._named(name, group)
                chosen[group] = self._draft.add_choice(
                    own, move.source, targets, move.targets, move.rate, limit, price, move
                )
        return choosers._vector(chosen)

    def choose_level(self, name: str, state: str, between: tuple[PerGroup, PerGroup]) -> Any:
        """People in `state` choose a level, such as of care, that makes their own expected cost least.

        Returns the level. In the rates and costs of `state` it is a person's own, and elsewhere everyone's.
        """
        if not isinstance(between, tuple | list) or len(between) != 2:
            raise ModelError("`between` must be the level's two bounds, such as (0, 1).")
        self._draft.claim(name, is_choice=True)
        return self._vector(
            {
                group: self._draft.add_level(self._named(name, group), self._draft.state(state, group), *ends)
                for group, *ends in self._each(*between)
            }
        )

    def others(self, level: PerGroup) -> Any:
        """The level that everyone else chooses, which a person takes as given."""
        if is_vector(level):
            return elementwise(self.others, level)
        return as_others([expression(level)])[0]

    def value(self, state: str) -> Any:
        """For outputs: the discounted cost that a person now in `state` can expect."""
        return self._vector({g: symbol(VALUE + self._draft.state(state, g)) for g in self._members})

    def output(self, output: Output, formula: PerGroup | Callable[[Any], PerGroup]) -> None:
        """Add a result, which is given both at equilibrium and at the community's optimum.

        In a steady state it is a formula. Over time it is a function that reads one number off a Path. In a
        model with groups, a vector gives a result for each.
        """
        if not isinstance(output, Output) or output.kind in LIST_KINDS:
            raise ModelError('game.output takes an Output of one number first, such as Output("prevalence").')
        self._draft.claim(output.name)
        self._draft.add_output(output, formula)

    def record(self, columns: Mapping[str, Any]) -> None:
        """Add columns to the paths, at equilibrium and at the optimum. A vector gives one for each group."""
        if not isinstance(columns, Mapping):
            raise ModelError('game.record takes a dict of formulas, such as {"cases": force * x.S}.')
        for name, value in columns.items():
            is_one = self._is_plural and not np.ndim(value)
            self._draft.add_column(name, {None: value} if is_one else dict(self._each(value)))

    def _each(self, *values: Cost) -> Iterator[tuple[Any, ...]]:
        for group in self._members:
            yield group, *(self._entry(value, group) for value in values)

    def _entry(self, value: Any, group: Group) -> Any:
        """A vector has an entry for each of the model's groups, or for each of this part's."""
        if isinstance(value, Mapping):
            return {name: self._entry(part, group) for name, part in value.items()}
        if not isinstance(value, list | tuple) and not is_vector(value):
            return value[()] if isinstance(value, np.ndarray) else value
        if group is None:
            raise ModelError("This is a vector, but the model has no `groups`. Sum it, or take an entry.")
        if np.ndim(value) != 1 or len(value) not in (self._count, len(self._members)):
            shape = "×".join(map(str, np.shape(value)))
            raise ModelError(f"There are {self._count} groups, but this has {shape} entries.")
        return value[group if len(value) == self._count else self._members.index(group)]

    def _targets(self, target: Target, group: Group) -> dict[str, Value]:
        chances: Any = target if isinstance(target, Mapping) and target else {target: 1}
        return {
            self._draft.state(name, group): self._entry(chance, group) for name, chance in chances.items()
        }

    def _named(self, name: str, group: Group) -> str:
        return in_group(name, group if self._is_plural else None)

    def _vector(self, by_group: Mapping[Group, Value]) -> Any:
        if not self._is_plural:
            return next(iter(by_group.values()))
        return np.array([by_group.get(group, ZERO) for group in range(self._count)])

    def _event(self, moves: Iterable[Move]) -> "_Event":
        return _Event(self, dict(zip(self._members, moves, strict=True)))


def description_of(game: Game, *, over_time: bool) -> GameDescription:
    return game._draft.description(over_time=over_time)


class _Event:
    """A birth or a transition, in each group that has it."""

    def __init__(self, game: Game, moves: Mapping[Group, Move]) -> None:
        self.game, self.moves = game, moves
