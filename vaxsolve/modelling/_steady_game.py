"""A game in a steady state: the model, and what it declares."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from vaxsolve.arrays import Columns
from vaxsolve.batches import BatchResult
from vaxsolve.disk.digests import text_digest
from vaxsolve.formulas.phases import refuse_jumps
from vaxsolve.formulas.symbols import TIME
from vaxsolve.games.accounts import part_output
from vaxsolve.games.fewest import INFECTED, with_people_infected
from vaxsolve.language.declarations import Output
from vaxsolve.language.description import GameDescription
from vaxsolve.language.groups import GroupOutput
from vaxsolve.language.mistakes import LocatedError, located_at
from vaxsolve.language.symbols import fixed
from vaxsolve.modelling._games import (
    EQUILIBRIA,
    FEWEST_INFECTED,
    PRICE_OF_ANARCHY,
    GameForm,
    GameModel,
    output_at,
)
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    from vaxsolve.games.steady.search import SteadySearch

# Strategies tried along each choice, by the number of choices.
LATTICE = {1: 33, 2: 13, 3: 7, 4: 5, 5: 3}
COST = Output("cost", "Cost per unit time")
STABILITY = (
    Output("strict", "Any other strategy costs a person more", kind="flag"),
    Output("ess", "Evolutionarily stable against nearby strategies", kind="flag"),
    Output("invasion_potential", "Does no worse than any resident strategy that was tried", kind="flag"),
)


class GameAtRest(GameForm):
    over_time = False

    def __init__(self, game: GameDescription, parameters: Sequence[str], optimum: bool) -> None:
        _check(game)
        super().__init__(game, parameters, optimum)
        game = self.game
        self.expected_seconds = 4e-4 * len(game.start) * 5 ** (len(game.controls))
        parts = [part_output(name, COST) for name in game.parts]
        measured = [COST, *parts, *game.strategies(), *(own.output for own in game.outputs)]
        self.outputs = [*self._in_each_outcome(measured), *[PRICE_OF_ANARCHY] * optimum, *self._gains]
        self.outputs += [EQUILIBRIA]
        self.outputs += [
            output_at("all", o) for o in (*measured, *STABILITY) if not isinstance(o, GroupOutput)
        ]
        self._add_outputs([*[FEWEST_INFECTED] * self._counts_people, *self._basic])

    def digest(self) -> str:
        return text_digest(self._written_digest(), *(output.name for output in self.outputs))

    @lazy
    def _search(self) -> "SteadySearch":
        from vaxsolve.games.steady.search import SteadySearch

        points = LATTICE[len(self.game.controls)]
        game = with_people_infected(self.written) if self._counts_people else self.written
        return SteadySearch(game, self._parameters, points, optimum=self._optimum)

    def _solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        batch = self._search(values, tolerance, threads)
        if self._counts_people:
            self._warn_of_too_few(
                batch, [batch.outputs[f"{outcome}_{INFECTED}"] for outcome in self._outcomes]
            )
        return batch


class SteadyGameModel(GameModel):
    """A game's steady Nash equilibria and, unless `optimum` is false, the community's optimum.

    `define(p, x, t)` gets symbols for the parameters, the states and time, and returns a Game that does not
    depend on time. `groups` is the name of an Array with a row for each group, or a list of their labels.
    `expected_seconds` is a scenario's rough cost, by which cluster jobs are sized.
    """

    _kind = GameAtRest


def _check(game: GameDescription) -> None:
    chosen = game.controls
    if len(chosen) > max(LATTICE):
        each = ", and each group's counts: let some choose, as with game[0]" * bool(game.groups)
        raise LocatedError(f"{chosen[-1].place}: A steady game takes up to {max(LATTICE)} choices{each}.")
    if game.recorded:
        raise LocatedError(f"{game.place}: A steady state has no paths to record. Use game.output.")
    unlimited = set()
    for choice in game.choices:
        with located_at(choice.place):
            fixed(choice.limit, "In a steady state, `up_to`")
        if choice.unlimited and choice.source in unlimited:
            raise LocatedError(f'{choice.place}: Only one rate out of "{choice.source}" can lack `up_to`.')
        unlimited |= {choice.source} if choice.unlimited else set()
    read = [(formula, own.place) for own in game.outputs for formula in own.formulas.values()]
    for formula, place in [*game.formulas, *read]:
        if TIME in formula.free:
            raise LocatedError(f"{place}: A steady state cannot depend on time. Use a DynamicGameModel.")
    for formula, place in game.formulas:
        with located_at(place):
            refuse_jumps("This formula", formula)
