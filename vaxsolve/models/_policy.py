"""How people answer a campaign, restrictions and a payment, and what that costs, in `incentives`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vaxsolve.modelling import ParameterArrays
from vaxsolve.models._rounding import Floats, excess

INDIFFERENCE = 1e-12  # A gap within this share of vaccination_cost counts as closed.
NEWTON_STEPS = 8  # The start is within a factor of three of the root, from where seven reach rounding.


@dataclass(frozen=True)
class Instrument:
    """Effort u narrows the `gap` between the costs of vaccinating and refusing by effect (√(1 + 2u) - 1)."""

    effect: Floats
    linear_cost: Floats
    quadratic_cost: Floats
    gap: Floats

    @property
    def limit(self) -> Floats:
        """The effort that closes the gap alone."""
        return _effort(self.gap / self.effect)

    def shift(self, effort: Floats | float) -> Floats:
        return self.effect * 2 * effort / (np.sqrt(1 + 2 * effort) + 1)

    def cost(self, effort: Floats | float) -> Floats:
        return effort * (self.linear_cost + self.quadratic_cost * effort / 2)

    def best_effort(self, worth: Floats) -> Floats:
        """The effort, up to the limit, that maximises worth × shift - cost."""
        # In x = shift/effect the first-order condition is a rising, convex cubic: Newton falls to its root.
        cubic, square = self.quadratic_cost / 2, 1.5 * self.quadratic_cost
        linear = self.linear_cost + self.quadratic_cost
        surplus = np.maximum(excess(worth * self.effect, self.linear_cost), 0)
        x = np.fmin(surplus / linear, np.fmin(np.sqrt(surplus / square), np.cbrt(surplus / cubic)))
        for _ in range(NEWTON_STEPS):
            residual = ((cubic * x + square) * x + linear) * x - surplus
            x = x - residual / ((3 * cubic * x + 2 * square) * x + linear)
        last_cost = (self.linear_cost + self.quadratic_cost * self.limit) * (1 + self.gap / self.effect)
        at_limit = (surplus > 0) & (excess(worth * self.effect, last_cost) >= 0)
        return np.where(at_limit, self.limit, np.minimum(_effort(x), self.limit))


def _effort(relative_shift: Floats) -> Floats:
    return relative_shift * (1 + relative_shift / 2)


class PolicyOutcome(NamedTuple):
    uptake: Floats
    infection_risk: Floats
    prevalence: Floats
    social_cost: Floats
    total_cost: Floats


class Society:
    def __init__(self, p: ParameterArrays) -> None:
        self._p = p
        self.gap = p.vaccination_cost - p.unvaccinated_cost
        self.herd_threshold = (p.reproduction_number - 1) / p.reproduction_number
        self.campaign = Instrument(
            p.campaign_effect, p.campaign_linear_cost, p.campaign_quadratic_cost, self.gap
        )
        self.restriction = Instrument(
            p.restriction_effect, p.restriction_linear_cost, p.restriction_quadratic_cost, self.gap
        )

    def closing_payment(self, campaign: Floats | float = 0.0, restriction: Floats | float = 0.0) -> Floats:
        """The payment that closes what is left of the gap; negative if the efforts overshoot."""
        return excess(self.gap, self.campaign.shift(campaign) + self.restriction.shift(restriction))

    def outcome(
        self, campaign: Floats | float = 0.0, restriction: Floats | float = 0.0, payment: Floats | float = 0.0
    ) -> PolicyOutcome:
        p, threshold = self._p, self.herd_threshold
        gap = self.closing_payment(campaign, restriction) - payment
        gap = np.where(np.abs(gap) <= INDIFFERENCE * p.vaccination_cost, 0.0, gap)
        # People vaccinate until the risk falls to where they are indifferent. It is `threshold` if none do.
        indifferent_risk = np.maximum(gap, 0) / (p.efficacy * p.illness_cost)
        room = excess(threshold, indifferent_risk)
        risk = np.minimum(indifferent_risk, threshold)
        cases = [gap < 0, room <= 0]
        uptake = np.select(cases, [1.0, 0.0], room / (1 - risk))
        refusal = np.select(cases, [0.0, 1.0], 1 / (p.reproduction_number * (1 - risk)))

        illness = risk * p.illness_cost
        vaccinating = p.unvaccinated_cost + self.closing_payment(campaign) + (1 - p.efficacy) * illness
        refusing = p.unvaccinated_cost + self.restriction.shift(restriction) + illness
        before_transfers = uptake * vaccinating + refusal * refusing
        return PolicyOutcome(
            uptake=uptake,
            infection_risk=risk,
            prevalence=risk * refusal * p.turnover_ratio / (1 + p.turnover_ratio),
            social_cost=uptake * (vaccinating - payment) + refusal * refusing,
            total_cost=before_transfers + self.campaign.cost(campaign) + self.restriction.cost(restriction),
        )
