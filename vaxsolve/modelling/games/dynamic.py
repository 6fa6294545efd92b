"""A game over time: the model, and what it declares."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.compile.expression import ZERO, Expr
from vaxsolve.compile.functions import where
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import ModelError
from vaxsolve.modelling._declarations import Output, Parameter
from vaxsolve.modelling._dynamic import DynamicModel
from vaxsolve.modelling._mistakes import LocatedError, located_at
from vaxsolve.modelling._model import DEFAULT_TOLERANCE, BatchResult, Model, joined
from vaxsolve.modelling._path import refuse_jumps
from vaxsolve.modelling._probes import probes
from vaxsolve.modelling.games.definition import (
    PRICE_OF_ANARCHY,
    GameDefinition,
    output_at,
    read_game,
)
from vaxsolve.modelling.games.description import GameDescription
from vaxsolve.modelling.games.paths import DEPTH, FIRST_PRICE, LAST_DEPTH, PRICE, GamePath
from vaxsolve.modelling.games.probing import written_formulas
from vaxsolve.modelling.games.validity import Validity

COST = Output("cost", "Discounted cost of all alive and yet to be born")
REGRET = Output("regret", "Part of the equilibrium cost that a person avoids by an exact best response")
# Pontryagin's conditions can have several solutions, so the optimum is approached from choices that cost this
# many times what they do.
FIRST_PRICES = (1, 0.05, 20)


class DynamicGameModel(Model):
    """A game's equilibrium path, its regret and, unless `optimum` is false, the community's optimum.

    `define(p, x, t)` gets symbols for the parameters, the states and time, and returns a Game. A choice is
    taken to the extent logistic(gain / epsilon), so one of the parameters must be called `epsilon`.
    `expected_seconds` is a scenario's rough cost, by which cluster jobs are sized.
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
        _check(game, parameters)
        outcomes = ["equilibrium", "optimal"] if optimum else ["equilibrium"]
        outputs = [output_at(outcome, COST) for outcome in outcomes] + [PRICE_OF_ANARCHY] * optimum + [REGRET]
        outputs += [output_at(outcome, own) for own, _, _ in game.outputs for outcome in outcomes]
        super().__init__(name, parameters=parameters, outputs=outputs, **description)
        columns = [*map(Output, game.start), *(choice.described() for choice in game.choices)]
        self._first_prices = FIRST_PRICES if optimum else FIRST_PRICES[:1]
        self._seconds = expected_seconds or 1e-3 * len(game.start) ** 2
        self._equations = DynamicModel(
            name,
            define=partial(_outputs, game, optimum),
            parameters=[*parameters, *(Parameter(name, 1) for name in (PRICE, FIRST_PRICE, DEPTH))],
            outputs=outputs,
            path_columns=[output_at(outcome, column) for column in columns for outcome in outcomes],
        )
        self._equations._check()

    @property
    def _path_columns(self) -> tuple[Output, ...]:
        return self._equations._path_columns

    @property
    def _expected_seconds(self) -> float:
        return self._seconds

    def _fingerprint(self) -> str:
        code = [PACKAGE / "modelling/games" / name for name in ("dynamic.py", "paths.py", "validity.py")]
        return text_digest(self._equations._fingerprint(), code_digest(code))

    def _probes(self) -> list[float]:
        return probes(written_formulas(self._game))

    @cached_property
    def _validity(self) -> Validity:
        return Validity(self._game, self.parameters)

    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        invalid = self._validity.failures(values)

        # Each scenario is solved alone: where there are several solutions, a warm start would choose one.
        def solve(row: int) -> BatchResult:
            if row in invalid:
                outputs = {output.name: np.full(1, np.nan) for output in self.outputs}
                return BatchResult(
                    outputs, {0: invalid[row]}, np.zeros(1), np.zeros(1), [None] if paths else None
                )
            return self._solve_one(
                {name: column[row : row + 1] for name, column in values.items()}, tolerance, paths
            )

        with ThreadPoolExecutor(threads) as pool:
            return joined(list(pool.map(solve, range(len(values["epsilon"])))))

    def _solve_one(self, values: Columns, tolerance: float, paths: bool) -> BatchResult:
        def attempt(first_prices: Sequence[float], paths: bool) -> BatchResult:
            # These are too far apart for one to start from another, and they share the equilibrium.
            rows = {name: np.repeat(column, len(first_prices)) for name, column in values.items()}
            ones = np.ones(len(first_prices))
            rows |= {PRICE: ones, FIRST_PRICE: ones * first_prices, DEPTH: ones * LAST_DEPTH}
            return self._equations._evaluation(paths)(rows, tolerance, 1, alternatives=True)

        attempts = attempt(self._first_prices, paths)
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


def _check(game: GameDescription, parameters: Sequence[Parameter]) -> None:
    if (game.horizon is None) == (game.window is None):
        raise LocatedError(
            f"{game.place}: Give the Game either `horizon` (when time ends) or `window` (if it does not)."
        )
    if not any(parameter.name == "epsilon" for parameter in parameters):
        raise ModelError(
            'A game over time needs Parameter("epsilon", ..., above=0): the width of its smoothed choices, '
            "in units of cost. Try a ten-thousandth of what a choice costs."
        )
    if game.horizon is None and any(cost is not ZERO for cost in game.final_costs.values()):
        raise LocatedError(f"{game.place}: A cost is paid `at_horizon`, but the Game has no `horizon`.")
    for choice in game.choices:
        if choice.unlimited:
            raise LocatedError(
                f'{choice.place}: Over time "{choice.name}" needs a finite limit: give `up_to`.'
            )
    for formula, place in game.formulas:
        with located_at(place):
            refuse_jumps("This formula", formula)
    for output, formula, place in game.outputs:
        if not callable(formula):
            raise LocatedError(
                f'{place}: Over time the output "{output.name}" is read off a path, '
                "as in `lambda path: path.maximum(x.infected).value`."
            )


def _outputs(game: GameDescription, optimum: bool, *_symbols: Any) -> dict[str, Expr]:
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
