"""Choices and steady states in the `recurrence` model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from vaxsolve.modelling import (
    Condition,
    Formula,
    Parameters,
    logistic,
    maximum,
    minimum,
    ramp,
    root,
    where,
)
from vaxsolve.models import _transmission as transmission
from vaxsolve.threads import lazy

# A steady state must reproduce its own force of infection this closely.
BALANCE = 1e-8


def illness_cost(p: Parameters) -> Formula:
    return (p.healthy_utility - p.sick_utility) / (p.discount_rate + p.death_rate + p.recovery_rate)


@dataclass(frozen=True)
class Band:
    """The lasting forces of infection, from `least` to `most`, that each suit three advantages.

    The force that suits an advantage rises with it up to `top`, falls until `bottom`, and rises again.
    """

    top: Formula
    bottom: Formula
    least: Formula
    most: Formula
    exists: Condition

    @property
    def crossable(self) -> Condition:
        """Whether a force can be below the band."""
        return self.exists & (self.least > 0)

    @property
    def passage(self) -> tuple[Formula, Formula]:
        """The ends of its middle half."""
        quarter = (self.most - self.least) / 4
        return self.least + quarter, self.most - quarter

    def meets(self, weakest: Formula, strongest: Formula) -> Condition:
        return self.exists & (weakest < self.most) & (strongest > self.least)


@dataclass(frozen=True)
class Group:
    """`advantage` is D, the value of being vaccinated less that of being susceptible."""

    p: Parameters
    name: str
    share: Formula

    @property
    def cost(self) -> Formula:
        return self.p[f"{self.name}_cost"]

    def uptake(self, advantage: Formula) -> Formula:
        return logistic((advantage - self.cost) / self.p.epsilon)

    def option_value(self, advantage: Formula) -> Formula:
        """What the chances to vaccinate are worth to a susceptible, per day."""
        return self.p.access_rate * self.uptake(advantage) * (advantage - self.cost)

    def steady_risk(self, advantage: Formula) -> Formula:
        """W, the value of being recovered less that of being susceptible, when nothing changes."""
        return advantage * (1 + self.p.waning_rate / (self.p.discount_rate + self.p.death_rate))

    def _steady_cost(self, advantage: Formula) -> Formula:
        p = self.p
        return (p.discount_rate + p.death_rate + p.waning_rate) * advantage + self.option_value(advantage)

    def force_for(self, advantage: Formula) -> Formula:
        """The lasting force of infection that gives this advantage."""
        return self._steady_cost(advantage) / (illness_cost(self.p) - self.steady_risk(advantage))

    def force_slope(self, advantage: Formula) -> Formula:
        """The derivative of `force_for`."""
        p, uptake = self.p, self.uptake(advantage)
        option = p.access_rate * uptake * (1 + (1 - uptake) * (advantage - self.cost) / p.epsilon)
        holding = p.discount_rate + p.death_rate + p.waning_rate + self.steady_risk(self.force_for(advantage))
        return (holding + option) / (illness_cost(p) - self.steady_risk(advantage))

    @property
    def ceiling(self) -> Formula:
        """The advantage under an infinite force of infection."""
        return illness_cost(self.p) / self.steady_risk(1)

    @lazy
    def band(self) -> Band:
        # The option value falls fastest 2.4 ε short of indifference.
        steepest = self.cost - 2.4 * self.p.epsilon
        top = root(self.force_slope, maximum(0, steepest - 40 * self.p.epsilon), steepest)
        bottom = root(self.force_slope, steepest, self.cost)
        least, most = self.force_for(bottom), self.force_for(top)
        return Band(top, bottom, least, most, (most > least) & (most > 0) & (self.cost < self.ceiling))

    def steady_advantage(
        self, force: Formula, low: Formula | None = None, high: Formula | None = None
    ) -> Formula:
        """Formula of several, except that it is the highest if the band reaches down to no force at all."""
        p, band = self.p, self.band
        if low is None:
            low = where(band.exists & ~band.crossable, band.bottom, 0)
        if high is None:
            # The option value is never below −0.28 ε × access_rate, which bounds the root.
            high = self.ceiling + p.epsilon * p.access_rate / (p.discount_rate + p.death_rate)
        return root(
            lambda d: self._steady_cost(d) - force * (illness_cost(p) - self.steady_risk(d)), low, high
        )

    def adaptive(self, force: Formula) -> tuple[Formula, Formula]:
        """The mean advantage and uptake of people who take `force` to last.

        Over the middle half of the band, they pass at an even pace from the lowest solution to the highest.
        If it has no lower edge they all keep to the highest, which then exists at every force.
        """
        band = self.band
        first, last = band.passage
        share = where(band.crossable, ramp((force - first) / (last - first) - 0.5), 1)
        low = self.steady_advantage(minimum(force, last), 0, where(band.crossable, band.top, 0))
        high = self.steady_advantage(
            where(band.crossable, maximum(force, first), force), where(band.exists, band.bottom, 0)
        )
        low = where(band.crossable, low, high)
        return low + share * (high - low), self.uptake(low) + share * (self.uptake(high) - self.uptake(low))


@dataclass(frozen=True)
class WaningAtRest:
    p: Parameters
    groups: tuple[Group, ...]
    force: Formula
    advantage: Mapping[str, Formula]

    def _vaccinated_per_susceptible(self, group: Group) -> Formula:
        p = self.p
        return p.access_rate * group.uptake(self.advantage[group.name]) / (p.waning_rate + p.birth_rate)

    def _susceptible(self, group: Group) -> Formula:
        return group.share / (1 + self.force / self.p.birth_rate + self._vaccinated_per_susceptible(group))

    @property
    def prevalence_per_force(self) -> Formula:
        return sum(map(self._susceptible, self.groups)) / (self.p.recovery_rate + self.p.birth_rate)

    @property
    def prevalence(self) -> Formula:
        return self.force * self.prevalence_per_force

    @property
    def vaccinated(self) -> Formula:
        return sum(self._susceptible(g) * self._vaccinated_per_susceptible(g) for g in self.groups)

    @property
    def excess(self) -> Formula:
        return transmission.excess(self.p, self.force, self.prevalence_per_force)

    @property
    def balanced(self) -> Condition:
        return (self.force == 0) | (maximum(self.excess, -self.excess) < BALANCE)


def steady_state(p: Parameters, groups: tuple[Group, ...]) -> WaningAtRest:
    """Undefined, so that the scenario fails, unless it balances.

    The smoothed option value dips below 0 just short of indifference, so one force of infection can suit
    three advantages. A search over the force may then end on a jump between them. It is repeated over each
    group's advantage, of which the force is a smooth function.
    """

    def under(force: Formula) -> WaningAtRest:
        return WaningAtRest(p, groups, force, {g.name: g.steady_advantage(force) for g in groups})

    def with_advantage(group: Group, advantage: Formula) -> WaningAtRest:
        force = maximum(group.force_for(advantage), transmission.LEAST_FORCE)
        advantages = {
            g.name: advantage
            if g is group
            else where(g.cost == group.cost, advantage, g.steady_advantage(force))
            for g in groups
        }
        return WaningAtRest(p, groups, force, advantages)

    def by_advantage(group: Group, top: Formula) -> WaningAtRest:
        return with_advantage(group, root(lambda advantage: with_advantage(group, advantage).excess, 0, top))

    def either(first: WaningAtRest, force: Formula, advantage: Mapping[str, Formula]) -> WaningAtRest:
        chosen = {
            name: where(first.balanced, first.advantage[name], other) for name, other in advantage.items()
        }
        return WaningAtRest(p, groups, where(first.balanced, first.force, force), chosen)

    found = under(transmission.steady_force(p, lambda force: under(force).prevalence_per_force))
    for group in groups:
        # An empty bracket ends the search at once where it is not needed.
        top = where(found.balanced, 0, (1 - 1e-9) * group.ceiling)
        again = by_advantage(group, top)
        found = either(found, again.force, again.advantage)
    return either(found, math.nan, dict.fromkeys(found.advantage, math.nan))
