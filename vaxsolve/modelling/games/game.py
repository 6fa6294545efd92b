"""A population game as its author lists it: states, moves between them, costs and choices."""

import math
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any

from vaxsolve.compile.expression import ONE, ZERO, Expr, Value, expression, symbol
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.modelling._declarations import LIST_KINDS, Output
from vaxsolve.modelling._mistakes import caller
from vaxsolve.modelling._path import Path, fixed, unknown_state
from vaxsolve.modelling._symbols import STATE, names_in
from vaxsolve.modelling.games.description import CHOICE, VALUE, Choice, GameDescription, GameOutput, Move

Target = str | Mapping[str, Value]


class Game:
    """People move between states, and each makes the choices that minimise their own expected cost.

    `start` names every state, with the number or share of people in it at time 0. Sets of states that no
    transition joins are separate groups. A target is a state, or a dict of states with their probabilities.
    Rates and costs may depend on the population and on time. A benefit is a negative cost.

    A DynamicGameModel also needs `horizon` (when time ends) or `window` (the span of interest if it does
    not). It holds the infected, and any other states in `logarithms`, to a relative error however small they
    become.
    """

    def __init__(
        self,
        start: Mapping[str, Value],
        *,
        discount_rate: Value = 0,
        horizon: Value | None = None,
        window: Value | None = None,
        logarithms: Iterable[str] = (),
    ) -> None:
        if not isinstance(start, Mapping) or not start:
            raise ModelError('A Game starts from a dict of its states: {"susceptible": 1, "infected": 0}.')
        self._place = caller()
        self._start = {_name(name): fixed(size, f'The start of "{name}"') for name, size in start.items()}
        self._discount_rate = fixed(discount_rate, "`discount_rate`")
        self._horizon = None if horizon is None else fixed(horizon, "`horizon`")
        self._window = None if window is None else fixed(window, "`window`")
        names = [logarithms] if isinstance(logarithms, str) else logarithms
        self._logarithms = [self._state(name) for name in names]
        self._costs = dict.fromkeys(start, ZERO)
        self._final_costs = dict.fromkeys(start, ZERO)
        self._moves: list[Move] = []
        self._choices: list[Choice] = []
        self._outputs: list[GameOutput] = []
        self._formulas: list[tuple[Expr, str]] = []

    def cost(self, state: str, per_time: Value = 0, *, at_horizon: Value = 0) -> None:
        """Add to what a person in `state` pays per unit time, and on being there when time ends."""
        self._costs[self._state(state)] += self._formula(per_time, "A cost")
        self._final_costs[state] += fixed(at_horizon, "`at_horizon`")

    def transition(self, source: str, target: Target, rate: Value, *, cost: Value = 0) -> Move:
        """Each person in `source` moves at `rate`, and pays `cost` on doing so."""
        return self._move(self._state(source), self._targets(target), rate, cost)

    def birth(self, target: Target, flow: Value) -> Move:
        """`flow` people are born per unit time."""
        return self._move(None, self._targets(target), flow, 0)

    def death(self, source: str | Iterable[str], rate: Value, *, cost: Value = 0) -> None:
        """Each person in the state, or in any of several, dies at `rate`. The dead pay nothing more."""
        for state in [source] if isinstance(source, str) else source:
            self._move(self._state(state), {}, rate, cost)

    def choose_rate(
        self, name: str, source: str, target: Target, *, up_to: Value = math.inf, cost: Value = 0
    ) -> Expr:
        """People in `source` choose how fast to move, and pay `cost` on doing so. Returns the chosen rate."""
        return self._choose(name, self._state(source), target, {source: ONE}, ONE, up_to, cost, None)

    def choose_share(
        self, name: str, event: Move, target: Target, *, up_to: Value = 1, cost: Value = 0
    ) -> Expr:
        """At a birth or transition, people may pay `cost` to go to `target`. Returns the share who do."""
        if not isinstance(event, Move) or event not in self._moves:
            raise ModelError(
                "A share is chosen at an event: pass what game.birth or game.transition returned."
            )
        if any(choice.event is event for choice in self._choices):
            raise ModelError("An event can have only one choice. Put the second at a later transition.")
        return self._choose(name, event.source, target, event.targets, event.rate, up_to, cost, event)

    def value(self, state: str) -> Expr:
        """For outputs: the discounted cost that a person now in `state` can expect."""
        return symbol(VALUE + self._state(state))

    def output(self, output: Output, formula: Value | Callable[[Path], Value]) -> None:
        """Add a result, which is given both at equilibrium and at the community's optimum.

        In a steady state it is a formula. Over time it is a function that reads one number off a Path.
        """
        if not isinstance(output, Output) or output.kind in LIST_KINDS:
            raise ModelError('game.output takes an Output of one number first, such as Output("prevalence").')
        self._claim(output.name)
        if not callable(formula):
            formula = self._known(formula, f'The output "{output.name}"')
        self._outputs.append(GameOutput(output, formula, caller()))

    def _description(self) -> GameDescription:
        return GameDescription(
            start=MappingProxyType(dict(self._start)),
            discount_rate=self._discount_rate,
            horizon=self._horizon,
            window=self._window,
            logarithms=tuple(self._logarithms),
            costs=MappingProxyType(dict(self._costs)),
            final_costs=MappingProxyType(dict(self._final_costs)),
            moves=tuple(self._moves),
            choices=tuple(self._choices),
            outputs=tuple(self._outputs),
            formulas=tuple(self._formulas),
            place=self._place,
        )

    def _move(self, source: str | None, targets: Mapping[str, Expr], rate: Value, cost: Value) -> Move:
        move = Move(source, targets, self._formula(rate, "A rate"), self._formula(cost, "A cost"), caller())
        self._moves.append(move)
        return move

    def _choose(
        self,
        name: str,
        source: str | None,
        target: Target,
        otherwise: Mapping[str, Expr],
        exposure: Expr,
        up_to: Value,
        cost: Value,
        event: Move | None,
    ) -> Expr:
        self._claim(_name(name), self._start)
        targets = self._targets(target)
        if targets.keys() == otherwise.keys() and all(targets[s] is otherwise[s] for s in targets):
            raise ModelError(f'The choice "{name}" changes nothing: give it another target.')
        limit, price = self._formula(up_to, "`up_to`"), self._formula(cost, "A cost")
        self._choices.append(
            Choice(name, source, targets, otherwise, exposure, limit, price, event, caller())
        )
        return self._choices[-1].level

    def _claim(self, name: str, states: Iterable[str] = ()) -> None:
        taken = [*(choice.name for choice in self._choices), *(entry[0].name for entry in self._outputs)]
        if name in ("cost", *taken, *states):
            raise ModelError(f'The name "{name}" is taken in this game: choose another.')

    def _state(self, name: str) -> str:
        if not isinstance(name, str):
            raise ModelError('Name a state in quotes here, as in "infected", not x.infected.')
        if name not in self._start:
            raise ModelError(f'There is no state "{name}". {suggestion(name, self._start)}')
        return name

    def _targets(self, target: Target) -> dict[str, Expr]:
        chances: Any = target if isinstance(target, Mapping) and target else {target: 1}
        return {self._state(name): self._formula(chance, "A probability") for name, chance in chances.items()}

    def _known(self, value: Value, what: str) -> Expr:
        formula = expression(value)
        for name in sorted(names_in([formula], STATE) - set(self._start)):
            raise unknown_state(what, name, self._start)
        return formula

    def _formula(self, value: Value, what: str) -> Expr:
        formula = self._known(value, what)
        if names_in([formula], CHOICE) or names_in([formula], VALUE):
            raise ModelError(f"{what} may depend on parameters, states and time, not on a choice or a value.")
        self._formulas.append((formula, caller()))
        return formula


def _name(name: str) -> str:
    if not isinstance(name, str) or not name.isidentifier():
        raise ModelError(f'"{name}" cannot be a name: use letters, digits and underscores.')
    return name
