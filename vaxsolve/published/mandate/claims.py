"""What Flaig, Houy & Michel (2019) say of announcing a mandate.

A plain figure must be met within 5%, and one given as "about" within 20%.
"""

import numpy as np

from vaxsolve.analysis.claim import Claim, Reads, Rule, Span, within
from vaxsolve.analysis.quantities import DAYS_A_YEAR as YEAR
from vaxsolve.analysis.results import Results

SHORT_DELAYS = [YEAR / 2, 2 * YEAR]
SIX_MONTHS = Reads("notice", delay=YEAR / 2)
GAINS = ("gain_older", "gain_eager", "gain_reluctant")
# A gain below this share of the largest that any notice gives to anyone counts as indifference.
NEGLIGIBLE = 0.05


def _by_delay(results: Results, output: str) -> list[float]:
    return [results.one(delay=delay)[output] for delay in results.values("delay")]


def _short_notice(results: Results) -> tuple[float, float]:
    row = results.one()
    path = results.path(row)
    uptake = path["reluctant_uptake"][path["time"] < row["delay"]].max()
    return 100 * uptake, 100 * (row["peak_prevalence"] / path["prevalence"].iloc[0] - 1)


def _peaks(results: Results) -> tuple[float, ...]:
    return tuple(results.numbers("population")[0] * peak for peak in _by_delay(results, "peak_prevalence"))


def _years_to_indifference(results: Results) -> float:
    """The first delay from which no gain matters; infinite if some still does at the longest."""
    stakes = np.abs([_by_delay(results, gain) for gain in GAINS]).max(axis=0)
    last_that_matters = np.flatnonzero(stakes >= NEGLIGIBLE * stakes.max())[-1]
    return float(np.append(results.values("delay"), np.inf)[last_that_matters + 1] / YEAR)


def _free_rider_ratios(results: Results) -> tuple[float, ...]:
    best, later = (_by_delay(results, name) for name in ("best_gain_reluctant", "long_run_gain_eager"))
    return tuple(np.divide(best, later))


def _gains_at_the_peak(results: Results) -> tuple[float, ...]:
    """For each delay, the gain of an eager and of a reluctant child born on the day of the peak."""
    gains = []
    for delay in results.values("delay"):
        row = results.one(delay=delay)
        path = results.path(row)
        gains += [np.interp(row["peak_time"], path["time"], path[gain]) for gain in GAINS[1:]]
    return tuple(gains)


def _shares_with_the_pattern(results: Results) -> tuple[int, int]:
    shares = results.values("reluctant_share")
    count = 0
    for share in shares:
        short, long = (results.one(reluctant_share=share, delay=delay) for delay in (YEAR / 2, 10 * YEAR))
        stakes = [max(abs(row[gain]) for gain in GAINS) for row in (short, long)]
        count += bool(
            long["peak_prevalence"] > short["peak_prevalence"]
            and short["gain_reluctant"] > short["long_run_gain_eager"] > 0
            and long["worst_gain_eager"] < 0
            and stakes[1] < NEGLIGIBLE * stakes[0]
        )
    return count, len(shares)


ALL_LOSE = Rule("those born on the day of the peak lose, in both groups", lambda _, gains: max(gains) < 0)

CLAIMS = [
    Claim(
        "The baseline has 250 cases a year",
        reads=[SIX_MONTHS],
        published=250,
        unit="cases a year",
        compute=lambda notice: notice.one()["baseline_yearly_cases"],
        rule=within(0.05),
    ),
    Claim(
        "A quarter of the reluctant vaccinate at the baseline",
        reads=[SIX_MONTHS],
        published=25,
        unit="%",
        compute=lambda notice: 100 * notice.one()["baseline_reluctant_uptake"],
        rule=within(0.05),
        reason="The reluctant are indifferent, so their uptake is whatever keeps the disease at its "
        "threshold. Their share and the vaccine's efficacy fix that, and their cost hardly moves it.",
    ),
    Claim(
        "With 6 months' notice the reluctant stop vaccinating, and cases rise a little",
        reads=[SIX_MONTHS],
        published="no uptake, a small rise",
        compute=_short_notice,
        shown="uptake at most {:.1f}%, peak {:.1f}% above the baseline",
        rule=Rule(
            "uptake under 1%, and a rise under 25%", lambda _, found: found[0] < 1 and 0 < found[1] < 25
        ),
    ),
    Claim(
        "Longer notice gives a larger spike",
        reads=[Reads("notice", delay=[*SHORT_DELAYS, 5 * YEAR, 10 * YEAR])],
        published="rises",
        compute=_peaks,
        shown="{:.3g} people at 6 months, {:.3g} at 2 years, {:.3g} at 5 and {:.3g} at 10",
        rule=Rule("rises from 6 months to 2 and to 5 years", lambda _, peaks: peaks[0] < peaks[1] < peaks[2]),
        note="Only up to a point: with long notice the reluctant keep vaccinating at first, so the same "
        "spike comes later.",
    ),
    Claim(
        "Those alive at the announcement are indifferent to notice beyond about 5 years",
        reads=[Reads("notice", delay=Span(0, 10 * YEAR, points=21))],
        published=5,
        unit="years",
        compute=_years_to_indifference,
        shown="{:.2g} years",
        rule=within(0.2),
        note=f"Indifferent means that every group's gain or loss stays under {NEGLIGIBLE:.0%} of the largest "
        "at any delay.",
    ),
    Claim(
        "The eager born after eradication gain 7.35e-4 QALD",
        reads=[SIX_MONTHS],
        published=7.35e-4,
        unit="QALD",
        compute=lambda notice: notice.one()["long_run_gain_eager"],
        rule=within(0.05),
    ),
    Claim(
        "Reluctant free riders gain about 6 times as much as the eager born after eradication",
        reads=[Reads("notice", delay=SHORT_DELAYS)],
        published=6,
        unit="times",
        compute=_free_rider_ratios,
        shown="{:.2g} times at 6 months, {:.2g} at 2 years",
        rule=Rule(
            "within 20% at either delay",
            lambda published, ratios: np.isclose(ratios, published, rtol=0.2, atol=0).any(),
        ),
        reason="It is the right order, but the ratio depends strongly on the notice, and passes 6 between "
        "these two delays.",
    ),
    Claim(
        "Children born near the spike lose: with 5 years' notice",
        reads=[Reads("notice", delay=5 * YEAR)],
        published="they lose",
        compute=_gains_at_the_peak,
        shown="eager {:+.3g}, reluctant {:+.3g} QALD",
        rule=ALL_LOSE,
    ),
    Claim(
        "Children born near the spike lose: with short notice",
        reads=[Reads("notice", delay=SHORT_DELAYS)],
        published="they lose",
        compute=_gains_at_the_peak,
        shown="eager {:+.3g}, reluctant {:+.3g} QALD at 6 months; {:+.3g} and {:+.3g} at 2 years",
        rule=ALL_LOSE,
        reason="A small spike costs them less than the eradication that follows saves them.",
    ),
    Claim(
        "With 1% reluctant, the costs given also lead to 250 cases a year",
        reads=[
            Reads("notice", delay=YEAR / 2, reluctant_share=0.01, eager_cost=8.08e-3, reluctant_cost=1.14e-2)
        ],
        published=250,
        unit="cases a year",
        compute=lambda notice: notice.one()["baseline_yearly_cases"],
        rule=within(0.05),
        reason="Cases are nearly proportional to the cost of the group that is indifferent. Here that is the "
        "eager, and their printed cost is lower than that of the reluctant in the 4% calibration.",
    ),
    Claim(
        "Reluctant shares from 4% to 12% change little in kind",
        reads=[Reads("shares", delay=[YEAR / 2, 10 * YEAR], reluctant_share=Span(0.04, 0.12, points=5))],
        published="every share",
        compute=_shares_with_the_pattern,
        shown="{} of {} shares",
        rule=Rule(
            "at every share, free riders gain more from 6 months' notice than later cohorts do, and "
            "10 years' gives a larger spike, a cohort that loses, and indifference at the announcement",
            lambda _, counts: counts[0] == counts[1],
        ),
        note="The more people are reluctant, the less notice it takes to reach the full spike.",
    ),
]
