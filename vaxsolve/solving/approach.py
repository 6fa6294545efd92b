"""What each route needs of a task: its equations, rewritten and compiled, and its easy problem."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.equations.fading import fading_sets
from vaxsolve.equations.form import Equations, Task
from vaxsolve.equations.logarithms import with_logarithms
from vaxsolve.formulas.expression import ZERO, symbol
from vaxsolve.formulas.functions import log, maximum, minimum, where
from vaxsolve.formulas.symbols import PARAMETER, names_in
from vaxsolve.solving.compiled import Compiled
from vaxsolve.solving.strategies import (
    DEPTH,
    EASY_DEPTH,
    NO_IMPORTATION,
    Rewriting,
    Route,
    routes_of,
    softened,
)

# The time at which a trial of some advice is cut short.
TRIAL_HORIZON = "trial horizon"
# At a depth of 0, this share of the population is imported in the time that matters.
_MOST_IMPORTED = 0.01
# No generated game's equilibrium needs more work than this, and one that is chaotic would use up any amount.
_MOST_FOR_EQUILIBRIUM = 1_600_000


class Approach:
    """A scenario is a row of numbers: the model's parameters, and then those that only the solver moves."""

    def __init__(
        self, task: Task, parameters: Sequence[str], *, recorded: bool, cut_short: bool = False
    ) -> None:
        self.task, self.recorded, self._cut_short = task, recorded, cut_short
        self._own = {**task.homotopy, DEPTH: NO_IMPORTATION, TRIAL_HORIZON: math.inf}
        self.parameters, self.names, self.routes = parameters, [*parameters, *self._own], routes_of(task)
        self._places = {name: k for k, name in enumerate(self.names)}
        self._moved = [(easy, self._places[name]) for easy, values in task.easy.items() for name in values]
        formulas = [value for values in task.easy.values() for value in values.values()]
        self._easy = formulas and ArrayFunction([PARAMETER + name for name in self.names], formulas)
        self._most_work = _MOST_FOR_EQUILIBRIUM if task.chains and not task.search.minimises else math.inf
        self._wanted = names_in(formulas, PARAMETER)
        self._compiled: dict[Rewriting, Compiled | None] = {}
        self.starts = dict(task.search.starts)
        # Where pressure peaks at a middling uptake, both extremes can lead to the same one of three
        # equilibria. For an optimum, direct minimisation covers that ground.
        if self.starts and not task.search.minimises:
            self.starts["half choosing"] = [0.5] * len(task.search.priors)

    def scenarios(self, parameters: Floats, horizon: float = math.inf) -> Floats:
        """From [parameter, scenario]."""
        rows = np.empty((parameters.shape[1], len(self.names)))
        rows[:, : len(parameters)], rows[:, len(parameters) :] = parameters.T, list(self._own.values())
        rows[:, self._places[TRIAL_HORIZON]] = horizon
        return rows

    def changed(self, scenarios: Floats, changes: Mapping[str, float]) -> Floats:
        scenarios = scenarios.copy()
        for name, value in changes.items():
            scenarios[:, self._places[name]] = value
        return scenarios

    def easy(self, scenarios: Floats, route: Route, changes: Mapping[str, float]) -> Floats:
        easy, moved = scenarios.copy(), self._easy(scenarios.T) if self._easy else ()
        for (name, place), values in zip(self._moved, moved, strict=True):
            if name == route.easy:
                easy[:, place] = values
        if route.strategy.rewriting == "importation":
            changes = {DEPTH: EASY_DEPTH, **changes}
        easy = self.changed(easy, changes)
        return easy if route.strategy.softness == 1 else softened(scenarios, easy, route.strategy.softness)

    def compiled(self, rewriting: Rewriting) -> Compiled | None:
        """None if the rewriting does not apply. Each is compiled only once a scenario needs it."""
        if rewriting not in self._compiled:
            equations = self._rewritten(rewriting)
            compiled = Compiled(equations, self.names, self._wanted, self._most_work) if equations else None
            self._compiled.setdefault(rewriting, compiled)
        return self._compiled[rewriting]

    def _rewritten(self, rewriting: Rewriting) -> Equations | None:
        task, equations, log_import = self.task, self.task.equations.with_breaks(), None
        sets = task.small
        if rewriting == "importation":
            if not task.chains:
                return None
            rate = where(equations.discount_rate > 0, equations.discount_rate, 1 / equations.window)
            everyone = sum(equations.start.values(), ZERO)
            log_import = log(_MOST_IMPORTED * rate * everyone) - symbol(PARAMETER + DEPTH)
        elif rewriting == "logarithms":
            sets = fading_sets(
                {name: rate for name, rate in equations.rates.items() if name in equations.start}
            )
            if sets in ((), task.small):
                return None
        equations = with_logarithms(equations, sets, log_import)
        if not self.recorded:
            equations = replace(equations, columns={})
        elif (until := equations.recorded_until) is not None:
            equations = replace(
                equations, window=minimum(maximum(until, equations.window), equations.horizon)
            )
        if self._cut_short:
            end = minimum(equations.horizon, symbol(PARAMETER + TRIAL_HORIZON))
            equations = replace(equations, window=end, horizon=end, discount_rate=ZERO)
        return equations
