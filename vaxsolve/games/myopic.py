"""People who take today's rates and costs to last, so that their values solve Bellman's equation at rest."""

from collections.abc import Sequence

from vaxsolve.formulas.bounded import Bounded
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.elimination import solved
from vaxsolve.formulas.expression import ONE, ZERO, Expr, substitute, symbol
from vaxsolve.formulas.functions import maximum
from vaxsolve.formulas.symbols import PARAMETER, STATE
from vaxsolve.games.conduct import EPSILON, Conduct
from vaxsolve.games.contagion import infected_states
from vaxsolve.games.indifference import Response, response
from vaxsolve.games.population import ByState, leading_to, links, total
from vaxsolve.games.values import advantage, bellman, gain, own_costs, personal_values
from vaxsolve.language.description import Choice, GameDescription

# 1 / planning_horizon, or 0 if that is unset.
SHORTSIGHTEDNESS = "shortsightedness"


def myopic(game: GameDescription, values: ByState) -> Conduct:
    """Each choice and level is the best reply to the person's other ones, so all are found together."""
    expected = _Expectation(game)
    responses = [expected.response_to(k) for k in range(len(game.choices))]
    ambiguities = [own.ambiguity for own in responses if own.ambiguity is not ZERO]
    return Conduct(
        extents=expected.extents,
        objectives=[expected.drift[level.state] for level in game.levels],
        gains=[EPSILON * own.gain for own in responses],
        implicit={
            extent.value: Bounded(extent - own.extent, ZERO, ONE)
            for extent, own in zip(expected.extents, responses, strict=True)
        },
        meanings=expected.meanings() if game.levels else {},
        ambiguity=maximum(*ambiguities or [ZERO]),
    )


def shortsighted(game: GameDescription) -> GameDescription:
    return game.with_discount_rate(game.discount_rate + symbol(PARAMETER + SHORTSIGHTEDNESS))


class _Expectation:
    """Given how far each choice is taken, Bellman's equation at rest is linear: matrix × values = costs."""

    def __init__(self, game: GameDescription) -> None:
        self._game = own = shortsighted(game).personal
        self._states = states = list(personal_values(game).names)
        self._values = {s: symbol(f"myopic value of {s}") if s in states else ZERO for s in game.start}
        self.extents = [symbol(f"myopic extent of {choice.name}") for choice in game.choices]
        savings = [
            c.limit * z * gain(c, self._values) for c, z in zip(own.choices, self.extents, strict=True)
        ]
        self.drift = bellman(own, self._values, own_costs(own), savings)
        drifts, unknowns = [self.drift[s] for s in states], [self._values[s].value for s in states]
        self._costs = dict(zip(states, substitute(drifts, dict.fromkeys(unknowns, ZERO)), strict=True))
        self._matrix = {
            (row, column): -slope
            for column, unknown in zip(states, unknowns, strict=True)
            for row, slope in zip(states, derivatives(drifts, unknown), strict=True)
        }

    def meanings(self) -> dict[str, Expr]:
        values = self._solved(self._states, self._costs, {})
        return {self._values[state].value: values[state] for state in self._states}

    def response_to(self, k: int) -> Response:
        """The gain and the feedback of games.indifference, from the values of never taking this choice."""
        choice: Choice = self._game.choices[k]
        states = _ahead_of([*choice.otherwise, *choice.targets], self._game, self._states)
        never = {self.extents[k].value: ZERO}
        chances = {s: choice.limit * choice.exposure if s == choice.source else ZERO for s in states}
        alone, chances_ahead = (self._solved(states, sides, never) for sides in (self._costs, chances))
        return response(gain(choice, alone) / EPSILON, advantage(choice, chances_ahead))

    def _solved(self, states: Sequence[str], sides: ByState, given: ByState) -> dict[str, Expr]:
        """The diagonal outweighs the rest of each row, so no pivoting is needed."""
        matrix = [substitute([self._matrix[row, column] for column in states], given) for row in states]
        found = solved(matrix, substitute([sides[state] for state in states], given))
        return dict.fromkeys(self._game.start, ZERO) | dict(zip(states, found, strict=True))


def _ahead_of(origins: Sequence[str], game: GameDescription, among: Sequence[str]) -> list[str]:
    reached = leading_to(origins, [(target, source) for source, target in links(game)])
    return [state for state in among if state in reached]


def has_myopic_values(game: GameDescription) -> Expr:
    """Whether the future is discounted, or ends in death, for someone who is never infected.

    Otherwise a lasting cost adds up without end, and any lasting risk, however small, is certain to strike.
    """
    valued = list(personal_values(game).names)
    choosers = [state for c in game.choices for state in (*c.otherwise, *c.targets)]
    matter = _ahead_of([*choosers, *(level.state for level in game.levels)], game, valued)
    healthy = {STATE + state: ZERO for state in infected_states(game)}
    moves = [move for move in game.moves if move.source in matter]
    rates = substitute([move.rate for move in moves], healthy)
    ends = {state: ZERO if state in matter else ONE for state in game.start}
    # Each pass finds the states that are one more move away from an end.
    for _ in matter:
        for move, rate in reversed(list(zip(moves, rates, strict=True))):
            onward = (
                total(chance * ends[state] for state, chance in move.targets.items()) if move.targets else 1
            )
            ends[str(move.source)] |= rate * onward > 0
    return (shortsighted(game).discount_rate > 0) | (total(ends[state] for state in matter) == len(matter))
