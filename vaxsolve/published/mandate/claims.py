"""What Flaig, Houy & Michel (2019) say of announcing a mandate."""

from typing import Any

import numpy as np

from vaxsolve.analysis.claim import ABOUT, ALWAYS, ANY, AS_PRINTED, LARGE, SMALL, Claim, Reads, Rule, Span
from vaxsolve.analysis.quantities import DAYS_A_YEAR as YEAR
from vaxsolve.analysis.results import Floats, NotCovered, Results

SOURCE = "Flaig, Houy & Michel (2019)"
VERSION_READ = "journal pre-proof"
ONE_PER_CENT: dict[str, Any] = {"reluctant_share": 0.01, "eager_cost": 8.08e-3, "reluctant_cost": 1.14e-2}
SIX_MONTHS, FEW_AT_SIX_MONTHS = (Reads("notice", delay=YEAR / 2, **case) for case in ({}, ONE_PER_CENT))
DELAYS, FEW_DELAYS = (Reads("notice", delay=Span(0, 10 * YEAR, 41), **case) for case in ({}, ONE_PER_CENT))
GAINS = ("gain_older", "gain_eager", "gain_reluctant")


def by_delay(results: Results, output: str) -> Floats:
    return results.numbers(output)[np.argsort(results.numbers("delay"))]


def _baseline_uptakes(results: Results) -> tuple[float, float]:
    row = results.one()
    return 100 * row["baseline_eager_uptake"], 100 * row["baseline_reluctant_uptake"]


def _before_the_mandate(results: Results, column: str) -> Floats:
    delay = results.one()["delay"]
    return results.sample(column, np.linspace(0, delay, 1000, endpoint=False))[0]


def _short_notice(results: Results) -> tuple[float, float]:
    rise = results.one()["peak_prevalence"] / _before_the_mandate(results, "prevalence")[0] - 1
    return 100 * _before_the_mandate(results, "reluctant_uptake").max(), 100 * rise


def _eager_dip(results: Results) -> tuple[float, float]:
    """Their lowest uptake, and the part of the notice in which it is visibly below the baseline's."""
    uptake = _before_the_mandate(results, "eager_uptake")
    return 100 * uptake.min(), 100 * np.mean(uptake < (1 - SMALL) * results.one()["baseline_eager_uptake"])


def _peaks(results: Results) -> tuple[float, ...]:
    return tuple(results.numbers("population")[0] * by_delay(results, "peak_prevalence"))


def years_until_slight(results: Results, gains: tuple[str, ...] = GAINS) -> float:
    """The delay from which these gains stay slight beside their largest; infinite if they never do."""
    stakes = np.abs([by_delay(results, gain) for gain in gains]).max(axis=0)
    last_that_matters = np.flatnonzero(stakes >= SMALL * stakes.max())[-1]
    return float(np.append(results.values("delay"), np.inf)[last_that_matters + 1] / YEAR)


def _free_rider_ratios(results: Results) -> tuple[Floats, Floats]:
    """The months of notice that are too short for a spike, and the ratio at each."""
    peaks = by_delay(results, "peak_prevalence")
    is_short = peaks < (1 + SMALL) * peaks[0]
    ratios = by_delay(results, "best_gain_reluctant") / by_delay(results, "long_run_gain_eager")
    return 12 * results.values("delay")[is_short] / YEAR, ratios[is_short]


def _largest_ratio(results: Results) -> tuple[float, float]:
    """The article speaks of those who gain most."""
    months, ratios = _free_rider_ratios(results)
    return ratios.max(), months[ratios.argmax()]


def _range_of_ratios(results: Results) -> str:
    months, ratios = _free_rider_ratios(results)
    return (
        "The article names no delay, and the verdict rests on where a spike is taken to begin. The ratio is "
        f"{ratios[0]:.2g} with no notice, and {np.interp(6, months, ratios):.2g} at the 6 months of the "
        "article's own example of a slight rise."
    )


def _gains_at_the_peak(results: Results) -> tuple[float, ...]:
    """For each delay, the gain of an eager and of a reluctant child born on the day of the peak."""
    gains = []
    for delay in results.values("delay"):
        row = results.one(delay=delay)
        path = results.path(row)
        gains += [np.interp(row["peak_time"], path["time"], path[gain]) for gain in GAINS[1:]]
    return tuple(gains)


def _steps_that_fall(results: Results) -> tuple[int, int]:
    steps = np.diff(by_delay(results, "gain_older"))
    return int((steps < 0).sum()), len(steps)


def _shares_with_the_pattern(results: Results) -> tuple[int, int]:
    if not np.allclose(results.numbers("baseline_yearly_cases"), 250, rtol=1e-3):
        raise NotCovered(f'study "{results.study.name}" does not fit each share to 250 cases a year')
    shares, count = results.values("reluctant_share"), 0
    for share in shares:
        short, long = (results.one(reluctant_share=share, delay=delay) for delay in (YEAR / 2, 10 * YEAR))
        stakes = [max(abs(row[gain]) for gain in GAINS) for row in (short, long)]
        count += bool(
            long["peak_prevalence"] > short["peak_prevalence"]
            and short["gain_reluctant"] > short["long_run_gain_eager"] > 0
            and long["worst_gain_eager"] < 0
            and stakes[1] < SMALL * stakes[0]
        )
    return count, len(shares)


def _long_run_gains(*cases: Results) -> tuple[float, ...]:
    return tuple(case.one()[f"long_run_gain_{group}"] for case in cases for group in ("eager", "reluctant"))


def _years_to_a_spike(*cases: Results) -> tuple[float, ...]:
    """The shortest notice at which prevalence rises much."""
    spikes = ((peaks := by_delay(case, "peak_prevalence")) >= (1 + LARGE) * peaks[0] for case in cases)
    return tuple(c.values("delay")[s].min(initial=np.inf) / YEAR for c, s in zip(cases, spikes, strict=True))


def _infants_gains(results: Results) -> tuple[float, int, int]:
    """Their best as a percentage of an older person's, and how many steps rise after their worst."""
    gains = [by_delay(results, gain) for gain in GAINS[1:]]
    steps = np.concatenate([np.diff(gain[gain.argmin() :]) for gain in gains])
    return 100 * np.max(gains) / results.numbers("gain_older").max(), int((steps > 0).sum()), len(steps)


MAIN_TEXT = [
    Claim(
        "The costs are calibrated to 250 cases a year",
        "section 2.4",
        reads=[SIX_MONTHS],
        published="250",
        unit="cases a year",
        compute=lambda notice: notice.one()["baseline_yearly_cases"],
        rule=AS_PRINTED,
    ),
    Claim(
        "Before the announcement, 100% of the eager and 25% of the reluctant vaccinate",
        "section 3.1",
        reads=[SIX_MONTHS],
        published=("100", "25"),
        unit="%",
        compute=_baseline_uptakes,
        shown="{:.1f}% and {:.1f}%",
        rule=AS_PRINTED,
        reason="The second figure is a little low. The reluctant are indifferent, so their uptake is "
        "whatever keeps the disease at its threshold: their share and the vaccine's efficacy fix it.",
    ),
    Claim(
        "With 6 months' notice none of the reluctant vaccinate, and prevalence rises slightly",
        "section 3.1",
        reads=[SIX_MONTHS],
        published="0%, a slight rise",
        compute=_short_notice,
        shown="uptake at most {:.1f}%, peak {:.1f}% above the baseline",
        rule=Rule("uptake under 1%, and a slight rise", lambda _, v: v[0] < 1 and 0 < v[1] < 100 * SMALL),
    ),
    Claim(
        "With 6 months' notice the eager ride free too, to some extent, but only just before the mandate",
        "section 3.1",
        reads=[SIX_MONTHS],
        published="a brief dip",
        compute=_eager_dip,
        shown="uptake dips to {:.0f}%, and is low for {:.1f}% of the notice",
        rule=Rule("it dips, for a slight part of the notice", lambda _, dip: 0 < dip[1] < 100 * SMALL),
    ),
    Claim(
        "The rise in prevalence grows as the mandate is announced earlier",
        "section 3.1",
        reads=[Reads("notice", delay=[YEAR / 2, 2 * YEAR, 5 * YEAR, 10 * YEAR])],
        published="grows",
        compute=_peaks,
        shown="{:.3g} people at 6 months, {:.3g} at 2 years, {:.3g} at 5 and {:.3g} at 10",
        rule=Rule("rises from 6 months to 2 and to 5 years", lambda _, peaks: peaks[0] < peaks[1] < peaks[2]),
        note="With still longer notice the reluctant keep vaccinating at first, as the article says, so the "
        "same spike comes later.",
    ),
    Claim(
        "Everyone born after eradication gains",
        "section 3.2",
        reads=[SIX_MONTHS],
        published="they gain",
        compute=_long_run_gains,
        shown="eager {:+.3g}, reluctant {:+.3g} QALD",
        rule=Rule("both groups gain", lambda _, gains: min(gains) > 0),
    ),
    Claim(
        "When notice is long enough, children born at the peak lose",
        "section 3.2",
        reads=[Reads("notice", delay=[5 * YEAR, 10 * YEAR])],
        published="they lose",
        compute=_gains_at_the_peak,
        shown="eager {:+.3g}, reluctant {:+.3g} QALD at 5 years; {:+.3g} and {:+.3g} at 10",
        rule=Rule("both groups lose", lambda _, gains: max(gains) < 0),
    ),
    Claim(
        "With notice too short for a spike, reluctant free riders gain about six times as much as the eager "
        "born after eradication",
        "section 3.2",
        reads=[Reads("notice", delay=Span(0, 2 * YEAR, 9))],
        published="6",
        unit="times",
        compute=_largest_ratio,
        shown="at most {:.1f} times, at {:.0f} months",
        rule=Rule(
            "the largest ratio, over all delays with only a slight rise, is about that",
            lambda n, v: ABOUT.holds(n, v[0]),
        ),
        note=_range_of_ratios,
    ),
    Claim(
        "Those alive at the announcement are indifferent to a mandate more than about 5 years off",
        "section 3.2",
        reads=[DELAYS],
        published="5",
        unit="years",
        compute=years_until_slight,
        shown="{:.2g} years",
        rule=ABOUT,
        note="Indifferent means that each group's gain or loss is slight beside the largest at any delay.",
    ),
    Claim(
        "For older susceptibles, the sooner the mandate the better",
        "section 3.2",
        reads=[Reads("notice", delay=Span(0, 5 * YEAR, 11))],
        published="always",
        compute=_steps_that_fall,
        shown="their gain falls in {} of {} steps of delay",
        rule=ALWAYS,
    ),
]
APPENDIX_C = [
    Claim(
        "Reluctant shares up to 12% differ little in kind from 4%",
        "appendix C",
        reads=[
            Reads(
                "shares", delay=[YEAR / 2, 10 * YEAR], reluctant_share=Span(0.04, 0.12, 5), reluctant_cost=ANY
            )
        ],
        published="every share",
        compute=_shares_with_the_pattern,
        shown="{} of {} shares",
        rule=Rule(
            "at every share, free riders gain more from 6 months' notice than later cohorts do, and "
            "10 years' gives a larger spike, a cohort that loses, and indifference at the announcement",
            ALWAYS.holds,
        ),
        note="The more people are reluctant, the less notice it takes to reach the full spike.",
    ),
    Claim(
        "With 1% reluctant, costs of 8.08e-3 and 1.14e-2 give 250 cases a year",
        "appendix C",
        reads=[FEW_AT_SIX_MONTHS],
        published="250",
        unit="cases a year",
        compute=lambda notice: notice.one()["baseline_yearly_cases"],
        rule=AS_PRINTED,
        reason="Cases are nearly proportional to the cost of the group that is indifferent. Here that is the "
        "eager, and their printed cost is lower than that of the reluctant in the 4% calibration.",
    ),
    Claim(
        "With 1% reluctant, at first not all of the eager vaccinate, and none of the reluctant",
        "appendix C",
        reads=[FEW_AT_SIX_MONTHS],
        published="under 100%, 0%",
        compute=_baseline_uptakes,
        shown="{:.1f}% and {:.1f}%",
        rule=Rule("under 99%, and under 1%", lambda _, uptakes: uptakes[0] < 99 and uptakes[1] < 1),
    ),
    Claim(
        "With 1% reluctant, the rise in prevalence is significant over a wider range of delays",
        "appendix C",
        reads=[FEW_DELAYS, DELAYS],
        published="wider",
        compute=_years_to_a_spike,
        shown="from {:.2g} years' notice, against {:.2g} with 4%",
        rule=Rule("prevalence rises much from a shorter notice on", lambda _, years: years[0] < years[1]),
    ),
    Claim(
        "With 1% reluctant, higher costs reduce both groups' welfare under the mandate",
        "appendix C",
        reads=[FEW_AT_SIX_MONTHS, SIX_MONTHS],
        published="lower than with 4%",
        compute=_long_run_gains,
        shown="eager {:+.3g}, reluctant {:+.3g} QALD, against {:+.3g} and {:+.3g}",
        rule=Rule("both gain less in the long run", lambda _, g: g[0] < g[2] and g[1] < g[3]),
    ),
    Claim(
        "With 1% reluctant, herd immunity does not make up to the reluctant for the cost of vaccination",
        "appendix C",
        reads=[FEW_DELAYS],
        published="they lose",
        compute=lambda notice: notice.numbers("long_run_gain_reluctant").max(),
        shown="{:+.3g} QALD in the long run",
        rule=Rule("they lose at every delay", lambda _, gain: gain < 0),
    ),
    Claim(
        "With 1% reluctant, older susceptibles gain only if the mandate comes within a few months",
        "appendix C",
        reads=[FEW_DELAYS],
        published="a few months",
        compute=lambda notice: 12 * years_until_slight(notice, ("gain_older",)),
        shown="their gain is slight from {:.0f} months on",
        rule=Rule("it is slight from half a year at the latest", lambda _, months: months <= 6),
    ),
    Claim(
        "With 1% reluctant, infants at the announcement gain little or lose, and do better as the mandate "
        "becomes less likely to reach them",
        "appendix C",
        reads=[FEW_DELAYS],
        published="low or negative, then rising",
        compute=_infants_gains,
        shown="at best {:.0f}% of an older person's gain; after the worst, it rises in {} of {} steps",
        rule=Rule("slight at best, and rising in all", lambda _, v: v[0] < 100 * SMALL and v[1] == v[2] > 0),
    ),
]
CLAIMS = MAIN_TEXT + APPENDIX_C
