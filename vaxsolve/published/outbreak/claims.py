"""What Doncel, Gast & Gaujal (2021) say of their SIR vaccination game."""

import numpy as np

from vaxsolve.analysis.claim import ALWAYS, Claim, Reads, Rule, Span
from vaxsolve.analysis.results import Results

SOURCE = "Doncel, Gast & Gaujal (2021)"
VERSION_READ = "read in the 2017 preprint of their longer paper"
COSTS = Reads("outbreak", vaccination_cost=Span(0.1, 0.9, 5))


def _with_one_switch(results: Results) -> tuple[int, int]:
    """How many of the paths, at equilibrium and at the optimum, never rise through half the full rate."""
    half = results.numbers("access_rate")[0] / 2
    paths = [results.path(row) for _, row in results.scenarios.iterrows()]
    steps = [
        np.diff(1 * (path[f"{o}_vaccination"] > half)) for path in paths for o in ("equilibrium", "optimal")
    ]
    return sum(bool((step <= 0).all()) for step in steps), len(steps)


def _against_their_code(results: Results) -> str:
    row = results.one()
    return (
        f"The costs are {row.equilibrium_cost:.5f} and {row.optimal_cost:.5f} in continuous time. The "
        "authors' code takes Euler steps, and gives 0.68249 and 0.68183."
    )


CLAIMS = [
    Claim(
        "The equilibrium and the social optimum both have a threshold: vaccinate at first, and then stop",
        "abstract",
        reads=[COSTS],
        published="always",
        compute=_with_one_switch,
        shown="in {} of {} paths",
        rule=ALWAYS,
    ),
    Claim(
        "Vaccination should be subsidised: people stop sooner than is best for all",
        "abstract",
        reads=[Reads("outbreak")],
        published="sooner",
        compute=lambda rows: (365 * rows.one().equilibrium_stop_time, 365 * rows.one().optimal_stop_time),
        shown="after {:.1f} days, against {:.1f}",
        rule=Rule("the first is earlier", lambda _, days: days[0] < days[1]),
        note=_against_their_code,
    ),
]
