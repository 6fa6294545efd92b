"""What the dynamic models share: infection from abroad, steady forces of infection, and whole people."""

from collections.abc import Callable

from vaxsolve.modelling import (
    Formula,
    Output,
    Parameter,
    Parameters,
    exp,
    log,
    root,
    where,
)

YEAR = 365.0
USUAL_TURNOVER = (0.0005 / YEAR, 0.1 / YEAR)
# A steady force of infection below this, per day, counts as none.
LEAST_FORCE = 1e-30

CONTACT_RATE = Parameter("contact_rate", 2.8, "Transmission rate", kind="rate", above=0, usual=(0.01, 20))
RECOVERY_RATE = Parameter("recovery_rate", 0.2, "Rate of recovery", kind="rate", above=0, usual=(1 / YEAR, 2))
DISCOUNT_RATE = Parameter(
    "discount_rate", 8.1e-5, "Discount rate", kind="rate", at_least=0, usual=(0, 0.25 / YEAR)
)
POPULATION = Parameter("population", 6e7, "Population", unit="people", above=0, usual=(1e3, 1e10))
IMPORTED_RISK = Parameter(
    "imported_risk", 0.0, "Force of infection from abroad", kind="rate", at_least=0, usual=(0, 1e-3)
)
TOO_FEW = (
    "The result rests on fewer than one infected person, "
    "so a real disease would be gone unless it is imported (`imported_risk`)"
)
BELOW_ONE_CASE = Output("below_one_case", "Prevalence falls below one person and comes back", kind="flag")


def force_per_prevalence(p: Parameters, log_prevalence: Formula) -> Formula:
    """Written with logarithms, since 1 / prevalence overflows long after eradication."""
    return p.contact_rate + exp(log(p.imported_risk) - log_prevalence)


def excess(p: Parameters, force: Formula, prevalence_per_force: Formula) -> Formula:
    """By what share the force that results from holding `force` steady exceeds it."""
    return p.contact_rate * prevalence_per_force + p.imported_risk / force - 1


def steady_force(p: Parameters, prevalence_per_force: Callable[[Formula], Formula]) -> Formula:
    """The force of infection that reproduces itself, or 0 where the disease dies out."""
    least = where(p.imported_risk > 0, p.imported_risk / 2, LEAST_FORCE)
    found = root(
        lambda log_force: excess(p, exp(log_force), prevalence_per_force(exp(log_force))),
        log(least),
        log(2 * (p.contact_rate + p.imported_risk)),
    )
    return where(excess(p, least, prevalence_per_force(least)) <= 0, 0, exp(found))
