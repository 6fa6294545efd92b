"""What Reluga & Galvani (2011) say of vaccination after a fixed wait."""

import numpy as np

from vaxsolve.analysis.claim import Claim, Reads, Rule, Span
from vaxsolve.analysis.results import Results

SOURCE = "Reluga & Galvani (2011)"
VERSION_READ = "authors' manuscript of June 2014"
WAITS = Reads("fixed_wait", resident_delay=Span(0.1, 10, 50), individual_delay=Span(0.1, 10))
SAME = Rule(
    "equal, as far as the grid of waits can tell",
    lambda _, found: np.allclose(found[::2], found[1::2], rtol=0.005, atol=0),
)


def both_equilibria(waits: Results) -> tuple[float, ...]:
    """Finds, on the grid, the wait that nobody gains by changing. The `nash_` columns are those of rates."""
    utility = waits.grid("resident_delay", "individual_delay", "individual_utility")
    haste_gains = utility.values[0] - utility.values[-1]
    rows = waits.nearest(individual_delay=0).scenarios.sort_values("resident_delay")
    prevalence, payoff = (
        np.interp(0, haste_gains, rows[name]) for name in ("prevalence", "resident_utility")
    )
    return prevalence, waits.numbers("nash_prevalence")[0], payoff, waits.numbers("nash_utility")[0]


CLAIMS = [
    Claim(
        "Fixed waits and rates give the same prevalence and utility at equilibrium",
        "section 3.2",
        reads=[WAITS],
        published="the same",
        compute=both_equilibria,
        shown="prevalence {:.3g} and {:.3g}, utility {:.3g} and {:.3g}",
        rule=SAME,
        note="The first of each pair is from the grid of waits, the second from the formula for rates.",
    ),
    Claim(
        "The critical wait is γ/(aβ(β − γ)), which is 2/3 at the defaults",
        "section 3.2, equation 3.40",
        reads=[WAITS],
        published=2 / 3,
        compute=lambda waits: waits.numbers("eradication_delay")[0],
        rule=Rule("equal", np.isclose),
        is_misprint=True,
        reason="A misprint: equation 3.40 divides by the contact rate once too often; 3.39 and 3.41 are "
        "right.",
    ),
]
