"""What Reluga & Galvani (2011) say of a perfect vaccine that wanes."""

from collections.abc import Callable

import numpy as np

from vaxsolve.analysis.claim import ABOUT, ANY, Claim, Reads, Rule, Span
from vaxsolve.analysis.results import Results

SOURCE = "Reluga & Galvani (2011)"
VERSION_READ = "authors' manuscript of June 2014"
STRATEGIES = Reads("sirs_strategies", resident_rate=Span(0, 0.5, 20), individual_rate=Span(0, 0.4, 20))
UNEQUAL = {"contact_rate": 4, "illness_cost": 1, "vaccination_cost": 0.1}
FALLS = Rule("the second is lower", lambda _, rates: rates[1] < rates[0])
POSITIVE = Rule("it is above 0", lambda _, least: least > 0)


def _first(*outputs: str) -> Callable[[Results], tuple[float, ...]]:
    return lambda results: tuple(results.numbers(name)[0] for name in outputs)


def _nash_rates(*selections: Results) -> tuple[float, ...]:
    return tuple(selection.one().nash_rate for selection in selections)


def _least_gain_on_invading(results: Results) -> float:
    """Over resident rates, the least by which the equilibrium rate beats the residents' own."""
    nash = results.numbers("nash_rate")[0]
    gain = results.numbers("individual_utility") - results.numbers("resident_utility")
    grid = results.grid("resident_rate", "individual_rate", gain)
    others = ~np.isclose(grid.x, nash)
    return min(np.interp(nash, grid.y, column) for column in grid.values.T[others])


def _peak(axis: str) -> Callable[[Results], tuple[float, ...]]:
    """The equilibrium rate at the start of `axis`, its peak and where that is, and the rate at the end."""

    def compute(results: Results) -> tuple[float, ...]:
        rows = results.scenarios.sort_values(axis)
        top = rows.iloc[rows["nash_rate"].argmax()]
        return rows["nash_rate"].iloc[0], top.nash_rate, top[axis], rows["nash_rate"].iloc[-1]

    return compute


def _steps_with_natural_waning(results: Results) -> tuple[int, int]:
    steps = np.diff(results.grid("waning_rate", "vaccine_waning_rate", "nash_rate").values)
    return int((steps > 0).sum()), int((steps < 0).sum())


def _lowers(words: str, **change: float) -> Claim:
    return Claim(
        f"{words} lowers the equilibrium rate",
        "section 3.1.1",
        reads=[Reads("sirs_drivers"), Reads("sirs_drivers", **change)],
        published="falls",
        compute=_nash_rates,
        shown="{:.6g} to {:.6g}, at " + ", ".join(f"{name} {value}" for name, value in change.items()),
        rule=FALLS,
    )


CLAIMS = [
    Claim(
        "The equilibrium vaccination rate is about 0.195",
        "section 3.1.1, figure 2",
        reads=[STRATEGIES],
        published="0.195",
        compute=lambda results: results.numbers("nash_rate")[0],
        rule=ABOUT,
    ),
    Claim(
        "The equilibrium rate improves on any other that the population may adopt",
        "section 3.1.1",
        reads=[STRATEGIES],
        published="above 0",
        compute=_least_gain_on_invading,
        shown="the least gain is {:.2g}",
        rule=POSITIVE,
    ),
    Claim(
        "The social optimum is at a rate of about 0.25",
        "section 3.1.1, figure 1",
        reads=[STRATEGIES],
        published="0.25",
        compute=lambda results: results.numbers("resident_rate")[
            results.numbers("resident_utility").argmax()
        ],
        rule=ABOUT,
    ),
    Claim(
        "The equilibrium falls short of the optimum",
        "section 3.1.1",
        reads=[STRATEGIES],
        published="lower rate and utility",
        compute=_first("nash_rate", "optimal_rate", "nash_utility", "optimal_utility"),
        shown="rate {:.4g} against {:.4g}, utility {:.4g} against {:.4g}",
        rule=Rule("both are lower", lambda _, found: found[0] < found[1] and found[2] < found[3]),
    ),
    Claim(
        "At any positive cost, the equilibrium does not eradicate the disease",
        "section 3.1.1",
        reads=[Reads("sirs_drivers", vaccination_cost=Span(0.001, 3.5, 10), waning_rate=ANY)],
        published="above 0",
        compute=lambda results: results.numbers("nash_prevalence").min(),
        shown="the least prevalence is {:.2g}",
        rule=POSITIVE,
    ),
    _lowers("A dearer vaccine", vaccination_cost=2.2),
    _lowers("Faster recovery", recovery_rate=1.1),
    _lowers("Discounting", discount_rate=0.03),
    Claim(
        "Births and deaths can move the equilibrium rate either way",
        "section 3.1.1",
        reads=[Reads("sirs_drivers", vaccination_cost=c, death_rate=d) for c in (2, 3) for d in (0, 0.01)],
        published="either way",
        compute=_nash_rates,
        shown="{:.6g} to {:.6g} at vaccination_cost 2, {:.5g} to {:.5g} at 3",
        rule=Rule("the changes differ in sign", lambda _, r: (r[1] - r[0]) * (r[3] - r[2]) < 0),
    ),
    Claim(
        "Faster waning of both kinds of immunity lowers the equilibrium rate",
        "section 3.1.1",
        reads=[Reads("sirs_drivers", waning_rate=Span(0.05, 0.7, 10))],
        published="falls",
        compute=_peak("waning_rate"),
        shown="from {:.3g} to a peak of {:.3g} at waning_rate {:.2g}, then to {:.3g}",
        rule=Rule("the peak is at the start", lambda _, found: found[0] == found[1] > found[3]),
        reason="Faster waning also raises the risk of infection. While a dose is still worth its cost, "
        "that outweighs its shorter protection. The paper's section 3.1.2 and its discussion allow for this.",
    ),
    Claim(
        "The equilibrium rate rises as natural immunity wanes faster",
        "section 3.1.2, figure 3",
        reads=[Reads("sirs_waning", **UNEQUAL, waning_rate=Span(0.01, 1, 10), vaccine_waning_rate=ANY)],
        published="rises",
        compute=_steps_with_natural_waning,
        shown="rises in {:,} steps of the grid, falls in {:,}",
        rule=Rule("some steps rise and none falls", lambda _, steps: steps[0] > 0 == steps[1]),
    ),
    Claim(
        "The equilibrium rate is not monotone in the vaccine's waning",
        "section 3.1.2",
        reads=[Reads("sirs_waning", **UNEQUAL, waning_rate=0.1, vaccine_waning_rate=Span(0.01, 1, 10))],
        published="not monotone",
        compute=_peak("vaccine_waning_rate"),
        shown="from {:.3g} to a peak of {:.3g} at vaccine_waning_rate {:.2g}, then to {:.3g}",
        rule=Rule("the peak is above both ends", lambda _, found: found[0] < found[1] > found[3]),
    ),
]
