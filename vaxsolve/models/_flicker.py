"""Damps the quickest swings of adaptive uptake, where there would be too many to follow.

A sharp choice makes uptake act on prevalence like a thermostat. Prevalence swings about the value at which
people are indifferent ever more narrowly, and so ever more quickly, thousands of times before it rests.
Reacting to prevalence a little ahead (derivative action, in control theory) ends those swings, and leaves the
value where it is.
"""

import math
from dataclasses import dataclass

from vaxsolve.modelling import Condition, Formula, log, maximum, sqrt, where
from vaxsolve.models._transmission import YEAR
from vaxsolve.models._waning import Group

# The swings that a mesh has room for. Those through a band are far dearer, for their corners.
MOST_SWINGS, MOST_SWINGS_IN_BAND = 1500, 200
# The waves that the outputs describe are left alone.
ONSET = 10 * YEAR
# Swings with a longer period than about this many days are few enough to follow.
QUICK = 14.0
# In days. A lead of this part of the period ends a swing within a few turns.
LEAD = 3.0
# Groups whose costs are within this many ε swing together.
ALIKE = 5


@dataclass(frozen=True)
class Flicker:
    """The swings of one of `groups` within the first `span` days.

    They are estimated as if the choice were sharp. The exact steady state would be sought again at each
    recorded time, and double the cost of a path.
    """

    group: Group
    groups: tuple[Group, ...]
    span: Formula

    @property
    def _indifference(self) -> Formula:
        return self.group.force_for(self.group.cost)

    def _at_rest(self) -> tuple[Formula, Formula]:
        """The susceptible share of all who are indifferent, and the uptake that keeps them so.

        That is at most 1/2: people who end up convinced swing about indifference on the way.
        """
        p, force = self.group.p, self._indifference
        unvaccinated, per_uptake = 1 + force / p.birth_rate, p.access_rate / (p.waning_rate + p.birth_rate)
        room = (p.recovery_rate + p.birth_rate) / p.contact_rate * (1 - p.imported_risk / force)
        share: Formula = 0
        for other in self.groups:
            gap = (other.cost - self.group.cost) / p.epsilon
            share += where(abs(gap) < ALIKE, other.share, 0)
            room -= where(abs(gap) < ALIKE, 0, other.share / (unvaccinated + where(gap < 0, per_uptake, 0)))
        susceptible = maximum(room, share / (unvaccinated + per_uptake / 2))
        return susceptible, (share / susceptible - unvaccinated) / per_uptake

    def _steepness(self, uptake: Formula) -> Formula:
        """The slope of uptake against the force of infection."""
        group, band, epsilon = self.group, self.group.band, self.group.p.epsilon
        advantage = group.cost + epsilon * log(uptake / (1 - uptake))
        first, last = band.passage
        return where(
            band.crossable & (band.top < advantage) & (advantage < band.bottom),
            (group.uptake(band.bottom) - group.uptake(band.top)) / (last - first),
            uptake * (1 - uptake) / (epsilon * abs(group.force_slope(advantage))),
        )

    @property
    def damped(self) -> Condition:
        """Judged by the frequency of small swings, which is the highest."""
        p, force, (susceptible, uptake) = self.group.p, self._indifference, self._at_rest()
        frequency = sqrt(p.contact_rate * p.access_rate * susceptible * self._steepness(uptake) * force)
        most = where(self.group.band.exists, MOST_SWINGS_IN_BAND, MOST_SWINGS)
        return (force > p.imported_risk) & (uptake > 0) & (frequency * self.span / (2 * math.pi) > most)

    def lead(self, t: Formula, growth: Formula, vaccinated: Formula) -> Formula:
        """What people add to ln prevalence, given its rate of `growth`."""
        p = self.group.p
        # Uptake switches when growth is at its largest. Births and waning build that up over half a period.
        limit = QUICK / 2 * p.contact_rate * (p.birth_rate + p.waning_rate * vaccinated)
        lead = LEAD * growth * maximum(0, 1 - (growth / limit) ** 2) ** 2
        return where(t < ONSET, 0, where(self.damped, lead, 0))
