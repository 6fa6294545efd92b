"""What Reluga & Galvani (2011) say of a vaccine that leaks."""

import numpy as np

from vaxsolve.analysis.claim import ANY, Claim, Reads, Rule, Span, within
from vaxsolve.analysis.results import Results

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


def _least_leak_with_both_extremes(results: Results) -> float:
    rows = results.nearest(vaccination_cost=0).scenarios.sort_values("vaccine_susceptibility")
    overlap = (rows["instant_cost"] - rows["refusal_cost"]).to_numpy()
    # The first value after which the two ranges of cost always overlap.
    start = len(overlap) - int(np.argmin(overlap[::-1] > 0))
    if start == len(overlap):
        return np.nan
    around = slice(start - 1, start + 1)
    return float(np.interp(0, overlap[around], rows["vaccine_susceptibility"].to_numpy()[around]))


CLAIMS = [
    Claim(
        "At a susceptibility of 15% there are three equilibria for relative costs from 0.393 to 0.426",
        reads=[COSTS],
        published=(0.393, 0.426),
        compute=_range_with_three,
        shown="{:.5g} to {:.5g}",
        rule=within(0.005),
    ),
    Claim(
        "Of three equilibria, only the middle one is not an ESS",
        reads=[COSTS],
        published="always",
        compute=_unstable_middles,
        shown="in {} of {} scenarios",
        rule=Rule("in all, and in at least one", lambda _, counts: counts[0] == counts[1] > 0),
    ),
    Claim(
        "Refusal and instant vaccination can both be equilibria above a susceptibility of "
        "(R₀ + waning/recovery)/(R₀ (R₀ − 1))",
        reads=[
            Reads(
                "imperfect_vaccine",
                illness_cost=1,
                vaccination_cost=ANY,
                vaccine_susceptibility=Span(0.1, 0.9, 100),
            )
        ],
        published=(6 + 0.05) / (6 * 5),
        compute=_least_leak_with_both_extremes,
        rule=within(0.005),
        note="Three equilibria, with a finite rate in place of the infinite one, begin at a lower "
        "susceptibility.",
    ),
]
