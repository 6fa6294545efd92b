"""What Flaig, Houy & Michel (2018) say of waves of vaccination."""

from collections.abc import Callable

import numpy as np

from vaxsolve.analysis.claim import ABOUT, ABOVE, SMALL, Claim, Reads, Rule, Span
from vaxsolve.analysis.quantities import DAYS_A_YEAR as YEAR
from vaxsolve.analysis.results import Results

SOURCE = "Flaig, Houy & Michel (2018)"
VERSION_READ = "accepted manuscript"
DEFAULTS = Reads("recurrence_waves")
WIDTHS = [1 / 600, 1 / 20]
FORESIGHTS = ["full", "adaptive"]
# The article's figure of halved access is for the wider choice.
HALVED = Reads("recurrence_waves", access_rate=[0.0034, 0.0068], epsilon=1 / 20)
DAYS = np.arange(0.5, 20 * YEAR)
# Changes of uptake smaller than these would not show in a figure.
VISIBLE_SWING, VISIBLE_STEP = 0.01, 0.001


def _first_wave_ratio(results: Results) -> float:
    adaptive, full = (results.one(foresight=kind)["first_wave_end"] for kind in ("adaptive", "full"))
    return adaptive / full


def _last_swing(results: Results) -> tuple[float, float]:
    """The last year from which uptake still visibly falls, and the years covered. Its trend is upward."""
    path = results.path(results.one())
    years, uptake = path["time"].to_numpy() / YEAR, path["eager_uptake"].to_numpy()
    lowest_later = np.minimum.accumulate(uptake[::-1])[::-1]
    return years[uptake - lowest_later > VISIBLE_SWING].max(initial=0), years[-1]


def measures(results: Results) -> dict[str, float]:
    """What the article reports of one scenario. The means span many swings, whose timing does not count."""
    row = results.one()
    prevalence, uptake = (results.sample(name, DAYS)[0] for name in ("prevalence", "eager_uptake"))
    is_late = DAYS > 10 * YEAR
    return {
        "the first peak": row["peak_prevalence"],
        "the end of the first wave": row["first_wave_end"],
        "the start of the second": row["second_wave_start"],
        "the later peak": prevalence[DAYS > YEAR].max(),
        "steady prevalence": row["steady_prevalence"],
        "the steady share vaccinated": row["steady_vaccinated"],
        "mean prevalence in years 11 to 20": prevalence[is_late].mean(),
        "mean uptake in years 11 to 20": uptake[is_late].mean(),
    }


def changes(before: Results, after: Results) -> dict[str, float]:
    """In per cent."""
    old, new = measures(before), measures(after)
    return {name: 100 * (new[name] / old[name] - 1) for name in old}


def largest_change_with_epsilon(results: Results) -> tuple[float, str]:
    moved = changes(*(results.where(epsilon=width) for width in WIDTHS))
    name = max(moved, key=lambda name: abs(moved[name]))
    return moved[name], name


def _swings_with_epsilon(results: Results) -> str:
    narrow, wide = (
        100 * np.ptp(results.where(epsilon=width).sample("eager_uptake", DAYS).reshape(20, -1), axis=1)
        for width in WIDTHS
    )
    year = np.abs(narrow - wide).argmax()
    return (
        "The size of the swings of uptake does depend on ε. It differs most in year "
        f"{year + 1}, when uptake ranges over {narrow[year]:.0f} percentage points at 1/600 and "
        f"{wide[year]:.0f} at 1/20."
    )


def _range_after_year_six(results: Results) -> tuple[float, float]:
    uptake = 100 * results.sample("eager_uptake", DAYS[DAYS > 6 * YEAR])[0]
    return uptake.min(), uptake.max()


def _days_when_the_reluctant_lead(results: Results) -> float:
    eager, reluctant = (results.sample(f"{group}_uptake", DAYS) for group in ("eager", "reluctant"))
    return float(100 * np.mean(reluctant > eager + VISIBLE_STEP))


def _days_that_rise_and_fall(results: Results) -> tuple[float, ...]:
    """For each group, on what part of twenty years a step up in the share raises uptake, and lowers it."""
    shares = []
    for group in ("eager", "reluctant"):
        steps = []
        for cost in results.values("reluctant_cost"):
            rows = results.where(reluctant_cost=cost)
            order = np.argsort(rows.numbers("reluctant_share"))
            steps.append(np.diff(rows.sample(f"{group}_uptake", DAYS)[order], axis=0))
        shares += [100 * np.mean(sign * np.vstack(steps) > VISIBLE_STEP) for sign in (1, -1)]
    return tuple(shares)


def halved_access(*names: str) -> Callable[[Results], tuple[float, ...]]:
    def compute(results: Results) -> tuple[float, ...]:
        moved = changes(*(results.where(access_rate=rate) for rate in results.values("access_rate")[::-1]))
        return tuple(moved[name] for name in names)

    return compute


def _later_peak_with_halved_access(results: Results) -> str:
    (moved,) = halved_access("the later peak")(results)
    return (
        f"On the way there, the peak of the second outbreak changes by {moved:+.0f}%. The article says "
        "nothing of that peak, which is too small to see beside the first."
    )


def _epsilon_claim(foresight: str) -> Claim:
    return Claim(
        f"Using either of two values of ε is of little consequence: with {foresight} foresight",
        "section 2, footnote 4",
        reads=[Reads("recurrence_waves", foresight=foresight, epsilon=WIDTHS)],
        published="little change",
        compute=largest_change_with_epsilon,
        shown="at most {:+.2g}%, in {}",
        rule=Rule(
            "from 1/600 to 1/20, both peaks, both waves' dates, the steady state, and mean prevalence and "
            "uptake in years 11 to 20 change slightly at most",
            lambda _, change: abs(change[0]) < 100 * SMALL,
        ),
        note=_swings_with_epsilon,
    )


UNAFFECTED = Rule("each changes slightly at most", lambda _, moved: max(map(abs, moved)) < 100 * SMALL)
GROUPS = Reads(
    "recurrence_groups", epsilon=1 / 20, reluctant_cost=[11, 12, 15], reluctant_share=Span(0.1, 0.9, 5)
)

CLAIMS = [
    Claim(
        "Over 70% are infectious at the peak",
        "section 3.1",
        reads=[DEFAULTS],
        published=70,
        unit="%",
        compute=lambda waves: 100 * waves.one()["peak_prevalence"],
        rule=ABOVE,
    ),
    Claim(
        "A second wave of vaccination comes after about five years",
        "section 3.1",
        reads=[DEFAULTS],
        published="5",
        unit="years",
        compute=lambda waves: waves.one()["second_wave_start"] / YEAR,
        rule=ABOUT,
        note="In between, prevalence falls far below one person. The wave comes only if the disease is "
        "brought back, which the source does not say.",
    ),
    Claim(
        "With adaptive foresight the first wave lasts over twice as long",
        "section 3.2",
        reads=[Reads("recurrence_waves", foresight=FORESIGHTS)],
        published=2,
        unit="times",
        compute=_first_wave_ratio,
        rule=ABOVE,
    ),
    Claim(
        "With full foresight, after the sixth year some but not all vaccinate at all times",
        "section 3.2",
        reads=[DEFAULTS],
        published="a portion",
        compute=_range_after_year_six,
        shown="from {:.0f}% to {:.0f}%",
        rule=Rule("between 1% and 99% up to year 20", lambda _, uptake: 1 < uptake[0] <= uptake[1] < 99),
    ),
    Claim(
        "With adaptive foresight demand never settles",
        "section 3.2",
        reads=[Reads("recurrence_waves", foresight="adaptive")],
        published="never",
        compute=_last_swing,
        shown="the last swing is in year {:.0f} of {:.0f}",
        rule=Rule(
            "uptake still swings by a percentage point in the last tenth of the path",
            lambda _, years: years[0] > 0.9 * years[1],
        ),
        reason="The oscillation is damped, but outlasts the twenty years of the published figures.",
    ),
    *map(_epsilon_claim, FORESIGHTS),
    Claim(
        "Each group vaccinates more as the reluctant share grows, except at some dates",
        "section 3.3",
        reads=[GROUPS],
        published="more, on most dates",
        compute=_days_that_rise_and_fall,
        shown="the eager: more on {:.0f}% of days, less on {:.1f}%; the reluctant: {:.0f}% and {:.1f}%",
        rule=Rule(
            "in each group, over twenty years and all three costs, a step up in the share raises uptake on "
            "over twice as many days as it lowers it",
            lambda _, days: days[0] > 2 * days[1] and days[2] > 2 * days[3],
        ),
        note="It is weakest at the highest cost: the reluctant then vaccinate only in the first wave, and at "
        "large shares the eager stop between outbreaks.",
    ),
    Claim(
        "The eager vaccinate more than the reluctant",
        "section 3.3",
        reads=[GROUPS],
        published="more",
        compute=_days_when_the_reluctant_lead,
        shown="the reluctant vaccinate more on {:.2g}% of days",
        rule=Rule("the reluctant never vaccinate more", lambda _, days: days == 0),
    ),
    Claim(
        "Halving access leaves the epidemic and the choice alone in the short term",
        "section 2, footnote 2",
        reads=[HALVED],
        published="unaffected",
        compute=halved_access("the first peak", "the end of the first wave"),
        shown="first peak {:+.1f}%, end of the first wave {:+.1f}%",
        rule=UNAFFECTED,
    ),
    Claim(
        "Halving access leaves the epidemic alone in the long run",
        "section 2, footnote 2",
        reads=[HALVED],
        published="unaffected",
        compute=halved_access(
            "mean prevalence in years 11 to 20", "steady prevalence", "the steady share vaccinated"
        ),
        shown="prevalence {:+.1f}% in years 11 to 20 and {:+.1f}% at rest; share vaccinated at rest {:+.1f}%",
        rule=UNAFFECTED,
        note=_later_peak_with_halved_access,
    ),
    Claim(
        "Halving access changes uptake noticeably in the long run",
        "section 2, footnote 2",
        reads=[HALVED],
        published="changes",
        compute=halved_access("mean uptake in years 11 to 20"),
        shown="uptake in years 11 to 20 {:+.0f}%",
        rule=Rule("by more than a slight amount", lambda _, moved: abs(moved[0]) >= 100 * SMALL),
        note="People make up for fewer chances by taking more of them.",
    ),
]
