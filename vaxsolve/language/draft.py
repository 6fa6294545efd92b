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
from vaxsolve.language.reader import Notes, Reader, check_states, one_number
from vaxsolve.language.symbols import fixed


class Draft:
    def __init__(
        self,
        start: dict[str, Expr],
        groups: int,
        discount_rate: Value,
        horizon: Value | None,
        window: Value | None,
    ) -> None:
        self._start, self._groups, self._place = start, groups, caller()
        self._discount_rate = fixed(discount_rate, "`discount_rate`")
        self._horizon = None if horizon is None else fixed(horizon, "`horizon`")
        self._window = None if window is None else fixed(window, "`window`")
        self.common_states = list(dict.fromkeys(group_of(state)[0] for state in start))
        self.logarithms: list[str] = []
        self._costs, self._final_costs = dict.fromkeys(start, ZERO), dict.fromkeys(start, ZERO)
        self._moves: list[Move] = []
        self._choices: list[Choice] = []
        self._levels: list[Level] = []
        self._outputs: list[tuple[Output, Any, str]] = []
        self._formulas: list[tuple[Expr, str]] = []
        self._names = ["cost", *[COST_PER_PERSON.name] * bool(groups)]

    def state(self, name: str, group: int | None) -> str:
        if not isinstance(name, str):
            raise ModelError('Name a state in quotes here, as in "infected", not x.infected.')
        if name not in self.common_states:
            raise ModelError(f'There is no state "{name}". {suggestion(name, self.common_states)}')
        return in_group(name, group)

    def claim(self, name: str, *, is_choice: bool = False) -> None:
        if checked_name(name) in (*self._names, *self.common_states * is_choice):
            raise ModelError(f'The name "{name}" is taken in this game: choose another.')
        self._names.append(name)

    def add_cost(self, state: str, per_time: Value, at_horizon: Value) -> None:
        self._costs[state] += self._formula(per_time, "A cost", state)
        self._final_costs[state] += fixed(at_horizon, "`at_horizon`")

    def add_move(self, source: str | None, targets: Mapping[str, Value], rate: Value, cost: Value) -> Move:
        formulas = self._formula(rate, "A rate", source), self._formula(cost, "A cost", source)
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
        cost: Value,
        event: Move | None,
    ) -> Expr:
        if event and any(choice.event is event for choice in self._choices):
            raise ModelError("An event can have only one choice. Put the second at a later transition.")
        targets = self._chances(target, source)
        if targets.keys() == otherwise.keys() and all(targets[s] is otherwise[s] for s in targets):
            raise ModelError(f'The choice "{group_of(name)[0]}" changes nothing: give it another target.')
        limit, price = self._formula(up_to, "`up_to`", source), self._formula(cost, "A cost", source)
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
        formula = expression(value)
        check_states(names_in([formula], STATE), what, self._start)
        return formula

    def _formula(self, value: Value, what: str, state: str | None) -> Expr:
        formula = self._known(value, what)
        if names_in([formula], CHOICE) or names_in([formula], VALUE):
            raise ModelError(
                f"{what} may depend on parameters, states, levels and time, not on a choice or a value."
            )
        self._formulas.append((formula, caller()))
        return as_others([formula], [level for level in self._levels if level.state == state])[0]


def checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.isidentifier():
        raise ModelError(f'"{name}" cannot be a name: use letters, digits and underscores.')
    return name
