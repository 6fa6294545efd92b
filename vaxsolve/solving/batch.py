"""Solves many scenarios of one task: each distinct one once, and from its neighbour if that is safe."""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.compile.memory import Memory
from vaxsolve.numerics.structures import FIELDS, FUNCTIONALS, OUTCOME, WAS_WARM, WORK, Outcome, Start
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.compiled import Compiled, Setback
from vaxsolve.solving.ordering import even_runs, straight_lines, tour
from vaxsolve.solving.recording import Curve
from vaxsolve.solving.strategies import Route, Strategy
from vaxsolve.threads import in_threads

# Two solutions are the same if all that is read off them agrees within this many tolerances.
_SAME_SOLUTION = 10
# Cold starts are handed to the engine in runs of up to this many, which spares Python's time.
_COLD_AT_ONCE = 32
# A route may do half of the work that is left for a scenario, within these shares of the whole.
_LEAST_SHARE, _MOST_SHARE = 1 / 30, 1 / 3


def agree(first: Floats, second: Floats, tolerance: float) -> Flags:
    """For each of the engine's rows, whether both have the same solution."""
    (one, _, _), (other, _, scale) = (
        np.moveaxis(rows[..., FUNCTIONALS:].reshape(*rows.shape[:-1], -1, FIELDS), -1, 0)
        for rows in (first, second)
    )
    near = np.abs(one - other) <= _SAME_SOLUTION * tolerance * np.fmax(np.abs(other), scale)
    same = (near | np.isinf(scale) | (np.isnan(one) & np.isnan(other))).all(axis=-1)
    return same & (first[..., OUTCOME] == 0) & (second[..., OUTCOME] == 0)


class Terms(NamedTuple):
    tolerance: float
    threads: int = 1
    # Those to try, if not all, and changes to the easy problem of each.
    routes: Sequence[Route] = ()
    changes: Mapping[str, float] = {}
    keeps_meshes: bool = False


class Kept(NamedTuple):
    """A solution as the engine had it, to go on from."""

    compiled: Compiled
    strategy: Strategy
    mesh: list[bytes]


class TaskBatch:
    """The results are for the distinct `scenarios`, and `place` says which of them each given one is.

    `effort` is the share of the usual work that all are allowed, or each.
    """

    def __init__(
        self, approach: Approach, scenarios: Floats, terms: Terms, start: Start, effort: Floats | float = 1.0
    ) -> None:
        self._approach, self.terms, routes = approach, terms, terms.routes or approach.routes
        self._routes = list(dropwhile(lambda route: not approach.compiled(route.strategy.rewriting), routes))
        self._compiled: Compiled = approach.compiled(self._routes[0].strategy.rewriting)  # type: ignore[assignment]
        self.place = tour(scenarios[:, self._compiled.used])
        count = int(self.place.max()) + 1
        self.scenarios, self._allowances = np.empty((count, scenarios.shape[1])), np.empty(count)
        self.scenarios[self.place], self._allowances[self.place] = (
            scenarios,
            effort * self._compiled.allowance,
        )
        self._true, self._easy = self._for_engine(self._compiled, self.scenarios, self._routes[0])
        # The engine's row for each, from the last attempt but with the work of all.
        self.rows, self.seconds = self._compiled.new_rows(count), np.zeros(count)
        self.curves: dict[int, Curve] = {}
        self.kept: dict[int, Kept] = {}
        self.setbacks: dict[int, Setback] = {}
        # For a scenario whose first route failed: each route's name, and the engine's row.
        self._tried: dict[int, list[tuple[str, Floats]]] = {}
        if start == Start.WARM:
            self._run_all(even_runs(count), start)
        else:
            self._run_all(straight_lines(self._true) if start == Start.CAUTIOUS else [], start)
            warm = self.warm
            self.confirm(np.flatnonzero(warm & ~np.r_[warm[1:], False]))

    @property
    def warm(self) -> Flags:
        return self.rows[:, WAS_WARM] == 1

    @property
    def efforts(self) -> Floats:
        """The share of the usual work that each took."""
        return self.rows[:, WORK] / self._compiled.allowance

    def attempts(self, k: int) -> Iterator[tuple[str, Floats]]:
        yield from self._tried.get(k) or [(self._routes[0].name, self.rows[k])]

    def solve_afresh(self, places: Indices) -> None:
        most = min(max(len(places) // (8 * self.terms.threads), 1), _COLD_AT_ONCE)
        stretches = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        parts = (stretch[k : k + most] for stretch in stretches for k in range(0, len(stretch), most))
        self._run_all([slice(int(part[0]), int(part[-1]) + 1) for part in parts], Start.COLD)

    def confirm(self, places: Indices) -> None:
        """Solve from nothing what is left, and these scenarios, which were started from their neighbours.

        A chain of warm starts that does not lead where a cold start does has met a second solution. Then no
        warm start of the batch is kept, so that each scenario gives what it would alone.
        """
        by_chain, wanted = self.rows[places], np.isnan(self.rows[:, OUTCOME])
        wanted[places] = True
        self.solve_afresh(np.flatnonzero(wanted))
        if len(places) and not agree(by_chain, self.rows[places], self.terms.tolerance).all():
            self.solve_afresh(np.flatnonzero(self.warm))

    def _run_all(self, runs: Sequence[slice], start: Start) -> None:
        in_threads(partial(self._run, start), runs, self.terms.threads)

    def _run(self, start: Start, part: slice) -> None:
        """One after another in one memory, so that each can start from the last."""
        started, compiled, k, strategy = (
            time.perf_counter(),
            self._compiled,
            part.start,
            self._routes[0].strategy,
        )
        memory, singly = compiled.take_memory(start, self.terms.tolerance), self._approach.recorded
        self.rows[part, WORK] = _MOST_SHARE * self._allowances[part]
        while k < part.stop:
            rest = self.rows[k : k + 1 if singly or self.terms.keeps_meshes else part.stop]
            k += compiled.attempt(memory, strategy, self._true[k:], self._easy[k:], rest)
            if self.rows[k - 1, OUTCOME]:
                self._try_other_routes(k - 1, memory)
            else:
                self._keep(k - 1, compiled, strategy, memory)
        work = self.rows[part, WORK] + 1
        self.seconds[part] += (time.perf_counter() - started) * work / work.sum()
        compiled.give_back(memory, work.max())

    def _try_other_routes(self, k: int, shared: Memory) -> None:
        """A solution that is left in the `shared` memory can be the start of the next scenario."""
        row, scenario, allowed = self.rows[k : k + 1], self.scenarios[k : k + 1], self._allowances[k]
        setback, spent, memories = self._compiled.setback(shared), row[0, WORK], {self._compiled: shared}
        self._tried[k] = [(self._routes[0].name, row[0].copy())]
        for route in self._routes[1:] if setback.outcome != Outcome.UNDEFINED_SETTING else ():
            if route.strategy.pins_end and not shared.discount_rate > 0:
                continue
            if not (compiled := self._approach.compiled(route.strategy.rewriting)):
                continue
            if compiled not in memories:
                memories[compiled] = compiled.take_memory(Start.COLD, self.terms.tolerance)
            memory = memories[compiled]
            row[0, WORK] = np.clip((allowed - spent) / 2, _LEAST_SHARE * allowed, _MOST_SHARE * allowed)
            compiled.attempt(memory, route.strategy, *self._for_engine(compiled, scenario, route), row)
            self._tried[k].append((route.name, row[0].copy()))
            spent += row[0, WORK]
            if not row[0, OUTCOME]:
                self._keep(k, compiled, route.strategy, memory)
                break
            if compiled is self._compiled and memory.failure.progress > setback.progress:
                setback = compiled.setback(memory)
        else:
            self.setbacks[k] = setback
        row[0, WORK] = spent

    def _keep(self, k: int, compiled: Compiled, strategy: Strategy, memory: Memory) -> None:
        if self._approach.recorded:
            self.curves[k] = compiled.curve(memory, self.scenarios[k])
        if self.terms.keeps_meshes:
            self.kept[k] = Kept(compiled, strategy, memory.mesh_as_bytes())

    def _for_engine(self, compiled: Compiled, scenarios: Floats, route: Route) -> tuple[Floats, Floats]:
        easy = self._approach.easy(scenarios, route, self.terms.changes)
        return scenarios.take(compiled.used, axis=1), easy.take(compiled.used, axis=1)
