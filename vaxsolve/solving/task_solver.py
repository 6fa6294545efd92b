"""Solves one task for a batch of scenarios, and seeks their other solutions if the task may have any."""

import time
from functools import partial

import numpy as np

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.numerics.structures import OUTCOME, Start
from vaxsolve.solving.answers import Answers
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import Batch, Terms
from vaxsolve.solving.equilibria import seek_equilibria
from vaxsolve.solving.optimum import OptimumSearch
from vaxsolve.solving.starts import ROUGH_TOLERANCE, first_routes, probe
from vaxsolve.threads import in_threads

# Along a grid, a scenario is searched after this many for each start; for an optimum, after this many.
_BETWEEN_SEARCHES, _BETWEEN_OPTIMA = 5, 64


class TaskSolver:
    def __init__(self, approach: Approach) -> None:
        self.approach, self._search = approach, approach.task.search
        self._seek = OptimumSearch(approach) if self._search.minimises else partial(seek_equilibria, approach)

    def __call__(self, scenarios: Floats, tolerance: float, threads: int, warmth: Start) -> Answers:
        """A scenario that starts from a neighbour is not searched, if those around it show nothing."""
        approach, starts = self.approach, len(self._search.starts)
        if not starts:
            return Answers(approach.task, Batch(approach, scenarios, Terms(tolerance, threads), warmth))
        terms = Terms(min(tolerance, ROUGH_TOLERANCE), threads, checked_every=_BETWEEN_SEARCHES * starts)
        if self._search.minimises:
            terms = terms._replace(checked_every=_BETWEEN_OPTIMA, routes=first_routes(approach))
        answers = Answers(approach.task, batch := Batch(approach, scenarios, terms, warmth))
        warm = batch.warm
        doubtful = self._search_in(answers, np.flatnonzero(~warm))
        if (doubtful & (np.r_[warm[1:], False] | np.r_[False, warm[:-1]])).any():
            batch.solve_afresh(np.flatnonzero(warm))
            self._search_in(answers, np.flatnonzero(warm))
        return answers

    def _search_in(self, answers: Answers, places: Indices) -> Flags:
        """Returns, for every scenario, whether it is not sure to have one solution."""
        if not self._search.minimises:
            places = places[answers.batch.rows[places, OUTCOME] == 0]
        leads = probe(self.approach, answers, places)

        def seek(k: int) -> None:
            started = time.perf_counter()
            self._seek(answers, k, leads[k])
            answers.seconds[k] += time.perf_counter() - started

        in_threads(seek, places.tolist(), answers.batch.terms.threads)
        doubtful = answers.solutions != 1
        doubtful[list(answers.notes)] = True
        return doubtful & (answers.batch.rows[:, OUTCOME] == 0)
