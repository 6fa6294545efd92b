"""What the default study of `fixed-wait` finds."""

from vaxsolve.analysis.claim import Answer
from vaxsolve.analysis.phrases import amount
from vaxsolve.analysis.results import Results
from vaxsolve.published.fixed_wait.claims import SAME, WAITS, both_equilibria


def _waits(waits: Results) -> str:
    row, found = waits.scenarios.iloc[0], both_equilibria(waits)
    fixed, random = (amount(waits, "nash_prevalence", value) for value in found[:2])
    # The first is read off a grid, so its last digit means nothing.
    prevalence = (
        f"the same with fixed waits as with random ones, {random}"
        if SAME.holds(None, found)
        else f"{fixed} with fixed waits and {random} with random ones"
    )
    return (
        f"at equilibrium, prevalence is {prevalence}; people wait {row.nash_delay * row.recovery_rate:.3g} "
        f"infectious periods, where {row.optimal_delay * row.recovery_rate:.3g} would be best for all"
    )


ANSWERS = [Answer(WAITS, _waits)]
