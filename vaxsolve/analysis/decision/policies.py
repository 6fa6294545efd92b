"""The rows of one comparison, set out with a row for each draw and a column for each policy."""

from typing import NamedTuple

import numpy as np

from vaxsolve.analysis.decision.frontier import WITHIN_TOLERANCE, Standing, standings
from vaxsolve.analysis.decision.information import mean_error, value_of_knowing
from vaxsolve.analysis.phrases import joined
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats
from vaxsolve.designs.factors import Factor
from vaxsolve.threads import lazy

SUGGESTED_PRICES = 41


def contexts(results: Results) -> list[Factor]:
    """The policies are compared afresh in each combination of these."""
    assert results.study.comparison
    policies = results.study.factors[results.study.comparison.factor]
    return [factor for factor in results.study.outer_factors if factor is not policies]


class Reign(NamedTuple):
    """The range of willingness to pay over which a policy is best, with any that tie with it throughout."""

    policies: list[int]
    low: float
    high: float


class Policies:
    """`costs` and `benefits` have only the draws in which every policy has both, so that they stay paired."""

    def __init__(self, results: Results) -> None:
        assert results.study.comparison
        self.results, self.comparison = results, results.study.comparison
        self.labels, self.against = self.comparison.policies, self.comparison.against
        self.is_sampled = results.study.design is not None
        benefits = self.comparison.benefit_sign * self.column(self.comparison.benefit)
        cost, sign = self.comparison.cost, self.comparison.cost_sign
        costs = sign * self.column(cost) + 0.0 if cost else np.zeros_like(benefits)
        self._lacking = np.isnan(benefits + costs)
        self.kept = self._lacking.sum(axis=1) == 0
        self.costs, self.benefits = costs[self.kept], benefits[self.kept]
        self.draws, self.missing = int(self.kept.sum()), int((~self.kept).sum())

    def column(self, name: str) -> Floats:
        return self.results.numbers(name).reshape(len(self.labels), -1).T

    def net(self, price: float) -> Floats:
        return price * self.benefits - self.costs

    def best(self, price: float) -> int:
        """The policy with the highest expected net benefit."""
        return int(self.net(price).mean(axis=0).argmax())

    def evpi(self, price: float) -> tuple[float, float]:
        """And its Monte Carlo error."""
        net = self.net(price)
        return value_of_knowing(net, net)

    def wins(self, price: float) -> Floats:
        """1 for the best policy of each draw. Policies that the solver cannot tell apart share it."""
        net, size = self.net(price), (price * abs(self.benefits) + abs(self.costs)).max(axis=1, keepdims=True)
        is_best = net >= net.max(axis=1, keepdims=True) - self.results.noise * size
        return is_best / is_best.sum(axis=1, keepdims=True)

    @lazy
    def standings(self) -> list[Standing]:
        return standings(self.costs.mean(axis=0), self.benefits.mean(axis=0), self.results.noise)

    @lazy
    def reigns(self) -> list[Reign]:
        """Cheapest first. Each starts at its own ICER and ends at the next, whatever the study's prices."""
        twins: dict[int | None, list[Standing]] = {}
        for standing in self.standings:
            if not standing.dominance:
                twins.setdefault(standing.previous, []).append(standing)
        ends = [0.0, *(self.icer(first) for first, *_ in list(twins.values())[1:]), np.inf]
        return [Reign([s.policy for s in each], *ends[k : k + 2]) for k, each in enumerate(twins.values())]

    def leaders(self, price: float) -> list[int]:
        """The policy with the highest expected net benefit, and any that the solver cannot tell from it."""
        net, size = self.net(price).mean(axis=0), (price * abs(self.benefits) + abs(self.costs)).mean(axis=0)
        return np.flatnonzero(net >= net.max() - self.results.noise * size.max()).tolist()

    def icer_error(self, standing: Standing) -> float:
        """Its Monte Carlo error, by the delta method."""
        costs, benefits = self.increments(standing)
        return float(mean_error(costs - self.icer(standing) * benefits) / benefits.mean())

    def is_information_worthless(self, price: float) -> bool:
        return bool((self.wins(price)[:, self.best(price)] > 0).all())

    def icer(self, standing: Standing) -> float:
        costs, benefits = self.increments(standing)
        return float(costs.mean() / benefits.mean())

    def increments(self, standing: Standing) -> tuple[Floats, Floats]:
        """In cost and in benefit, over the previous policy on the frontier. NaN if there is none."""
        if standing.previous is None:
            return np.full(1, np.nan), np.full(1, np.nan)
        costs, benefits = (
            v[:, standing.policy] - v[:, standing.previous] for v in (self.costs, self.benefits)
        )
        return costs, benefits

    @lazy
    def prices(self) -> Floats:
        """The willingness to pay as given, or else from 0 to about twice the highest ICER."""
        if self.comparison.willingness_to_pay:
            return np.array(self.comparison.willingness_to_pay)
        ratios = [self.icer(s) for s in self.standings if s.previous is not None] if self.draws else []
        return np.linspace(0, float(f"{2 * max(ratios, default=0.5):.1g}"), SUGGESTED_PRICES)

    @property
    def prices_and_icers(self) -> Floats:
        """Those within the prices' range. The value of information peaks there, and is convex between."""
        low, high = self.prices[[0, -1]]
        return np.union1d(self.prices, [reign.low for reign in self.reigns if low < reign.low < high])

    @property
    def gap(self) -> str:
        """Says which draws are left out, if any are."""
        if not self.missing:
            return ""
        counts = zip(self.labels, self._lacking.sum(axis=0), strict=True)
        whose = ", ".join(f"“{label}”" + f" in {n:,}" * self.is_sampled for label, n in counts if n)
        if not self.draws:
            return f"No policy can be chosen, because a scenario failed or has no value: {whose}."
        return (
            f"{self.missing:,} of {len(self.kept):,} draws are left out for every policy, because a scenario "
            f"failed or has no value ({whose}). The estimates may be biased."
        )

    @property
    def unresolved(self) -> str:
        """Says which policies have no ICER only because the solver cannot tell their gain from its error."""
        standings = self.standings if self.draws else []
        labels = [f"“{self.labels[s.policy]}”" for s in standings if s.dominance == WITHIN_TOLERANCE]
        if not labels:
            return ""
        return (
            f"The gain of {joined(labels)} is within the solver's error, so it is taken as a tie and gives "
            'no ICER. That does not show dominance: lower the study\'s "tolerance" to tell.'
        )

    @property
    def benefit(self) -> Quantity:
        """Of a difference between policies: "rise in QALYs", or "fall in QALYs lost"."""
        return self._change(self.comparison.benefit, self.comparison.benefit_sign)

    @property
    def cost(self) -> Quantity:
        """Of a difference between policies."""
        return self._change(self.comparison.cost or self.comparison.benefit, self.comparison.cost_sign)

    def _change(self, output: str, sign: int) -> Quantity:
        quantity = self.results.quantity(output)
        return quantity.renamed(f"{'rise' if sign > 0 else 'fall'} in {quantity.words}")

    @property
    def value(self) -> Quantity:
        """Of net benefits, and of information."""
        return self.cost.renamed("net benefit")
