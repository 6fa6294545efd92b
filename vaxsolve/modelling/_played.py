"""A game over time under one behaviour: its checks, its state of rest if it has one, and its equations."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import BatchResult, in_places
from vaxsolve.equations.rest import Rest
from vaxsolve.formulas.expression import Expr
from vaxsolve.games.accounts import felt
from vaxsolve.games.conduct import Behaviour
from vaxsolve.games.habits import IMITATION_RATE
from vaxsolve.games.myopic import SHORTSIGHTEDNESS
from vaxsolve.games.over_time import formulate
from vaxsolve.games.rest import rest_of
from vaxsolve.games.validity import Validity, rules_of_behaviour
from vaxsolve.language.description import GameDescription
from vaxsolve.modelling._dynamic import OverTime
from vaxsolve.numerics.structures import Start
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    from vaxsolve.solving.rest import RestSolver


class Played:
    """`guess` is the game's `start` as its author wrote it. `lists` are those of OverTime."""

    def __init__(
        self,
        game: GameDescription,
        guess: Mapping[str, Expr],
        behaviour: Behaviour,
        parameters: Sequence[str],
        lists: Mapping[str, str],
        *,
        optimum: bool,
        unique: bool,
    ) -> None:
        self._guessed, self._behaviour = game.with_costs(felt).with_start(guess), behaviour
        formulation = formulate(game, behaviour, optimum=optimum, unique=unique)
        self._parameters = [*parameters, IMITATION_RATE, SHORTSIGHTEDNESS]
        self.rest: Rest | None = (
            rest_of(self._guessed, behaviour, formulation.tasks[0]) if game.at_rest else None
        )
        names = [*self._parameters, *(self.rest.results if self.rest else ())]
        self.equations = OverTime(
            names, formulation.tasks, formulation.outputs, Start.CAUTIOUS, lists, formulation.notes
        )

    @lazy
    def _validity(self) -> Validity:
        return Validity(self._guessed, self._parameters, rules_of_behaviour(self._guessed, self._behaviour))

    @lazy
    def _rest_solver(self) -> "RestSolver":
        # A dry run compiles nothing, and so need not load LLVM.
        from vaxsolve.solving.rest import RestSolver

        assert self.rest
        return RestSolver(self.rest)

    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        def from_start(values: Columns) -> BatchResult:
            return self.equations.solve(values, tolerance, threads, paths)

        def from_rest(values: Columns) -> BatchResult:
            rest = self._rest_solver(values, threads)
            batch = self._unless(rest.failures, {**values, **rest.outputs}, from_start, paths)
            batch.seconds += rest.seconds
            for row, note in rest.notes.items():
                batch.add_note(row, note)
            return batch

        return self._unless(
            self._validity.failures(values), values, from_rest if self.rest else from_start, paths
        )

    def _unless(
        self,
        failures: Mapping[int, str],
        values: Columns,
        solve: Callable[[Columns], BatchResult],
        paths: bool,
    ) -> BatchResult:
        """Solves the scenarios that have not failed already."""
        if not failures:
            return solve(values)
        refused = np.fromiter(failures, np.intp)
        rows = np.setdiff1d(np.arange(len(next(iter(values.values())))), refused)
        nothing = {
            name: np.full((len(refused), *shape), np.nan) for name, shape in self.equations.shapes.items()
        }
        reasons, zeros = dict(enumerate(failures.values())), np.zeros(len(refused))
        refusals = BatchResult(nothing, reasons, zeros, zeros, [None for _ in refused if paths])
        parts = [(refused, refusals)]
        if len(rows):
            parts.append((rows, solve({name: column[rows] for name, column in values.items()})))
        return in_places(parts)
