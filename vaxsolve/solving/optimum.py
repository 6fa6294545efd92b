"""Finds the cheapest solution of Pontryagin's conditions, and refuses it if a coarse policy is cheaper still.

Those conditions hold at every local optimum. Direct minimisation leads to more of them, and checks the best.
"""

from functools import cached_property

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.equations.priors import FREEDOM, with_periods
from vaxsolve.numerics.structures import Start
from vaxsolve.solving.answers import Answers, Found, found_in, total_of
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import Batch, Terms
from vaxsolve.solving.descent import PERIODS, Descent, Plans
from vaxsolve.solving.starts import ROUGH_TOLERANCE, Leads, follow_up, held_terms, is_new

# As shares of the optimum's cost: what direct minimisation cannot resolve; the most that a coarse version
# of the same policy usually adds; and the difference at which two plans count as different.
_UNRESOLVED, _COARSENESS, _DIFFERENT = 3e-4, 0.04, 0.003
_MOST_PLANS = 4


class OptimumSearch:
    def __init__(self, approach: Approach) -> None:
        self._approach, self._task = approach, approach.task

    def __call__(self, answers: Answers, k: int, leads: Leads) -> None:
        found = found_in(answers.batch, k)
        leads.failed += [] if found else ["the usual one"]
        follow_up(self._approach, answers, k, leads, found)
        tried, scenario = 1 + len(self._task.search.starts), answers.batch.scenarios[k]
        answers.starts[k] = tried - len(leads.failed)
        optima, plans = answers.choose(k, found), self._descent(scenario)
        for number, policy in enumerate(self._promising(plans, optima) if plans else [], 1):
            terms, name = held_terms(self._stepped, answers.batch.terms.tolerance), f"coarse policy {number}"
            batch = Batch(
                self._stepped, self._held_to(scenario, plans, policy), terms, Start.COLD, leads.effort
            )
            answers.count(batch.attempts(0), name)
            leads.failed += [name] * bool(batch.setbacks)
            if not batch.setbacks and is_new(batch.rows[0], [solution.row for solution in found]):
                found, answers.starts[k] = found + found_in(batch), answers.starts[k] + 1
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

    @cached_property
    def _descent(self) -> Descent:
        return Descent(self._task, self._approach.names)

    @cached_property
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
        """The different policies that might lead to something cheaper than the best of `optima`."""
        best = min([plans.costs[0], *(self._cost(optimum.row) for optimum in optima)])
        if optima and plans.are_alike and plans.costs[0] >= self._least_true_cost(optima[0]):
            return []
        different = np.r_[True, np.diff(plans.costs) > _DIFFERENT * abs(best)]
        return list(plans.policies[different & (plans.costs <= best + _COARSENESS * abs(best))][:_MOST_PLANS])

    def _refute(self, answers: Answers, k: int, optimum: Found, held: Floats) -> None:
        """The policy's cost is worked out again by the engine, with all its checks, before it is believed."""
        scenario = self._stepped.changed(held, {FREEDOM: 0})
        routes = [route for route in self._stepped.routes if not route.easy]
        batch = Batch(self._stepped, scenario, Terms(ROUGH_TOLERANCE, routes=routes), Start.COLD)
        answers.count(batch.attempts(0), "the cheapest coarse policy itself")
        if batch.setbacks:
            answers.note(
                k, "A coarse policy seems to cost less than the optimum, but that could not be confirmed"
            )
        elif (cost := self._cost(batch.rows[0])) < self._least_true_cost(optimum):
            answers.withdrawn[k] = True
            answers.note(
                k,
                f"The optimum is null: the best that was found costs {self._cost(optimum.row):.6g}, "
                f"and a policy that is constant in each of {PERIODS} periods costs only {cost:.6g}",
            )
