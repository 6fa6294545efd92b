"""A game over time, as forward and backward equations for the engine."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from vaxsolve.compile.derivatives import derivative
from vaxsolve.compile.expression import ZERO, Expr, Value, expression, substitute, symbol
from vaxsolve.compile.functions import exp, log, logistic, maximum, where
from vaxsolve.compile.problem import TIME
from vaxsolve.modelling._coordinates import Equations, Way
from vaxsolve.modelling._dynamic import one_number
from vaxsolve.modelling._mistakes import located_at
from vaxsolve.modelling._path import Path, unknown_state
from vaxsolve.modelling._symbols import PARAMETER, STATE
from vaxsolve.modelling.games import equations
from vaxsolve.modelling.games.contagion import infected_sets
from vaxsolve.modelling.games.description import CHOICE, VALUE, GameDescription
from vaxsolve.modelling.games.equations import ByState, people, weighted

EPSILON = symbol(PARAMETER + "epsilon")
# Parameters of our own: a factor on the cost of every choice, which is 1, and its value where the search
# for the optimum begins.
PRICE, FIRST_PRICE = "_price", "_first_price"
# A third: an importation that eases the search is exp(−depth) times the first, which brings in this share of
# the population in the time that matters. The search begins at each first depth, and ends where none is left.
DEPTH, _FIRST_TRICKLE = "_depth", 0.01
_FIRST_DEPTHS, LAST_DEPTH = (1e-40, 1.0), 1e7


class _Backward:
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


class GamePath(Path):
    """Takes formulas in the game's own terms, whatever the unknowns are."""

    def __init__(self, game: GameDescription, outcome: str) -> None:
        self._game, self._outcome = game, outcome
        choices, links = game.choices, equations.links(game)
        takers = [choice.level * equations.pool(choice) for choice in choices]
        forward = equations.population_rates(game, takers)
        self._running_cost = equations.running_cost(game, takers)

        costs = equations.own_costs(game)
        choosers = {choice.source for choice in choices if choice.source}
        paying = {s for s in game.start if costs[s] is not ZERO or game.final_costs[s] is not ZERO}
        private = _Backward(game, "value", equations.leading_to(paying | choosers, links))
        gains = [equations.gain(choice, private.values) for choice in choices]
        savings = [choice.level * gain for choice, gain in zip(choices, gains, strict=True)]
        rates = private.unknowns(equations.bellman(game, private.values, costs, savings), -1)
        end = private.unknowns(game.final_costs)
        self._costates: dict[str, str] = {}
        soft = {"epsilon": maximum(EPSILON, _stakes(game) / 5)}
        if outcome == "optimal":
            social, drift = _costates(game, self._running_cost, forward, paying)
            price, soft[PRICE] = symbol(PARAMETER + PRICE), symbol(PARAMETER + FIRST_PRICE)
            gains = [equations.advantage(choice, social.values) - price * choice.cost for choice in choices]
            rates |= social.unknowns(drift, -1)
            end |= social.unknowns(game.final_costs)
            self._costates = social.names
            self._subject = "for the optimum, "
            self._last_resort = "The equilibrium was found, and optimum=False gives it alone"
        else:
            # The unknown is the excess over a best response's cost, which subtracting two costs would lose.
            regret = _Backward(game, "regret", equations.leading_to(choosers, links))
            self._regrets, nothing = regret.values, dict.fromkeys(game.start, ZERO)
            self._forgone = [
                saving - choice.limit * maximum(gain - equations.advantage(choice, regret.values), 0)
                for choice, gain, saving in zip(choices, gains, savings, strict=True)
            ]
            rates |= regret.unknowns(equations.bellman(game, regret.values, nothing, self._forgone), -1)
            end |= regret.unknowns(nothing)

        self._meanings = {VALUE + state: value for state, value in private.values.items()} | {
            CHOICE + choice.name: choice.limit * logistic(gain / EPSILON)
            for choice, gain in zip(choices, gains, strict=True)
        }
        super().__init__(
            rates | forward,
            start=game.start,
            end=end,
            horizon=game.horizon,
            window=game.window,
            soft=soft,
        )
        columns = {state: people(state) for state in game.start} | {c.name: c.level for c in choices}
        self.record({f"{outcome}_{name}": formula for name, formula in columns.items()})

    def outputs(self) -> dict[str, Expr]:
        game = self._game
        cost = self.integral(self._discounted(self._running_cost))
        final = weighted(game.final_costs, {state: people(state) for state in game.start})
        if game.horizon is not None and final is not ZERO:
            cost += self.at(self._discounted(final), game.horizon)
        found = {"cost": cost}
        for output, read, place in game.outputs:
            with located_at(place):
                found[output.name] = one_number(output.name, read(self))
        return {f"{self._outcome}_{name}": formula for name, formula in found.items()}

    def regret(self) -> Expr:
        game = self._game
        scale = _regret_scale(game) * equations.total(game.start.values())
        regret = self.at(weighted(game.start, self._regrets), 0, scale=scale)
        unborn = equations.newborn_cost(game, self._regrets, self._forgone)
        if unborn is not ZERO:
            regret += self.integral(self._discounted(unborn), scale=scale)
        return maximum(regret, 0)

    def _equations(self, way: Way) -> Equations:
        game, floors = self._game, dict.fromkeys(self._end, _regret_scale(self._game))
        found = replace(super()._equations(way), floors=floors, costates=self._costates)
        if not way.from_importation:
            return found
        rate = where(self._discount() > 0, self._discount(), 1 / self._window)
        trickle = log(_FIRST_TRICKLE * rate * equations.total(game.start.values())) - symbol(
            PARAMETER + DEPTH
        )
        soft = [{**found.soft[0], DEPTH: expression(depth)} for depth in _FIRST_DEPTHS]
        return replace(found, trickle=trickle, soft=soft)

    def _discount(self) -> Expr:
        return self._game.discount_rate if self._endless else ZERO

    def _remedy_for_losing(self, name: str, vanishes: bool) -> str:
        held = {state for members in next(self._ways()).sets for state in members}
        return (
            f'Give the Game logarithms=["{name}"]'
            if vanishes and name in self._game.start.keys() - held
            else ""
        )

    def _ways(self) -> Iterator[Way]:
        """Each chain of infection as a whole; failing that, state by state, or only as the author asked."""
        chains = infected_sets(self._game)
        infected = [state for chain in chains for state in chain]
        hinted = tuple((state,) for state in dict.fromkeys(self._game.logarithms))
        others = tuple(hint for hint in hinted if hint[0] not in infected)
        first, *later = dict.fromkeys(
            [chains + others, tuple((state,) for state in infected) + others, hinted]
        )
        # Importation keeps outbreaks frequent and mild, so the way from it often has fewer folds. It is not
        # known which way is the easy one, so both are tried briefly before either is tried at length.
        for effort in (0.1, 1.0):
            for from_importation in (False, True) if chains else (False,):
                yield Way(first, effort, from_importation, last_ditch=effort == 1)
        yield from (Way(sets, 0.2, last_ditch=True) for sets in later)

    def _discounted(self, formula: Expr) -> Expr:
        return exp(-self._game.discount_rate * symbol(TIME)) * formula

    def _along(self, value: Value, where: str) -> Expr:
        return super()._along(substitute([expression(value)], self._meanings)[0], where)

    def _check_states(self, names: Any, where: str) -> None:
        """A mistaken name is matched with the game's states, not with the unknowns."""
        for name in sorted(set(names) - set(self._names)):
            raise unknown_state(where, name, self._game.start)


def _costates(
    game: GameDescription, running_cost: Expr, forward: ByState, paying: set[str]
) -> tuple[_Backward, Mapping[str, Expr]]:
    """What one more person in each state costs the community, and −d/dt of that, after Pontryagin."""
    affects = [(s, other) for other, rate in forward.items() for s in forward if STATE + s in rate.free]
    costly = paying | {state for state in forward if STATE + state in running_cost.free}
    social = _Backward(game, "social value", equations.leading_to(costly, affects))
    hamiltonian = running_cost + weighted(forward, social.values)
    return social, {
        state: derivative(hamiltonian, people(state)) - game.discount_rate * social.values[state]
        for state in forward
    }


def _stakes(game: GameDescription) -> Expr:
    """The size of the gains on which choices turn."""
    return maximum(*equations.at_start(game, [abs(choice.cost) for choice in game.choices]))


def _regret_scale(game: GameDescription) -> Expr:
    return maximum(EPSILON, _stakes(game) / 100)
