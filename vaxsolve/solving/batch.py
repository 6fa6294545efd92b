"""Solves many scenarios of one task: each distinct one once, on threads, and from its neighbour if that is safe."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.compile.memory import Memory
from vaxsolve.numerics.structures import FIELDS, FUNCTIONALS, OUTCOME, WAS_WARM, WORK, Outcome, Start
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.compiled import Compiled, Setback
from vaxsolve.solving.ordering import even_runs, straight_lines, tour
from vaxsolve.solving.recording import Curve
from vaxsolve.solving.strategies import Route

# Two solutions are the same if all that is read off them agrees within this many tolerances.
_SAME_SOLUTION = 10
# Cold starts are handed to the engine in runs of up to this many, which spares Python's time.
_COLD_AT_ONCE = 32
# Memory that has served for this much work may have grown large, and is given back.
_HEAVY_WORK = 1e5
# A route may do half of the work that is left for a scenario, within these shares of the whole.
_LEAST_SHARE, _MOST_SHARE = 1 / 30, 1 / 3


def agree(first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether two sets of readings come from the same solutions."""
    (one, _, _), (other, _, scale) = (readings.reshape(-1, FIELDS).T for readings in (first, second))
    near = np.abs(one - other) <= _SAME_SOLUTION * tolerance * np.fmax(np.abs(other), scale)
    return bool((near | np.isinf(scale) | (np.isnan(one) & np.isnan(other))).all())


class Terms(NamedTuple):
    """`effort` is a share of the usual work. `start` changes every easy problem."""

    tolerance: float
    threads: int = 1
    effort: float = 1.0
    start: Mapping[str, float] = {}


class Batch:
    """The results are for the distinct scenarios, and `place` says which of them each given one is."""

    def __init__(self, approach: Approach, scenarios: Floats, terms: Terms, start: Start) -> None:
        self._approach, self._terms, self._route = approach, terms, approach.routes[0]
        self._compiled: Compiled = approach.compiled(self._route.strategy.rewriting)  # type: ignore[assignment]
        self.place = tour(scenarios[:, self._compiled.used])
        count = int(self.place.max()) + 1
        self._scenarios = np.empty((count, scenarios.shape[1]))
        self._scenarios[self.place] = scenarios
        self._parameters, self._easy = self._for_engine(self._compiled, self._scenarios, self._route)
        # The engine's row for each, from the last attempt, and the route of that.
        self.rows = np.full((count, FUNCTIONALS + FIELDS * len(self._compiled.problem.readings)), np.nan)
        self.routes = np.full(count, self._route.name, dtype=object)
        self.seconds = np.zeros(count)
        # Those that were solved from nothing at either end of a chain of warm starts.
        self.anchors = np.zeros(count, dtype=bool)
        self.curves: dict[int, Curve] = {}
        self.setbacks: dict[int, Setback] = {}
        # Attempts that failed before the last: the scenario, the route and the engine's row.
        self.earlier: list[tuple[int, str, Floats]] = []
        if start == Start.WARM:
            self._run_all(even_runs(count), start)
        else:
            self._run_all(straight_lines(self._parameters) if start == Start.CAUTIOUS else [], start)
            self._confirm()

    def solve_afresh(self, places: Indices) -> None:
        most = int(np.clip(len(places) // (8 * self._terms.threads), 1, _COLD_AT_ONCE))
        stretches = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        parts = (stretch[k : k + most] for stretch in stretches for k in range(0, len(stretch), most))
        self._run_all([slice(int(part[0]), int(part[-1]) + 1) for part in parts], Start.COLD)

    def _confirm(self) -> None:
        """Solve from nothing what is left, and the end of each chain of warm starts.

        A chain that does not end where a cold start does has met a second solution. Then no warm start of
        the batch is kept, so that each scenario gives what it would alone.
        """
        warm = self.rows[:, WAS_WARM] == 1
        ends = np.flatnonzero(warm & ~np.r_[warm[1:], False])
        self.anchors = warm != np.r_[warm[1:], False]
        by_chain = self.rows[ends, FUNCTIONALS:].copy()
        self.solve_afresh(np.union1d(ends, np.flatnonzero(np.isnan(self.rows[:, OUTCOME]))))
        afresh = self.rows[ends]
        if afresh[:, OUTCOME].any() or not agree(by_chain, afresh[:, FUNCTIONALS:], self._terms.tolerance):
            self.solve_afresh(np.flatnonzero(self.rows[:, WAS_WARM] == 1))

    def _run_all(self, runs: Sequence[slice], start: Start) -> None:
        if self._terms.threads > 1 and len(runs) > 1:
            with ThreadPoolExecutor(self._terms.threads) as pool:
                list(pool.map(self._run, runs, [start] * len(runs)))
        else:
            for part in runs:
                self._run(part, start)

    def _run(self, part: slice, start: Start) -> None:
        """One after another in one memory, so that each can start from the last."""
        started, compiled, k = time.perf_counter(), self._compiled, part.start
        memory, self.routes[part] = compiled.take_memory(start, self._terms.tolerance), self._route.name
        while k < part.stop:
            rest = self.rows[k : k + 1 if self._approach.recorded else part.stop]
            given = self._parameters[k:], self._easy[k:], rest
            k += compiled.attempt(memory, self._route.strategy, _MOST_SHARE * self._terms.effort, *given)
            if self.rows[k - 1, OUTCOME]:
                self._try_other_routes(k - 1, memory)
            elif self._approach.recorded:
                self.curves[k - 1] = compiled.curve(memory, self._scenarios[k - 1])
        work = self.rows[part, WORK] + 1
        self.seconds[part] += (time.perf_counter() - started) * work / work.sum()
        if work.max() < _HEAVY_WORK:
            compiled.idle.append(memory)

    def _try_other_routes(self, k: int, shared: Memory) -> None:
        """A solution that is left in the `shared` memory can be the start of the next scenario."""
        row, scenario = self.rows[k : k + 1], self._scenarios[k : k + 1]
        setback, spent, memories = self._compiled.setback(shared), row[0, WORK], {self._compiled: shared}
        for route in self._approach.routes[1:] if setback.outcome != Outcome.UNDEFINED_SETTING else ():
            if route.strategy.pins_end and not shared.discount_rate > 0:
                continue
            if not (compiled := self._approach.compiled(route.strategy.rewriting)):
                continue
            if compiled not in memories:
                memories[compiled] = compiled.take_memory(Start.COLD, self._terms.tolerance)
            memory, effort = memories[compiled], self._terms.effort
            effort = np.clip(
                (effort - spent / shared.allowance) / 2, _LEAST_SHARE * effort, _MOST_SHARE * effort
            )
            self.earlier.append((k, self.routes[k], row[0].copy()))
            compiled.attempt(
                memory, route.strategy, effort, *self._for_engine(compiled, scenario, route), row
            )
            self.routes[k], spent = route.name, spent + row[0, WORK]
            if not row[0, OUTCOME]:
                if self._approach.recorded:
                    self.curves[k] = compiled.curve(memory, scenario[0])
                break
            if compiled is self._compiled and memory.failure.progress > setback.progress:
                setback = compiled.setback(memory)
        else:
            self.setbacks[k] = setback
        row[0, WORK] = spent

    def _for_engine(self, compiled: Compiled, scenarios: Floats, route: Route) -> tuple[Floats, Floats]:
        easy = self._approach.easy(scenarios, route, self._terms.start)
        return scenarios.take(compiled.used, axis=1), easy.take(compiled.used, axis=1)
