"""A game over time: the model, and what it declares."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import BatchResult, in_places
from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import ZERO
from vaxsolve.formulas.phases import refuse_jumps
from vaxsolve.games.over_time import tasks_and_outputs
from vaxsolve.games.validity import Validity
from vaxsolve.games.values import personal_values
from vaxsolve.language.declarations import Output, Parameter
from vaxsolve.language.description import GameDescription
from vaxsolve.language.groups import GROUP, GroupOutput, group_of
from vaxsolve.language.mistakes import LocatedError, located_at
from vaxsolve.language.path import MOST_STATES
from vaxsolve.modelling._dynamic import OverTime
from vaxsolve.modelling._games import (
    EQUILIBRIA,
    PRICE_OF_ANARCHY,
    GameDefinition,
    GameForm,
    GameModel,
    Groups,
    output_at,
)
from vaxsolve.numerics.structures import Start
from vaxsolve.threads import lazy

COST = Output("cost", "Discounted cost of all alive and yet to be born")
REGRET = Output("regret", "Part of the equilibrium cost that a person avoids by an exact best response")
OPTIMUM_COUNTS = (
    Output("optimum_starts", "Starts from which the optimum was solved", kind="count"),
    Output("optima", "Different local optima among them", kind="count"),
)


class GameOverTime(GameForm):
    over_time = True

    def __init__(self, game: GameDescription, parameters: Sequence[str], optimum: bool, unique: bool) -> None:
        super().__init__(game, parameters, optimum)
        _check(game, parameters)
        self.outputs = [*self._in_each_outcome([COST]), *[PRICE_OF_ANARCHY] * optimum, REGRET]
        self.outputs += [*self._in_each_outcome(own.output for own in game.outputs), *self._gains]
        self.expected_seconds = 1.7e-3 * len(game.start) ** 1.5
        # A model that was written before these outputs were may have parameters of the same names.
        listed = [COST, *(own.output for own in game.outputs if not isinstance(own.output, GroupOutput))]
        found = [EQUILIBRIA, *(output_at("all", output) for output in listed), *OPTIMUM_COUNTS * optimum]
        self.outputs += [output for output in found if output.name not in parameters]
        lists = {f"all_{output.name}": f"equilibrium_{output.name}" for output in listed}
        tasks, formulas = tasks_and_outputs(game, optimum, unique)
        self._equations = OverTime(parameters, tasks, formulas, Start.CAUTIOUS, lists)
        self._shapes = dict.fromkeys(formulas, ()) | dict.fromkeys(lists, (1,))
        chosen = [output.each if isinstance(output, GroupOutput) else output for output in game.strategies()]
        described = {column.name: column for column in self._in_each_outcome(chosen)}
        described |= {c.name: c for c in self._in_each_outcome(Output(group_of(s)[0]) for s in game.start)}
        names = dict.fromkeys(group_of(name)[0] for name in self._equations.column_names)
        self.path_columns = [Output(GROUP, "The group's label")] * bool(game.groups)
        self.path_columns += [described.get(name) or Output(name) for name in names]

    def digest(self) -> str:
        return self._equations.digest()

    @lazy
    def _validity(self) -> Validity:
        return Validity(self.game, self._parameters)

    def _solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        count, invalid = len(next(iter(values.values()))), self._validity.failures(values)
        if not invalid:
            return self._solve_valid(values, tolerance, threads, paths)
        rows, refused = np.setdiff1d(np.arange(count), list(invalid)), np.fromiter(invalid, np.intp)
        nothing = {name: np.full((len(refused), *shape), np.nan) for name, shape in self._shapes.items()}
        reasons, zeros = dict(enumerate(invalid.values())), np.zeros(len(refused))
        no_paths: Any = [None] * len(refused) * paths
        parts = [(refused, BatchResult(nothing, reasons, zeros, zeros, no_paths))]
        if len(rows):
            given = {name: column[rows] for name, column in values.items()}
            parts.append((rows, self._solve_valid(given, tolerance, threads, paths)))
        return in_places(parts)

    def _solve_valid(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        batch = self._equations.solve(values, tolerance, threads, paths)
        if self._optimum:
            _withdraw_beaten_optima(batch, values)
        return batch


def _withdraw_beaten_optima(batch: BatchResult, values: Columns) -> None:
    """Pontryagin's conditions are only necessary, and smoothed: what an equilibrium beats is no optimum."""
    least, cost = batch.outputs["optimal_cost"], batch.outputs["all_cost"][:, 0]
    beaten = least - cost > (2 * batch.error_estimate + 1e-9) * np.abs(cost)
    for row in np.flatnonzero(beaten).tolist():
        advice = ". Smoothing adds to an optimum's cost, so a smaller epsilon may help" * (
            "epsilon" in values
        )
        excess = f"costs {least[row]:.6g}, which is {least[row] - cost[row]:.2g} more than an equilibrium"
        batch.add_note(row, f"The optimum is null: the best that was found {excess}{advice}")
    for row in np.flatnonzero(beaten | np.isnan(least)).tolist():
        for name, column in batch.outputs.items():
            column[row] = np.nan if name.startswith(("optimal_", PRICE_OF_ANARCHY.name)) else column[row]
        for name, column in ((batch.paths and batch.paths[row]) or {}).items():
            column[:] = np.nan if name.startswith("optimal_") else column


class DynamicGameModel(GameModel):
    """A game's equilibrium path, its regret and, unless `optimum` is false, the community's optimum.

    `define(p, x, t)` gets symbols for the parameters, the states and time, and returns a Game. A rate or a
    share is chosen to the extent logistic(gain / epsilon), so one of the parameters must be called `epsilon`.
    `groups` is the name of an Array with a row for each group, or a list of their labels.
    `expected_seconds` is a scenario's rough cost, by which cluster jobs are sized.

    All the equilibria that are found are listed, and the costliest is reported. `unique` is the author's word
    that there is only one, and spares the search.
    """

    _kind = GameOverTime

    def __init__(
        self,
        name: str,
        *,
        define: GameDefinition,
        parameters: Sequence[Parameter],
        optimum: bool = True,
        expected_seconds: float | None = None,
        groups: Groups = (),
        unique: bool = False,
        **description: Any,
    ) -> None:
        self._unique = bool(unique)
        super().__init__(
            name,
            define=define,
            parameters=parameters,
            optimum=optimum,
            expected_seconds=expected_seconds,
            groups=groups,
            **description,
        )

    def _form(self, written: GameDescription, parameters: list[str]) -> GameForm:
        return GameOverTime(written, parameters, self._optimum, self._unique)


def _check(game: GameDescription, parameters: Sequence[str]) -> None:
    if (game.horizon is None) == (game.window is None):
        raise LocatedError(
            f"{game.place}: Give the Game either `horizon` (when time ends) or `window` (if it does not)."
        )
    if game.choices and "epsilon" not in parameters:
        raise ModelError(
            'A game over time needs Parameter("epsilon", ..., above=0): the width of its smoothed choices, '
            "in units of cost. Try a ten-thousandth of what a choice costs."
        )
    if game.horizon is None and any(cost is not ZERO for cost in game.final_costs.values()):
        raise LocatedError(f"{game.place}: A cost is paid `at_horizon`, but the Game has no `horizon`.")
    for choice in game.choices:
        if choice.unlimited:
            name = group_of(choice.name)[0]
            raise LocatedError(f'{choice.place}: Over time "{name}" needs a finite limit: give `up_to`.')
    if (unknowns := len(game.start) + len(personal_values(game).names)) > MOST_STATES:
        size = f"This game has {unknowns} states and values, and the solver takes {MOST_STATES}."
        most = MOST_STATES * game.groups // unknowns
        advice = f" That allows {most} groups, not {game.groups}: merge them, as with `bands`."
        raise ModelError(size + advice * bool(game.groups))
    for formula, place in game.formulas:
        with located_at(place):
            refuse_jumps("This formula", formula)
