"""What Flaig, Houy & Michel (2018) say of waves of vaccination."""

import numpy as np

from vaxsolve.analysis.claim import ABOVE, Claim, Reads, Rule, Span, within
from vaxsolve.analysis.quantities import DAYS_A_YEAR as YEAR
from vaxsolve.analysis.results import Results

DEFAULTS = Reads("recurrence_waves")
WIDTHS = [1 / 600, 1 / 20]
# The outputs that the article discusses.
HEADLINES = (
    "peak_prevalence",
    "first_wave_end",
    "second_wave_start",
    "steady_prevalence",
    "steady_vaccinated",
)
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


def _largest_change_with_epsilon(results: Results) -> tuple[float, str]:
    narrow, wide = (results.one(epsilon=width) for width in WIDTHS)
    changes = np.array([abs(wide[name] / narrow[name] - 1) for name in HEADLINES])
    return 100 * changes.max(), HEADLINES[changes.argmax()]


def _days_that_rise_and_fall(results: Results) -> tuple[float, ...]:
    """For each group, on what part of twenty years a step up in the share raises uptake, and lowers it."""
    days = np.arange(0.5, 20 * YEAR)
    shares = []
    for group in ("eager", "reluctant"):
        steps = []
        for cost in results.values("reluctant_cost"):
            rows = results.where(reluctant_cost=cost)
            order = np.argsort(rows.numbers("reluctant_share"))
            steps.append(np.diff(rows.sample(f"{group}_uptake", days)[order], axis=0))
        shares += [100 * np.mean(sign * np.vstack(steps) > VISIBLE_STEP) for sign in (1, -1)]
    return tuple(shares)


def _halved_access(results: Results) -> tuple[float, ...]:
    half, whole = (results.where(access_rate=rate) for rate in results.values("access_rate"))
    ratios = [half.one()[name] / whole.one()[name] for name in ("peak_prevalence", "steady_prevalence")]
    later, reference = (rows.sample("eager_uptake", [50 * YEAR])[0, 0] for rows in (half, whole))
    return tuple(100 * (ratio - 1) for ratio in (*ratios, later / reference))


def _epsilon_claim(foresight: str) -> Claim:
    return Claim(
        f"The width of choice ε hardly matters: with {foresight} foresight",
        reads=[Reads("recurrence_waves", foresight=foresight, epsilon=WIDTHS)],
        published="hardly any change",
        compute=_largest_change_with_epsilon,
        shown="at most {:.2g}%, in {}",
        rule=Rule(
            "from 1/600 to 1/20, the peak, both waves' dates and the steady state move by under 5%",
            lambda _, change: change[0] < 5,
        ),
        note="It does change the shape of uptake after the second wave, and it matters more when access is "
        "scarce.",
    )


CLAIMS = [
    Claim(
        "Over 70% are infectious at the peak",
        reads=[DEFAULTS],
        published=70,
        unit="%",
        compute=lambda waves: 100 * waves.one()["peak_prevalence"],
        rule=ABOVE,
    ),
    Claim(
        "A second wave of vaccination comes after about five years",
        reads=[DEFAULTS],
        published=5,
        unit="years",
        compute=lambda waves: waves.one()["second_wave_start"] / YEAR,
        rule=within(0.2),
        note="In between, prevalence falls far below one person. The wave comes only if the disease is "
        "brought back, which the source does not say.",
    ),
    Claim(
        "With adaptive foresight the first wave lasts over twice as long",
        reads=[Reads("recurrence_waves", foresight=["full", "adaptive"])],
        published=2,
        unit="times",
        compute=_first_wave_ratio,
        rule=ABOVE,
    ),
    Claim(
        "With adaptive foresight demand never settles",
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
    _epsilon_claim("full"),
    _epsilon_claim("adaptive"),
    Claim(
        "Each group vaccinates more as the reluctant share grows, except at some dates",
        reads=[
            Reads(
                "recurrence_groups",
                epsilon=1 / 20,
                reluctant_cost=[11, 12, 15],
                reluctant_share=Span(0.1, 0.9, points=5),
            )
        ],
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
        "Halving access leaves the epidemic alone, but changes uptake in the long run",
        reads=[Reads("recurrence_waves", access_rate=[0.0034, 0.0068])],
        published="only uptake changes",
        compute=_halved_access,
        shown="peak {:+.1f}%, steady prevalence {:+.1f}%, uptake after 50 years {:+.0f}%",
        rule=Rule(
            "the first two move by under 5%, and the third by more",
            lambda _, changes: max(map(abs, changes[:2])) < 5 < abs(changes[2]),
        ),
        note="People make up for fewer chances by taking more of them. The second outbreak is larger.",
    ),
]
