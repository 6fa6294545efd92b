"""The measles epidemic of Flaig, Houy & Michel (2019), in which infants get one chance to be vaccinated."""

from collections.abc import Callable
from dataclasses import dataclass

from vaxsolve.modelling import Condition, Formula, Parameter, Parameters, States
from vaxsolve.models import _transmission as transmission

QALD = "QALD"
PARAMETERS = (
    transmission.CONTACT_RATE,
    transmission.RECOVERY_RATE,
    Parameter("efficacy", 0.97, "Vaccine efficacy", kind="share", at_least=0, at_most=1, usual=(0.3, 1)),
    Parameter("illness_cost", 7.0, "Cost of an illness", unit=QALD, above=0, usual=(0.1, 1000)),
    transmission.DISCOUNT_RATE,
    Parameter(
        "birth_rate", 3.42e-5, "Birth and death rate", kind="rate", above=0, usual=transmission.USUAL_TURNOVER
    ),
    Parameter(
        "vaccination_age",
        420.0,
        "Mean age at vaccination",
        kind="duration",
        above=0,
        usual=(30, 20 * transmission.YEAR),
    ),
    transmission.POPULATION,
    transmission.IMPORTED_RISK,
)


def births(p: Parameters) -> Formula:
    """Per head and day. Only the older die, and births replace them."""
    return p.birth_rate / (1 + p.birth_rate * p.vaccination_age)


def steady_risk(p: Parameters, force: Formula) -> Formula:
    return force * p.illness_cost / (p.discount_rate + p.birth_rate + force)


@dataclass(frozen=True)
class MeaslesAtRest:
    """The epidemic at rest under a force of infection and a share of infants who are vaccinated."""

    p: Parameters
    force: Formula
    uptake: Formula

    @property
    def risk(self) -> Formula:
        return steady_risk(self.p, self.force)

    @property
    def susceptible_infants(self) -> Formula:
        return births(self.p) / (1 / self.p.vaccination_age + self.force)

    @property
    def susceptible_older(self) -> Formula:
        unprotected = (1 - self.p.efficacy * self.uptake) * self.susceptible_infants / self.p.vaccination_age
        return unprotected / (self.p.birth_rate + self.force)

    @property
    def infant_prevalence_per_force(self) -> Formula:
        return self.susceptible_infants / (1 / self.p.vaccination_age + self.p.recovery_rate)

    @property
    def prevalence_per_force(self) -> Formula:
        infants, p = self.infant_prevalence_per_force, self.p
        return infants + (self.susceptible_older + infants / p.vaccination_age) / (
            p.birth_rate + p.recovery_rate
        )

    @property
    def prevalence(self) -> Formula:
        return self.force * self.prevalence_per_force

    @property
    def is_too_rare(self) -> Condition:
        """Whether the disease keeps itself going on less than one person."""
        return (self.p.imported_risk == 0) & (self.force > 0) & (self.prevalence * self.p.population < 1)

    @property
    def incidence(self) -> Formula:
        return self.force * (self.susceptible_infants + self.susceptible_older)

    def start(self, log_prevalence: Formula) -> dict[str, Formula]:
        return {
            "susceptible_infants": self.susceptible_infants,
            "susceptible_older": self.susceptible_older,
            "log_prevalence": log_prevalence,
            "infant_share": self.infant_prevalence_per_force / self.prevalence_per_force,
        }


def steady_state(p: Parameters, uptake_at: Callable[[Formula], Formula]) -> MeaslesAtRest:
    """The steady state when a risk W leads to the uptake `uptake_at(W)`."""

    def under(force: Formula) -> MeaslesAtRest:
        return MeaslesAtRest(p, force, uptake_at(steady_risk(p, force)))

    return under(transmission.steady_force(p, lambda force: under(force).prevalence_per_force))


# Prevalence spans dozens of orders of magnitude, so the states are its logarithm and the infants' share.
SCALES: dict[str, Formula] = {"log_prevalence": 1, "infant_share": 1}


def rates(p: Parameters, x: States, force: Formula, uptake: Formula) -> dict[str, Formula]:
    """`risk` is W, what an older susceptible expects to lose to the disease. It runs backward."""
    ageing = 1 / p.vaccination_age
    exposure = transmission.force_per_prevalence(p, x.log_prevalence)
    growth = (
        exposure * (x.susceptible_infants + x.susceptible_older)
        - p.recovery_rate
        - p.birth_rate * (1 - x.infant_share)
    )
    return {
        "susceptible_infants": births(p) - (ageing + force) * x.susceptible_infants,
        "susceptible_older": (1 - p.efficacy * uptake) * ageing * x.susceptible_infants
        - (p.birth_rate + force) * x.susceptible_older,
        "log_prevalence": growth,
        "infant_share": exposure * x.susceptible_infants
        - (ageing + p.recovery_rate + growth) * x.infant_share,
        "risk": (p.discount_rate + p.birth_rate + force) * x.risk - force * p.illness_cost,
    }
