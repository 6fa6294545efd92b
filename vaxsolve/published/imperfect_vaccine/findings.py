"""What the default study of `imperfect-vaccine` finds."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount, between
from vaxsolve.analysis.results import NotCovered, Results

LEAK = "vaccine_susceptibility"


def _at_the_default(results: Results) -> str:
    """The band is read from the two threshold costs, since a grid of costs steps over it where it is thin."""
    row = results.scenarios.iloc[0]
    return (
        f"if the vaccinated keep {amount(results, LEAK, row[LEAK])} of their susceptibility, there are three "
        f"equilibria for relative costs from {row.refusal_cost:.3g} to {row.fold_cost:.3g}"
    )


def _where_the_band_is(results: Results) -> str:
    rows = results.nearest(vaccination_cost=0).scenarios.sort_values(LEAK)
    leaks, widths = rows[LEAK].to_numpy(), (rows.fold_cost - rows.refusal_cost).to_numpy()
    first = int((widths > 0).argmax())
    if first == 0 or not (widths[first:] > 0).all():
        raise NotCovered("the band of costs does not open once and stay open")
    onset = between(results, LEAK, leaks[first - 1], leaks[first])
    return (
        f"such a band of costs opens at a susceptibility somewhere from {onset}, and is there at every "
        f"higher one tried, but is never wider than about {widths.max():.2g}"
    )


ANSWERS = [
    Answer(Reads("imperfect_vaccine", illness_cost=1, vaccination_cost=ANY), _at_the_default),
    Answer(
        Reads("imperfect_vaccine", illness_cost=1, vaccination_cost=ANY, vaccine_susceptibility=ANY),
        _where_the_band_is,
    ),
]
