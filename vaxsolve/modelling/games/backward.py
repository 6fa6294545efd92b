"""What runs backwards in a game over time: a person's values, their regret, and the planner's costates."""

from collections.abc import Mapping, Sequence

from vaxsolve.compile.bounded import Bounded
from vaxsolve.compile.derivatives import derivative
from vaxsolve.compile.expression import ZERO, Expr, in_order, rebuilt, substitute, symbol
from vaxsolve.compile.functions import logistic, maximum
from vaxsolve.modelling._symbols import STATE, names_in
from vaxsolve.modelling.games import equations
from vaxsolve.modelling.games.description import Choice, GameDescription, Level
from vaxsolve.modelling.games.equations import ByState, people, weighted
from vaxsolve.modelling.games.levels import part_with

# The relative width over which a costate's rate turns a corner. The costate errs by about its square.
_CORNER = 1e-4


class Backward:
    """An expected cost for each state, of which those outside `states` are 0.

    Where a choice hangs on the difference of two, that difference is the unknown, so that its error is
    controlled relative to itself and not to levels that may be far larger.
    """

    def __init__(self, game: GameDescription, label: str, states: set[str]) -> None:
        self.names = {state: f"{label} of {state}" for state in game.start if state in states}
        self._base: dict[str, str] = {}
        for choice in game.choices:
            for state in choice.otherwise:
                for target in choice.targets:
                    if {state, target} <= states and state not in (*self._base, *self._chain(target)):
                        self._base[state] = target
        self.values = {
            state: equations.total(people(self.names[link]) for link in self._chain(state) if link in states)
            for state in game.start
        }

    def _chain(self, state: str) -> list[str]:
        return [*self._chain(self._base[state]), state] if state in self._base else [state]

    def unknowns(self, by_state: ByState, sign: int = 1) -> dict[str, Expr]:
        return {
            name: sign * (by_state[state] - (by_state[self._base[state]] if state in self._base else ZERO))
            for state, name in self.names.items()
        }


def taken(choice: Choice) -> Expr:
    """The extent, from 0 to 1. It is what stays put when a state or a level moves the choice's limit."""
    return symbol(f"extent {choice.name}")


def personal_costs(game: GameDescription, values: ByState, amounts: Sequence[Expr]) -> dict[Level, Expr]:
    """What a person makes least by each level, when taking these `amounts` of the other choices."""
    if not game.levels:
        return {}
    own = game.personal
    savings = [amount * equations.gain(c, values) for c, amount in zip(own.choices, amounts, strict=True)]
    drift = equations.bellman(own, values, equations.own_costs(own), savings)
    return {level: drift[level.state] for level in game.levels}


class Regret:
    """The excess of a person's cost over that of a best response, which subtracting the two would lose."""

    def __init__(self, game: GameDescription, private: ByState) -> None:
        self._game, self._private = game, private
        choosers = {choice.source for choice in game.choices if choice.source}
        self.states = equations.leading_to(choosers, equations.links(game))
        # A best response has levels of its own, since it faces other values.
        self.responses: dict[str, Bounded] = {}

    def drift(self, regrets: ByState) -> dict[str, Expr]:
        game, self.values = self._game, regrets
        gains = [equations.gain(choice, self._private) for choice in game.choices]
        self.forgone = [
            choice.level * gain - choice.limit * maximum(gain - equations.advantage(choice, regrets), 0)
            for choice, gain in zip(game.choices, gains, strict=True)
        ]
        return equations.bellman(game, regrets, self._saved_by_levels(), self.forgone)

    def _saved_by_levels(self) -> dict[str, Expr]:
        game, saved = self._game, dict.fromkeys(self._game.start, ZERO)
        if not game.levels:
            return saved
        best = {state: value - self.values[state] for state, value in self._private.items()}
        own = game.personal
        savings = [choice.limit * maximum(equations.gain(choice, best), 0) for choice in own.choices]
        costs = equations.bellman(own, best, equations.own_costs(own), savings)
        for state in (state for state in game.start if state in self.states):
            levels = [level for level in game.levels if level.state == state]
            moved: dict[str, Expr] = {}
            for level in levels:
                (before,) = substitute([part_with(costs[state], level.own.value)], moved)
                moved[level.own.value] = symbol(f"response {level.name}")
                saved[state] += before - substitute([before], moved)[0]
            for level in levels:
                (slope,) = substitute([derivative(costs[state], level.own)], moved)
                self.responses[moved[level.own.value].value] = Bounded(slope, level.low, level.high)
        return saved


def planners_cost(game: GameDescription, paying: set[str]) -> tuple[Backward, Expr]:
    """What one more person in each state costs the community, and Pontryagin's Hamiltonian."""
    takers = [choice.limit * taken(choice) * equations.pool(choice) for choice in game.choices]
    forward, running_cost = equations.population_rates(game, takers), equations.running_cost(game, takers)
    affects = [(s, other) for other, rate in forward.items() for s in forward if STATE + s in rate.free]
    costly = paying | {state for state in forward if STATE + state in running_cost.free}
    social = Backward(game, "social value", equations.leading_to(costly, affects))
    return social, running_cost + weighted(forward, social.values)


def costate_drift(game: GameDescription, hamiltonian: Expr, social: ByState) -> Mapping[str, Expr]:
    slopes = _with_round_corners([derivative(hamiltonian, people(state)) for state in game.start])
    return {s: slope - game.discount_rate * social[s] for s, slope in zip(game.start, slopes, strict=True)}


def _with_round_corners(slopes: Sequence[Expr]) -> list[Expr]:
    """A slope jumps at the corner of a minimum or a maximum, and no mesh can follow a jump on a state."""
    done: dict[Expr, Expr] = {}
    for e in in_order(slopes):
        parts = [done[argument] for argument in e.args]
        if e.op == "where" and e.args[0].op == "less" and names_in(e.args[:1], STATE):
            lesser, greater = parts[0].args
            past = logistic((greater - lesser) / (_CORNER * (abs(lesser) + abs(greater)) + 1e-300))
            done[e] = past * parts[1] + (1 - past) * parts[2]
        else:
            done[e] = rebuilt(e, parts) if parts else e
    return [done[slope] for slope in slopes]
