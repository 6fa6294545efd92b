"""A game in a steady state: the model, and what it declares."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vaxsolve.arrays import Columns
from vaxsolve.compile.expression import digest_of
from vaxsolve.compile.problem import TIME
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.modelling._declarations import Output, Parameter
from vaxsolve.modelling._mistakes import LocatedError, located_at
from vaxsolve.modelling._model import DEFAULT_TOLERANCE, BatchResult, Model
from vaxsolve.modelling._path import fixed, refuse_jumps
from vaxsolve.modelling._probes import probes
from vaxsolve.modelling.games.definition import PRICE_OF_ANARCHY, GameDefinition, output_at, read_game
from vaxsolve.modelling.games.description import GameDescription
from vaxsolve.modelling.games.probing import written_formulas

if TYPE_CHECKING:
    from vaxsolve.modelling.games.search import SteadySearch

# Strategies tried along each choice, by the number of choices.
LATTICE = {1: 33, 2: 13, 3: 7, 4: 5, 5: 3}
COST = Output("cost", "Cost per unit time")
STABILITY = (
    Output("strict", "Any other strategy costs a person more", kind="flag"),
    Output("ess", "Evolutionarily stable against nearby strategies", kind="flag"),
    Output("invasion_potential", "Does no worse than any resident strategy that was tried", kind="flag"),
)


class SteadyGameModel(Model):
    """A game's steady Nash equilibria and, unless `optimum` is false, the community's optimum.

    `define(p, x, t)` gets symbols for the parameters, the states and time, and returns a Game that does not
    depend on time. `expected_seconds` is a scenario's rough cost, by which cluster jobs are sized.
    """

    def __init__(
        self,
        name: str,
        *,
        define: GameDefinition,
        parameters: Sequence[Parameter],
        optimum: bool = True,
        expected_seconds: float | None = None,
        **description: Any,
    ) -> None:
        game = self._game = read_game(define, parameters)
        _check(game)
        self._optimum = optimum
        self._seconds = expected_seconds or 2e-3 * len(game.start) * 5 ** len(game.choices)
        measured = [COST, *(c.described() for c in game.choices), *(own for own, _, _ in game.outputs)]
        outcomes = ["equilibrium", "optimal"] if optimum else ["equilibrium"]
        outputs = [output_at(outcome, output) for output in measured for outcome in outcomes]
        outputs += [PRICE_OF_ANARCHY] * optimum + [Output("equilibria", "Number of equilibria", kind="count")]
        outputs += [output_at("all", output) for output in (*measured, *STABILITY)]
        self._measured = [output.name for output in measured]
        super().__init__(name, parameters=parameters, outputs=outputs, **description)

    @property
    def _expected_seconds(self) -> float:
        return self._seconds

    def _fingerprint(self) -> str:
        from vaxsolve.modelling.games.balance import Balance

        code = [*PACKAGE.glob("compile/*.py"), *Path(__file__).parent.glob("*.py")]
        formulas = digest_of(Balance(self._game).formulas)
        return text_digest(code_digest(code), formulas, *(output.name for output in self.outputs))

    def _probes(self) -> list[float]:
        return probes(written_formulas(self._game))

    @cached_property
    def _search(self) -> "SteadySearch":
        from vaxsolve.modelling.games.search import SteadySearch

        points = LATTICE[len(self._game.choices)]
        return SteadySearch(self._game, self.parameters, self._measured, points, optimum=self._optimum)

    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        return self._search(values, tolerance, threads)


def _check(game: GameDescription) -> None:
    if len(game.choices) > max(LATTICE):
        raise LocatedError(f"{game.choices[-1].place}: A steady game takes up to {max(LATTICE)} choices.")
    unlimited = set()
    for choice in game.choices:
        with located_at(choice.place):
            fixed(choice.limit, "In a steady state, `up_to`")
        if choice.unlimited and choice.source in unlimited:
            raise LocatedError(f'{choice.place}: Only one rate out of "{choice.source}" can lack `up_to`.')
        unlimited |= {choice.source} if choice.unlimited else set()
    for output, formula, place in game.outputs:
        if callable(formula):
            raise LocatedError(f'{place}: In a steady state the output "{output.name}" is a plain formula.')
    for formula, place in [*game.formulas, *((formula, place) for _, formula, place in game.outputs)]:
        if TIME in formula.free:
            raise LocatedError(f"{place}: A steady state cannot depend on time. Use a DynamicGameModel.")
    for formula, place in game.formulas:
        with located_at(place):
            refuse_jumps("This formula", formula)
