"""The steady-state game of Reluga & Galvani (2011), with waning immunity and a vaccine that may leak.

A strategy is the rate at which a susceptible is vaccinated, from 0 to infinity. A steady state is named by
its force of infection, `force`. The formulas are arranged to subtract only where the answer itself is a
difference; docs/models/sirs.md and imperfect-vaccine.md give them in symbols.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vaxsolve.modelling import ParameterArrays
from vaxsolve.models._rounding import Floats, Mask, excess
from vaxsolve.threads import lazy


class EquilibriumRates(NamedTuple):
    """A row per scenario and a column per candidate. Those that exist come first, by ascending rate."""

    exists: Mask
    instant: Mask
    ess: Mask
    rate: Floats
    force: Floats


class Optimum(NamedTuple):
    vaccinates: Mask
    rate: Floats
    utility: Floats


@dataclass(frozen=True)
class WaningGame:
    contact_rate: Floats
    recovery_rate: Floats
    waning_rate: Floats
    vaccine_waning_rate: Floats
    illness_cost: Floats
    vaccination_cost: Floats
    death_rate: Floats | float = 0.0
    discount_rate: Floats | float = 0.0
    vaccine_susceptibility: Floats | float = 0.0

    @classmethod
    def of(cls, p: ParameterArrays, **others: Floats) -> "WaningGame":
        """The game with those of the parameters `p` that belong to it."""
        own = {name: value for name, value in vars(p).items() if name in cls.__dataclass_fields__}
        return cls(**own, **others)

    # The population

    @lazy
    def _removal_rate(self) -> Floats:
        return self.recovery_rate + self.death_rate

    @lazy
    def _vaccine_loss_rate(self) -> Floats:
        return self.vaccine_waning_rate + self.death_rate

    @lazy
    def _ill_share(self) -> Floats:
        """I/(I + R) in any steady state."""
        return (self.waning_rate + self.death_rate) / (self._removal_rate + self.waning_rate)

    @lazy
    def _margin(self) -> Floats:
        """Positive if the disease dies out when everyone is vaccinated."""
        return self._ill_share * excess(self._removal_rate, self.vaccine_susceptibility * self.contact_rate)

    @lazy
    def unvaccinated_force(self) -> Floats:
        return self._ill_share * np.maximum(excess(self.contact_rate, self._removal_rate), 0)

    @lazy
    def instant_force(self) -> Floats:
        """What is left when every susceptible is vaccinated at once."""
        return np.where(self._margin < 0, -self._margin / self.vaccine_susceptibility, 0.0)

    @lazy
    def fold_force(self) -> Floats:
        """Endemic states with a lower force are unstable. Positive only if the bifurcation is backward."""
        leak, margin, loss = self.vaccine_susceptibility, self._margin, self._vaccine_loss_rate
        span = self._ill_share * self._removal_rate * (1 - leak)
        rise = excess(leak * self.unvaccinated_force * margin, loss * span)
        return np.where(rise > 0, rise / (leak * (np.sqrt((margin - loss) * span) + margin)), 0.0)

    @lazy
    def ineradicable(self) -> Mask:
        return self._margin <= 0

    @lazy
    def eradication_rate(self) -> Floats:
        return np.where(self.ineradicable, np.inf, self.rate_at(self.fold_force))

    def rate_at(self, force: Floats) -> Floats:
        """The resident rate that sustains an endemic `force`."""
        breakthrough = self.vaccine_susceptibility * force
        averted = self.unvaccinated_force - force
        return (breakthrough + self._vaccine_loss_rate) * averted / (breakthrough + self._margin)

    def force_at(self, rate: Floats) -> Floats:
        """The largest root of rate_at(force) = rate, or 0 if none is positive."""
        leak, loss, top = self.vaccine_susceptibility, self._vaccine_loss_rate, self.unvaccinated_force
        # The quadratic is divided by a rate above 1, which may then be of any size.
        scale, scaled_rate = 1 / np.maximum(rate, 1), np.minimum(rate, 1)
        a = leak * scale
        b = leak * scaled_rate + (loss - leak * top) * scale
        c = scaled_rate * self._margin - loss * top * scale
        root = np.sqrt(np.maximum(b * b - 4 * a * c, 0))
        force = np.where(b > 0, -2 * c / (b + root), (root - b) / (2 * a))
        beyond = excess(rate, self.eradication_rate)
        eradicated = (beyond > 0) | ((beyond == 0) & (self.fold_force == 0))
        return np.where(eradicated, 0.0, np.clip(force, self.fold_force, top))

    # One person

    @lazy
    def _impatience(self) -> Floats | float:
        return self.death_rate + self.discount_rate

    @lazy
    def _spell(self) -> Floats:
        """The discounted time from infection until one is susceptible again."""
        return self._illness + self.recovery_rate * self._illness / (self.waning_rate + self._impatience)

    @lazy
    def _illness(self) -> Floats:
        """The discounted length of an illness."""
        return 1 / (self.recovery_rate + self._impatience)

    def _protection_loss(self, force: Floats | float) -> Floats:
        return self.vaccine_susceptibility * force + self.vaccine_waning_rate + self._impatience

    def utility(self, rate: Floats | float, force: Floats) -> Floats:
        """The payoff per unit time of a susceptible who is vaccinated at `rate`."""
        loss = self._protection_loss(force)
        # Shares of the time spent neither ill nor recovered, in a form that holds at rates of 0 and infinity.
        unprotected, protected = 1 / (1 + rate / loss), 1 / (1 + loss / rate)
        infections = force * (unprotected + self.vaccine_susceptibility * protected)
        costs = self.illness_cost * self._illness * infections + self.vaccination_cost * loss * protected
        return -costs / (1 + infections * self._spell)

    def break_even_cost(self, force: Floats) -> Floats:
        """Vaccination pays if vaccination_cost/illness_cost is below this."""
        averted = (1 - self.vaccine_susceptibility) * force * self._illness
        return averted / (self._protection_loss(force) * (1 + force * self._spell))

    @lazy
    def peak_force(self) -> Floats:
        """Where the break-even cost is greatest; infinite for a vaccine that does not leak."""
        return np.sqrt(self._protection_loss(0.0) / (self.vaccine_susceptibility * self._spell))

    # The game

    def equilibria(self) -> EquilibriumRates:
        cost, top = self.vaccination_cost / self.illness_cost, self.unvaccinated_force
        bottom = np.maximum(self.instant_force, self.fold_force)
        peak = np.clip(self.peak_force, bottom, top)
        # Which roots count is read from the cost at the ends and the peak. Comparing the roots themselves
        # with the ends would let rounding lose or double an equilibrium at a threshold.
        at_bottom, at_peak, at_top = (excess(self.break_even_cost(end), cost) for end in (bottom, peak, top))
        refusal = at_top <= 0
        falling = (at_top < 0) & ((at_peak > 0) | ((at_peak == 0) & (at_bottom < 0)))
        rising = (at_bottom < 0) & ((at_peak > 0) | (at_top > 0))
        instant = (self.instant_force > 0) & (at_bottom >= 0)

        low, high = self._break_even_forces(cost)
        low, high = np.clip(low, bottom, peak), np.where(at_peak == 0, peak, np.clip(high, peak, top))
        exists = np.column_stack([refusal, falling, rising, instant])
        rates = [np.zeros_like(top), self.rate_at(high), self.rate_at(low), np.full_like(top, np.inf)]
        forces = [top, high, low, self.instant_force]
        # A rising root and instant vaccination exclude each other, which leaves at most three.
        kind = np.argsort(~exists, axis=1, kind="stable")[:, :3]
        exists = np.take_along_axis(exists, kind, axis=1)
        rate, force = (np.take_along_axis(np.column_stack(each), kind, axis=1) for each in (rates, forces))
        return EquilibriumRates(exists, instant=exists & (kind == 3), ess=kind != 1, rate=rate, force=force)

    def _break_even_forces(self, cost: Floats) -> tuple[Floats, Floats]:
        leak, loss = self.vaccine_susceptibility, self._protection_loss(0.0)
        a = cost * leak * self._spell
        minus_b = (1 - leak) * self._illness - cost * (leak + loss * self._spell)
        c = cost * loss
        half_sum = (minus_b + np.sqrt(np.maximum(minus_b * minus_b - 4 * a * c, 0))) / 2
        return c / half_sum, half_sum / a

    def optimum(self) -> Optimum:
        refusing = self.utility(0.0, self.unvaccinated_force)
        eradicating = self.utility(self.eradication_rate, self.instant_force)
        vaccinates = excess(eradicating, refusing) > 0
        rate = np.where(vaccinates, self.eradication_rate, 0.0)
        return Optimum(vaccinates, rate, np.maximum(refusing, eradicating))
