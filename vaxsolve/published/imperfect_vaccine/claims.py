"""What Reluga & Galvani (2011) say of a vaccine that leaks."""

import numpy as np

from vaxsolve.analysis.claim import ALWAYS, ANY, AS_PRINTED, Claim, Reads, Span
from vaxsolve.analysis.results import Results

SOURCE = "Reluga & Galvani (2011)"
VERSION_READ = "authors' manuscript of June 2014"
COSTS = Reads("imperfect_vaccine", illness_cost=1, vaccination_cost=Span(0.35, 0.45, 10))


def _range_with_three(results: Results) -> tuple[float, float]:
    """The thresholds, provided that the rows between them, and no others, have three equilibria."""
    low, high = results.numbers("refusal_cost")[0], results.numbers("fold_cost")[0]
    cost = results.numbers("vaccination_cost")
    if np.array_equal(results.numbers("equilibria") == 3, (cost >= low) & (cost < high)):
        return low, high
    return np.nan, np.nan


def _unstable_middles(results: Results) -> tuple[int, int]:
    three = results.scenarios["equilibrium_ess"][results.numbers("equilibria") == 3]
    return sum(list(flags) == [1, 0, 1] for flags in three), len(three)


def _leaks_with_both_extremes(results: Results) -> tuple[int, int]:
    """Of the susceptibilities above the paper's bound, at how many the two ranges of cost overlap."""
    rows = results.nearest(vaccination_cost=0).scenarios
    r0 = rows["contact_rate"] / rows["recovery_rate"]
    bound = (r0 + rows["waning_rate"] / rows["recovery_rate"]) / (r0 * (r0 - 1))
    overlaps = (rows["instant_cost"] > rows["refusal_cost"])[rows["vaccine_susceptibility"] > bound]
    return int(overlaps.sum()), len(overlaps)


CLAIMS = [
    Claim(
        "At a susceptibility of 15% there are three equilibria for relative costs from 0.393 to 0.426",
        "section 3.1.3, figure 4",
        reads=[COSTS],
        published=("0.393", "0.426"),
        compute=_range_with_three,
        shown="{:.5g} to {:.5g}",
        rule=AS_PRINTED,
    ),
    Claim(
        "Of three equilibria, only the middle one lacks invasion potential",
        "section 3.1.3",
        reads=[COSTS],
        published="always",
        compute=_unstable_middles,
        shown="in {} of {} scenarios",
        rule=ALWAYS,
    ),
    Claim(
        "Refusal and instant vaccination can both be equilibria above a susceptibility of "
        "(R₀ + waning/recovery)/(R₀ (R₀ − 1))",
        "section 3.1.3",
        reads=[
            Reads(
                "imperfect_vaccine",
                illness_cost=1,
                vaccination_cost=ANY,
                vaccine_susceptibility=Span(0.1, 0.9, 100),
            )
        ],
        published="always",
        compute=_leaks_with_both_extremes,
        shown="at {} of {} such susceptibilities",
        rule=ALWAYS,
        note="Three equilibria, with a finite rate in place of the infinite one, begin at a lower "
        "susceptibility.",
    ),
]
