"""A game while it is being written, a state at a time. Each formula is checked as it comes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from vaxsolve.errors import ModelError, suggestion
from vaxsolve.formulas.expression import ZERO, Expr, Value, expression, is_vector
from vaxsolve.formulas.symbols import STATE, names_in
from vaxsolve.language.costs import in_parts, refuse_marks, unmarked
from vaxsolve.language.declarations import Output
from vaxsolve.language.description import (
    CHOICE,
    COST_PER_PERSON,
    REQUEST,
    VALUE,
    Choice,
    GameDescription,
    GameOutput,
    Level,
    Move,
    as_others,
)
from vaxsolve.language.groups import for_groups, group_of, in_group
from vaxsolve.language.mistakes import LocatedError, caller, located_at
from vaxsolve.language.reader import Notes, Reader, along, check_states, one_number
from vaxsolve.language.symbols import fixed

# One group's cost: a formula, or a formula for each named part.
OneCost = Value | Mapping[str, Value]


class Draft:
    def __init__(
        self,
        start: dict[str, Expr],
        groups: int,
        discount_rate: Value,
        horizon: Value | None,
        window: Value | None,
        at_rest: bool,
        population: Value | None,
    ) -> None:
        self._start, self._groups, self._place = start, groups, caller()
        self._discount_rate = fixed(discount_rate, "`discount_rate`")
        self._horizon = None if horizon is None else fixed(horizon, "`horizon`")
        self._window = None if window is None else fixed(window, "`window`")
        if not isinstance(at_rest, bool | np.bool_):
            raise ModelError("`at_rest` must be True or False.")
        self._at_rest = bool(at_rest)
        self._population = None if population is None else fixed(population, "`population`")
        self.common_states = list(dict.fromkeys(group_of(state)[0] for state in start))
        self.logarithms: list[str] = []
        self._costs, self._final_costs = dict.fromkeys(start, ZERO), dict.fromkeys(start, ZERO)
        self._moves: list[Move] = []
        self._choices: list[Choice] = []
        self._levels: list[Level] = []
        self._outputs: list[tuple[Output, Any, str]] = []
        self._formulas: list[tuple[Expr, str]] = []
        self._parts: list[str] = []
        self._recorded: dict[str, Expr] = {}
        self._names = ["cost", *[COST_PER_PERSON.name] * bool(groups)]

    def state(self, name: str, group: int | None) -> str:
        if not isinstance(name, str):
            raise ModelError('Name a state in quotes here, as in "infected", not x.infected.')
        if name not in self.common_states:
            raise ModelError(f'There is no state "{name}". {suggestion(name, self.common_states)}')
        return in_group(name, group)

    def claim(self, name: str, *, is_choice: bool = False) -> None:
        columns = (*self.common_states, *(group_of(column)[0] for column in self._recorded))
        if checked_name(name) in (*self._names, *columns * is_choice):
            raise ModelError(f'The name "{name}" is taken in this game: choose another.')
        self._names.append(name)

    def add_cost(self, state: str, per_time: OneCost, at_horizon: OneCost) -> None:
        self._costs[state] += self._cost(per_time, state)
        self._final_costs[state] += (final := self._marked(at_horizon))
        fixed(unmarked(final), "`at_horizon`")

    def add_move(self, source: str | None, targets: Mapping[str, Value], rate: Value, cost: OneCost) -> Move:
        formulas = self._formula(rate, "A rate", source), self._cost(cost, source)
        self._moves.append(Move(source, self._chances(targets, source), *formulas, caller()))
        return self._moves[-1]

    def add_choice(
        self,
        name: str,
        source: str | None,
        target: Mapping[str, Value],
        otherwise: Mapping[str, Expr],
        exposure: Expr,
        up_to: Value,
        cost: OneCost,
        event: Move | None,
    ) -> Expr:
        if event and any(choice.event is event for choice in self._choices):
            raise ModelError("An event can have only one choice. Put the second at a later transition.")
        targets = self._chances(target, source)
        if targets.keys() == otherwise.keys() and all(targets[s] is otherwise[s] for s in targets):
            raise ModelError(f'The choice "{group_of(name)[0]}" changes nothing: give it another target.')
        limit, price = self._formula(up_to, "`up_to`", source), self._cost(cost, source)
        self._choices.append(
            Choice(name, source, targets, otherwise, exposure, limit, price, event, caller())
        )
        return self._choices[-1].amount

    def add_level(self, name: str, state: str, low: Value, high: Value) -> Expr:
        ends = fixed(low, "`between`"), fixed(high, "`between`")
        if any(end.op == "constant" and not math.isfinite(end.value) for end in ends):
            raise ModelError("`between` needs two finite bounds. Choose one that nobody would reach.")
        self._levels.append(Level(name, state, *ends, caller()))
        return self._levels[-1].own

    def add_output(self, output: Output, formula: Any) -> None:
        self._outputs.append((output, formula, caller()))

    def add_column(self, name: str, by_group: Mapping[int | None, Value]) -> None:
        chosen = [*(choice.name for choice in self._choices), *(level.name for level in self._levels)]
        taken = (group_of(own)[0] for own in (*self._recorded, *chosen))
        if checked_name(name) in (*self.common_states, *taken):
            raise ModelError(f'The paths have a column "{name}" already: choose another name.')
        for group, value in by_group.items():
            self._recorded[in_group(name, group)] = along(value, f'The path column "{name}"', self._start)

    def description(self, *, over_time: bool) -> GameDescription:
        game = GameDescription(
            start=MappingProxyType(dict(self._start)),
            groups=self._groups,
            discount_rate=self._discount_rate,
            horizon=self._horizon,
            window=self._window,
            logarithms=tuple(self.logarithms),
            costs=MappingProxyType(dict(self._costs)),
            final_costs=MappingProxyType(dict(self._final_costs)),
            moves=tuple(self._moves),
            choices=tuple(self._choices),
            levels=tuple(self._levels),
            formulas=tuple(self._formulas),
            place=self._place,
            parts=tuple(self._parts),
            at_rest=self._at_rest,
            population=self._population,
            recorded=MappingProxyType(dict(self._recorded)),
        ).as_everyone_plays()
        notes = Notes(REQUEST)
        reader = Reader(notes, self._start) if over_time else None
        return replace(
            game,
            outputs=tuple(self._output(*entry, reader) for entry in self._outputs),
            readings=tuple(notes.readings),
            columns=MappingProxyType(notes.columns),
            recorded_until=notes.recorded_until,
        )

    def _output(self, output: Output, formula: Any, place: str, reader: Reader | None) -> GameOutput:
        if reader and not callable(formula):
            raise LocatedError(
                f'{place}: Over time the output "{output.name}" is read off a path, '
                "as in `lambda path: path.maximum(x.infected).value`."
            )
        if callable(formula) and not reader:
            raise LocatedError(f'{place}: In a steady state the output "{output.name}" is a plain formula.')
        with located_at(place):
            value = formula(reader) if reader else formula
            if not is_vector(value) and not isinstance(value, list):
                entries = {output.name: value}
            elif np.shape(value) == (self._groups,):
                entries = {in_group(output.name, group): entry for group, entry in enumerate(value)}
                output = for_groups(output)
            else:
                raise ModelError(
                    f'The output "{output.name}" must be one number, or one for each of `groups`.'
                )
            formulas = {
                name: one_number(output.name, entry) if reader else self._known(entry, f'The output "{name}"')
                for name, entry in entries.items()
            }
        return GameOutput(output, formulas, place)

    def _chances(self, targets: Mapping[str, Value], source: str | None) -> dict[str, Expr]:
        return {state: self._formula(chance, "A probability", source) for state, chance in targets.items()}

    def _known(self, value: Value, what: str) -> Expr:
        refuse_marks(formula := expression(value), what)
        check_states(names_in([formula], STATE), what, self._start)
        return formula

    def _marked(self, cost: OneCost) -> Expr:
        if not isinstance(cost, Mapping):
            return expression(cost)
        for name in (name for name in cost if name not in self._parts):
            self.claim(f"cost_{checked_name(name)}")
            self._parts.append(name)
        return in_parts(cost)

    def _cost(self, cost: OneCost, state: str | None) -> Expr:
        self._formula(unmarked(marked := self._marked(cost)), "A cost", state)
        return self._as_seen_from(state, marked)

    def _formula(self, value: Value, what: str, state: str | None) -> Expr:
        formula = self._known(value, what)
        if names_in([formula], CHOICE) or names_in([formula], VALUE):
            raise ModelError(
                f"{what} may depend on parameters, states, levels and time, not on a choice or a value."
            )
        self._formulas.append((formula, caller()))
        return self._as_seen_from(state, formula)

    def _as_seen_from(self, state: str | None, formula: Expr) -> Expr:
        """Only the levels that are chosen in this state are a person's own."""
        return as_others([formula], [level for level in self._levels if level.state == state])[0]


def checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.isidentifier():
        raise ModelError(f'"{name}" cannot be a name: use letters, digits and underscores.')
    return name
