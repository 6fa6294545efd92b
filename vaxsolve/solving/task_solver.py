"""Solves one task for a batch of scenarios, and seeks their other solutions if the task may have any."""

import time
from functools import partial

import numpy as np

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.numerics.structures import OUTCOME, Start
from vaxsolve.solving.answers import Answers
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import TaskBatch, Terms
from vaxsolve.solving.equilibria import seek_equilibria
from vaxsolve.solving.optimum import OptimumSearch
from vaxsolve.solving.starts import ROUGH_TOLERANCE, try_starts
from vaxsolve.threads import in_threads

# Along a chain of warm starts, searches may add this share to the work. A long chain gets one in any case.
_SEARCHING_SHARE, _LONG_CHAIN = 0.6, 16
# What any solve costs beside the engine's work, as a share of the usual allowance.
_OVERHEAD = 2e-5
# Searches are at least so many scenarios apart: further for an optimum, whose direct minimisation is dear.
_LEAST_APART, _OPTIMA_APART = 4, 48
# For an optimum, other starts are a better bet than the strategies after these.
_FIRST_STRATEGIES = 3
# An equilibrium that failed within this share of its allowance met a dead end, which other starts may avoid.
_QUICK_FAILURE = 0.5


class TaskSolver:
    def __init__(self, approach: Approach) -> None:
        self.approach, self._search = approach, approach.task.search
        self._seek = OptimumSearch(approach) if self._search.minimises else partial(seek_equilibria, approach)

    def __call__(self, scenarios: Floats, tolerance: float, threads: int, warmth: Start) -> Answers:
        approach = self.approach
        if not self._search.starts:
            return Answers(approach.task, TaskBatch(approach, scenarios, Terms(tolerance, threads), warmth))
        routes = (
            approach.routes[: _FIRST_STRATEGIES * len(approach.task.easy)] if self._search.minimises else ()
        )
        batch = TaskBatch(
            approach, scenarios, Terms(min(tolerance, ROUGH_TOLERANCE), threads, routes), warmth
        )
        self._search_in(answers := Answers(approach.task, batch), np.flatnonzero(~batch.warm))
        if batch.warm.any():
            self._search_along_chains(answers)
        return answers

    def _search_along_chains(self, answers: Answers) -> None:
        """Of the scenarios that started from a neighbour, a few are searched, or all on any doubt."""
        batch, places = answers.batch, np.arange(len(answers.solutions))
        warm = batch.warm
        is_beside = np.r_[warm[1:], False] | np.r_[False, warm[:-1]]
        if not (answers.is_doubtful & is_beside).any():
            batch.confirm(self._spread_over_chains(answers, is_beside & ~warm))
            self._search_in(answers, places[warm & ~batch.warm])
        if (answers.is_doubtful & is_beside).any():
            batch.solve_afresh(left := places[batch.warm])
            self._search_in(answers, left)
        answers.pass_on_along_chains()

    def _spread_over_chains(self, answers: Answers, searched: Flags) -> Indices:
        """As many evenly spaced scenarios as can be afforded, to judge by those that have been `searched`."""
        batch, overhead = answers.batch, _OVERHEAD * (1 + len(self.approach.starts))
        search = (batch.efforts + answers.efforts)[searched].mean() + overhead
        apart = search / (_SEARCHING_SHARE * (batch.efforts[batch.warm].mean() + _OVERHEAD))
        least, places = _OPTIMA_APART if self._search.minimises else _LEAST_APART, []
        for first, end in np.flatnonzero(np.diff(batch.warm, prepend=False, append=False)).reshape(-1, 2):
            count = min(int((end - first) / apart) + (end - first >= _LONG_CHAIN), (end - first) // least)
            places += np.linspace(first - 1, end, count + 2)[1:-1].round().tolist()
        return np.array(places, dtype=np.intp)

    def _search_in(self, answers: Answers, places: Indices) -> None:
        if not self._search.minimises:
            is_hopeful = (answers.batch.rows[:, OUTCOME] == 0) | (answers.batch.efforts < _QUICK_FAILURE)
            places = places[is_hopeful[places]]
        leads = try_starts(self.approach, answers, places)

        def seek(k: int) -> None:
            started = time.perf_counter()
            self._seek(answers, k, leads[k])
            answers.seconds[k] += time.perf_counter() - started

        in_threads(seek, places.tolist(), answers.batch.terms.threads)
