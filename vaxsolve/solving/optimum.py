"""Finds the cheapest solution of Pontryagin's conditions, and refuses it if a coarse policy is cheaper still.

Those conditions hold at every local optimum. Direct minimisation leads to more of them, and checks the best.
"""

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.equations.priors import FREEDOM, with_periods
from vaxsolve.numerics.structures import Start
from vaxsolve.solving.answers import Answers, Found, found_in, total_of
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import TaskBatch, Terms
from vaxsolve.solving.descent import PERIODS, Descent, Plans
from vaxsolve.solving.starts import ROUGH_TOLERANCE, Leads, follow_up, held_terms, is_new
from vaxsolve.threads import lazy

# As shares of a cost: what direct minimisation cannot resolve, and what its coarse periods may add.
_UNRESOLVED, _COARSENESS = 3e-4, 0.01
# The optimum is solved from this many plans at most, and from no more once this many of them have failed.
_MOST_PLANS, _MOST_FAILED_PLANS = 8, 2
_USUAL = "the usual one"


class OptimumSearch:
    def __init__(self, approach: Approach) -> None:
        self._approach, self._task = approach, approach.task

    def __call__(self, answers: Answers, k: int, leads: Leads) -> None:
        found, scenario = found_in(answers.batch, k), answers.batch.scenarios[k]
        leads.failed[:0] = [] if found else [_USUAL]
        follow_up(self._approach, answers, k, leads, found)
        answers.starts[k] -= len(leads.failed)
        plans = self._descent(scenario)
        most_failed = len(leads.failed) + _MOST_FAILED_PLANS
        for number, policy in enumerate(self._promising(plans, answers.choose(k, found)) if plans else [], 1):
            if plans and len(leads.failed) < most_failed:
                held = self._held_to(scenario, plans, policy)
                self._solve_from(answers, k, held, f"coarse policy {number}", leads, found)
        if not found and (found := self._last_resort(answers, k)):
            leads.failed.remove(_USUAL)
        if not (optima := answers.choose(k, found)):
            return
        if leads.failed:
            answers.note(
                k, f"Some starts led to no optimum ({', '.join(leads.failed)}), so a cheaper one may exist"
            )
        if plans is None:
            answers.note(
                k, "The optimum was not checked by direct minimisation, which would take too many steps"
            )
        elif plans.costs[0] < self._least_true_cost(optima[0]):
            self._refute(answers, k, optima[0], self._held_to(scenario, plans, plans.policies[0]))

    def _solve_from(
        self, answers: Answers, k: int, held: Floats, start: str, leads: Leads, found: list[Found]
    ) -> None:
        """A policy counts as a start only if it leads somewhere new, since their number is an accident."""
        terms = held_terms(self._stepped, answers.batch.terms.tolerance)
        batch = TaskBatch(self._stepped, held, terms, Start.COLD, leads.effort)
        answers.count(batch.attempts(0), start)
        if batch.setbacks:
            leads.failed.append(start)
        elif is_new(batch.rows[0], [solution.row for solution in found]):
            found += found_in(batch)
            answers.starts[k] += 1

    def _last_resort(self, answers: Answers, k: int) -> list[Found]:
        """The usual start again, by the routes that were left out at first."""
        first = answers.batch.terms
        terms = first._replace(threads=1, routes=self._approach.routes[len(first.routes) :])
        batch = TaskBatch(self._approach, answers.batch.scenarios[[k]], terms, Start.COLD)
        answers.count(batch.attempts(0), _USUAL)
        answers.starts[k] += not batch.setbacks
        return found_in(batch)

    @lazy
    def _descent(self) -> Descent:
        return Descent(self._task, self._approach.names)

    @lazy
    def _stepped(self) -> Approach:
        """The same task, with priors that change from period to period."""
        task, added = with_periods(self._task, PERIODS)
        return Approach(task, [*self._approach.parameters, *added], recorded=self._approach.recorded)

    def _held_to(self, scenario: Floats, plans: Plans, policy: Floats) -> Floats:
        numbers = np.r_[scenario[: len(self._approach.parameters)], plans.changes, policy.ravel()]
        return self._stepped.scenarios(numbers[:, None])

    def _cost(self, row: Floats) -> float:
        return float(total_of(self._task, self._task.search.cost, row))

    def _least_true_cost(self, optimum: Found) -> float:
        """The least that it could cost without smoothing. The reading of that is only to first order."""
        cost, smoothing = (
            self._cost(optimum.row),
            total_of(self._task, self._task.search.smoothing, optimum.row),
        )
        return cost - 2 * float(np.nan_to_num(smoothing)) - _UNRESOLVED * abs(cost)

    def _promising(self, plans: Plans, optima: list[Found]) -> list[Floats]:
        """Those that may be the cheapest, and others that were met twice. None if all confirm the best."""
        if optima and len(plans.costs) == 1 and plans.costs[0] >= self._least_true_cost(optima[0]):
            return []
        is_near = plans.costs <= plans.costs[0] + _COARSENESS * abs(plans.costs[0])
        return list(plans.policies[is_near | (plans.met > 1)][:_MOST_PLANS])

    def _refute(self, answers: Answers, k: int, optimum: Found, held: Floats) -> None:
        """The policy's cost is worked out again by the engine, with all its checks, before it is believed."""
        scenario = self._stepped.changed(held, {FREEDOM: 0})
        routes = [route for route in self._stepped.routes if not route.easy]
        batch = TaskBatch(self._stepped, scenario, Terms(ROUGH_TOLERANCE, routes=routes), Start.COLD)
        answers.count(batch.attempts(0), "the cheapest coarse policy itself")
        if batch.setbacks:
            answers.note(
                k, "A coarse policy seems to cost less than the optimum, but that could not be confirmed"
            )
        elif (cost := self._cost(batch.rows[0])) < self._least_true_cost(optimum):
            answers.withdrawn[k] = answers.is_doubtful[k] = True
            answers.note(
                k,
                f"The optimum is null: the best that was found costs {self._cost(optimum.row):.6g}, "
                f"and a policy that is constant in each of {PERIODS} periods costs only {cost:.6g}",
            )
