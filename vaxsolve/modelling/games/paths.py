"""A game over time, as forward and backward equations for the engine."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from vaxsolve.compile.bounded import Bounded
from vaxsolve.compile.derivatives import derivative
from vaxsolve.compile.expression import ZERO, Expr, Value, expression, substitute, symbol
from vaxsolve.compile.functions import exp, log, logistic, maximum, where
from vaxsolve.compile.problem import TIME
from vaxsolve.modelling._coordinates import Equations, Way
from vaxsolve.modelling._groups import group_of
from vaxsolve.modelling._mistakes import LocatedError
from vaxsolve.modelling._path import Path, unknown_state
from vaxsolve.modelling._symbols import PARAMETER, STATE, names_in
from vaxsolve.modelling.games import equations
from vaxsolve.modelling.games.backward import (
    Backward,
    Regret,
    costate_drift,
    personal_costs,
    planners_cost,
    taken,
)
from vaxsolve.modelling.games.contagion import infected_sets
from vaxsolve.modelling.games.description import VALUE, GameDescription, Level
from vaxsolve.modelling.games.equations import people, weighted
from vaxsolve.modelling.games.levels import not_convex, undercut

EPSILON = symbol(PARAMETER + "epsilon")
# Parameters of our own: a factor on the cost of every choice, which is 1, and its value where a search
# begins.
PRICE, FIRST_PRICE = "_price", "_first_price"
# Pontryagin's conditions can have several solutions, so the optimum is approached from these too. So is
# the equilibrium, to see whether it is safe to start one scenario's from another's.
_OTHER_FIRST_PRICES = (0.05, 20)
# A third: an importation that eases the search is exp(−depth) times the first, which brings in this share of
# the population in the time that matters. The search begins at each first depth, and ends where none is left.
DEPTH, _FIRST_TRICKLE = "_depth", 0.01
_FIRST_DEPTHS, LAST_DEPTH = (1e-40, 1.0), 1e7
# A fourth: the share of each level's range that people may use. It is 1, but a search may begin from little.
REACH, _FIRST_REACH = "_reach", 0.003


class GamePath(Path):
    """Takes formulas in the game's own terms, whatever the unknowns are."""

    def __init__(self, game: GameDescription, outcome: str) -> None:
        self._game, self._outcome = game, outcome
        choices, costs = game.choices, equations.own_costs(game)
        takers = [choice.level * equations.pool(choice) for choice in choices]
        forward = equations.population_rates(game, takers)
        self._running_cost = equations.running_cost(game, takers)
        paying = {s for s in game.start if costs[s] is not ZERO or game.final_costs[s] is not ZERO}
        private = Backward(
            game, "value", equations.leading_to(paying | _choosers(game), equations.links(game))
        )
        gains = [equations.gain(choice, private.values) for choice in choices]
        savings = [choice.level * gain for choice, gain in zip(choices, gains, strict=True)]
        rates = private.unknowns(equations.bellman(game, private.values, costs, savings), -1)
        end = private.unknowns(game.final_costs)
        self._costates: dict[str, str] = {}
        soft = {"epsilon": maximum(EPSILON, _stakes(game) / 5)} if choices else {}
        price, soft[PRICE] = symbol(PARAMETER + PRICE), symbol(PARAMETER + FIRST_PRICE)
        if outcome == "optimal":
            social, hamiltonian = planners_cost(game, paying)
            gains = [equations.advantage(choice, social.values) - price * choice.cost for choice in choices]
            rates |= social.unknowns(costate_drift(game, hamiltonian, social.values), -1)
            end |= social.unknowns(game.final_costs)
            self._costates = social.names
            self._subject = "for the optimum, "
            self._last_resort = "The equilibrium was found, and optimum=False gives it alone"
            stakes = {
                level: hamiltonian + (price - 1) * game.costs[level.state] * people(level.state)
                for level in game.levels
            }
            implicit = {level.own.value: _best(level, stake) for level, stake in stakes.items()}
        else:
            stakes = personal_costs(game, private.values, [c.limit * taken(c) for c in game.personal.choices])
            stakes = {a: stake + (price - 1) * game.personal.costs[a.state] for a, stake in stakes.items()}
            gains = [
                gain - (price - 1) * abs(choice.cost) for gain, choice in zip(gains, choices, strict=True)
            ]
            implicit = {level.own.value: _best(level, stake) for level, stake in stakes.items()}
            self._regret = Regret(game, private.values)
            regret = Backward(game, "regret", self._regret.states)
            rates |= regret.unknowns(self._regret.drift(regret.values), -1)
            end |= regret.unknowns(dict.fromkeys(game.start, ZERO))
            implicit |= self._regret.responses
        extents = [logistic(gain / EPSILON) for gain in gains]
        self._meanings = {VALUE + state: value for state, value in private.values.items()}
        self._meanings |= {level.others.value: level.own for level in game.levels}
        for choice, extent in zip(choices, extents, strict=True):
            self._meanings |= {choice.level.value: choice.limit * extent, taken(choice).value: extent}
        routes = [soft, *[soft | {REACH: expression(_FIRST_REACH)}] * bool(game.levels)]
        super().__init__(
            rates | forward, start=game.start, end=end, horizon=game.horizon, window=game.window, soft=routes
        )
        self._implicit = {
            name: b._replace(slope=self._along(b.slope, "A cost")) for name, b in implicit.items()
        }
        self._watch_levels(stakes)
        self._other_guesses = [{FIRST_PRICE: first} for first in _OTHER_FIRST_PRICES]
        columns = {state: people(state) for state in game.start} | {c.name: c.level for c in choices}
        columns |= {level.name: level.own for level in game.levels}
        self.record({f"{outcome}_{name}": formula for name, formula in columns.items()})

    def _watch_levels(self, stakes: Mapping[Level, Expr]) -> None:
        """A slope of 0 makes a level the best only if its cost is convex, so other levels are tried too."""
        whose = "the community's" if self._outcome == "optimal" else "a person's"
        by_name: dict[str, list[Level]] = {}
        for level in stakes:
            by_name.setdefault(group_of(level.name)[0], []).append(level)
            slope = self._implicit[level.own.value].slope
            if level.own.value not in slope.free and (names_in([slope], STATE) - {level.state}):
                raise LocatedError(
                    f'{level.place}: {whose.capitalize()} cost is linear in "{group_of(level.name)[0]}", not '
                    "strictly convex, so the best level jumps between its bounds. Curve the cost, as with "
                    "level ** 2, or use choose_rate."
                    + " optimum=False leaves the community out."
                    * bool(self._subject)
                )
        for levels in by_name.values():
            self.maximum(maximum(*(undercut(stakes[level], level) for level in levels)), beyond_window=True)
            reason = f"line {levels[0].place.rpartition(' ')[2]} of the model: {not_convex(levels[0], whose)}"
            self._objections[len(self._readings) - 1] = ". ".join(filter(None, [reason, self._last_resort]))
        if by_name:
            hint = f"A cost that is not convex in {' or '.join(by_name)} has this effect too"
            self._last_resort = ". ".join(filter(None, [hint, self._last_resort]))

    def outputs(self) -> dict[str, Expr]:
        game, first = self._game, len(self._readings)
        cost = self.integral(self._discounted(self._running_cost))
        final = weighted(game.final_costs, {state: people(state) for state in game.start})
        if game.horizon is not None and final is not ZERO:
            cost += self.at(self._discounted(final), game.horizon)
        self._costs = range(first, len(self._readings)) if self._outcome == "optimal" else ()
        own = {name: formula for output in game.outputs for name, formula in output.formulas.items()}
        found = {"cost": cost} | dict(
            zip(own, substitute(own.values(), game.requests.read_off(self)), strict=True)
        )
        return {f"{self._outcome}_{name}": formula for name, formula in found.items()}

    def regret(self) -> Expr:
        game = self._game
        if not game.choices:
            return ZERO
        scale = _regret_scale(game) * equations.total(game.start.values())
        regret = self.at(weighted(game.start, self._regret.values), 0, scale=scale)
        unborn = equations.newborn_cost(game, self._regret.values, self._regret.forgone)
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
        soft = [{**route, DEPTH: expression(depth)} for route in found.soft for depth in _FIRST_DEPTHS]
        return replace(found, trickle=trickle, soft=soft)

    def _discount(self) -> Expr:
        return self._game.discount_rate if self._endless else ZERO

    def _remedy_for_losing(self, name: str, vanishes: bool) -> str:
        held = {state for members in next(self._ways()).sets for state in members}
        return (
            f'Give the Game logarithms=["{group_of(name)[0]}"]'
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


def _choosers(game: GameDescription) -> set[str]:
    return {choice.source for choice in game.choices if choice.source} | {
        level.state for level in game.levels
    }


def _best(level: Level, cost: Expr) -> Bounded:
    high = level.high - (1 - symbol(PARAMETER + REACH)) * (level.high - level.low)
    return Bounded(derivative(cost, level.own), level.low, high)


def _stakes(game: GameDescription) -> Expr:
    """The size of the gains on which choices turn."""
    return maximum(*equations.at_start(game, [abs(choice.cost) for choice in game.choices]))


def _regret_scale(game: GameDescription) -> Expr:
    return maximum(EPSILON, _stakes(game) / 100) if game.choices else ZERO
