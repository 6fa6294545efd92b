"""A game over time: the model, and what it declares."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.compile.expression import ZERO, Expr
from vaxsolve.compile.functions import where
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import ModelError
from vaxsolve.modelling._declarations import Output
from vaxsolve.modelling._dynamic import PathSystem
from vaxsolve.modelling._groups import GROUP, GroupOutput, group_of
from vaxsolve.modelling._mistakes import LocatedError, located_at
from vaxsolve.modelling._model import BatchResult, joined
from vaxsolve.modelling._path import collecting_paths, refuse_jumps
from vaxsolve.modelling.games.definition import PRICE_OF_ANARCHY, GameForm, GameModel
from vaxsolve.modelling.games.description import GameDescription
from vaxsolve.modelling.games.paths import DEPTH, FIRST_PRICE, LAST_DEPTH, PRICE, REACH, GamePath
from vaxsolve.modelling.games.validity import Validity

COST = Output("cost", "Discounted cost of all alive and yet to be born")
REGRET = Output("regret", "Part of the equilibrium cost that a person avoids by an exact best response")
# Pontryagin's conditions can have several solutions, so the optimum is approached from choices that cost this
# many times what they do.
FIRST_PRICES = (1, 0.05, 20)
_OWN_PARAMETERS = {PRICE: 1, FIRST_PRICE: 1, DEPTH: LAST_DEPTH, REACH: 1}


class GameOverTime(GameForm):
    over_time = True

    def __init__(self, game: GameDescription, parameters: Sequence[str], optimum: bool) -> None:
        super().__init__(game, parameters, optimum)
        _check(game, parameters)
        self.outputs = [*self._in_each_outcome([COST]), *[PRICE_OF_ANARCHY] * optimum, REGRET]
        self.outputs += [*self._in_each_outcome(own.output for own in game.outputs), *self._gains]
        self.expected_seconds = 1e-3 * len(game.start) ** 2
        self._first_prices = FIRST_PRICES if optimum else FIRST_PRICES[:1]
        with collecting_paths() as paths:
            formulas = _outputs(game, optimum)
        self._names = list(formulas)
        self._equations = PathSystem([*parameters, *_OWN_PARAMETERS], paths, formulas)
        chosen = [output.each if isinstance(output, GroupOutput) else output for output in game.strategies()]
        described = {column.name: column for column in self._in_each_outcome(chosen)}
        described |= {c.name: c for c in self._in_each_outcome(Output(group_of(s)[0]) for s in game.start)}
        names = dict.fromkeys(group_of(name)[0] for path in paths for name in path._columns)
        self.path_columns = [Output(GROUP, "The group's label")] * bool(game.groups)
        self.path_columns += [described.get(name) or Output(name) for name in names]

    def fingerprint(self) -> str:
        code = (PACKAGE / "modelling/games").glob("*.py")
        return text_digest(self._equations.fingerprint(), code_digest(code))

    @cached_property
    def _validity(self) -> Validity:
        return Validity(self.game, self._parameters)

    def _solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        invalid = self._validity.failures(values)

        # Each scenario is solved alone: where there are several solutions, a warm start would choose one.
        def solve(row: int) -> BatchResult:
            if row in invalid:
                outputs = {name: np.full(1, np.nan) for name in self._names}
                return BatchResult(
                    outputs, {0: invalid[row]}, np.zeros(1), np.zeros(1), [None] if paths else None
                )
            return self._solve_one(
                {name: column[row : row + 1] for name, column in values.items()}, tolerance, paths
            )

        with ThreadPoolExecutor(threads) as pool:
            return joined(list(pool.map(solve, range(len(next(iter(values.values())))))))

    def _solve_one(self, values: Columns, tolerance: float, paths: bool) -> BatchResult:
        # These are too far apart for one to start from another, and they share the equilibrium.
        ones = np.ones(len(self._first_prices))
        rows = {name: value * ones for name, value in values.items()}
        rows |= {name: value * ones for name, value in _OWN_PARAMETERS.items()}
        rows[FIRST_PRICE] = ones * self._first_prices
        attempts = self._equations.evaluation(paths)(rows, tolerance, 1, alternatives=True)
        found = [k for k in range(len(self._first_prices)) if k not in attempts.failures] or [0]
        best = found[0]
        for k in found[1:]:
            cost, least = attempts.outputs["optimal_cost"][[k, best]]
            if np.isnan(least) or cost < least - tolerance * abs(least):
                best = k
        batch = BatchResult(
            {name: column[[best]] for name, column in attempts.outputs.items()},
            {0: attempts.failures[best]} if best in attempts.failures else {},
            attempts.error_estimate[[best]],
            attempts.seconds.sum(keepdims=True),
            attempts.paths and [attempts.paths[best]],
        )
        if batch.paths and batch.paths[0] and np.isnan(batch.outputs.get("optimal_cost", 0)):
            for name in (name for name in batch.paths[0] if name.startswith("optimal_")):
                batch.paths[0][name][:] = np.nan
        return batch


class DynamicGameModel(GameModel):
    """A game's equilibrium path, its regret and, unless `optimum` is false, the community's optimum.

    `define(p, x, t)` gets symbols for the parameters, the states and time, and returns a Game. A rate or a
    share is chosen to the extent logistic(gain / epsilon), so one of the parameters must be called `epsilon`.
    `groups` is the name of an Array with a row for each group, or a list of their labels.
    `expected_seconds` is a scenario's rough cost, by which cluster jobs are sized.
    """

    _kind = GameOverTime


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
    for formula, place in game.formulas:
        with located_at(place):
            refuse_jumps("This formula", formula)


def _outputs(game: GameDescription, optimum: bool) -> dict[str, Expr]:
    path = GamePath(game, "equilibrium")
    outputs = path.outputs() | {"regret": path.regret()}
    if optimum:
        planned = GamePath(game, "optimal")
        found = planned.outputs()
        cost, selfish = found["optimal_cost"], outputs["equilibrium_cost"]
        found["price_of_anarchy"] = where(cost > 0, selfish / cost, math.nan)
        # Pontryagin's conditions are only necessary, and smoothed: what the equilibrium beats is no optimum.
        beaten = cost - selfish > (path.error + planned.error + 1e-9) * abs(selfish)
        outputs |= {name: where(beaten, math.nan, formula) for name, formula in found.items()}
    return outputs
