"""What the default study of `outbreak` finds."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.quantities import DAYS_A_YEAR
from vaxsolve.analysis.results import Results


def _at_the_default(results: Results) -> str:
    row = results.one()
    return (
        f"at the default cost of a dose, people stop after {DAYS_A_YEAR * row.equilibrium_stop_time:.1f} "
        f"days, where {DAYS_A_YEAR * row.optimal_stop_time:.1f} would be best for all"
    )


def _over_costs(results: Results) -> str:
    early = (results.scenarios["optimal_stop_time"] - results.scenarios["equilibrium_stop_time"]).dropna()
    how_often = "every one" if (early > 0).all() else "some" if (early > 0).any() else "none"
    added = 100 * (results.numbers("price_of_anarchy").max() - 1)
    return (
        f"they stop too soon at {how_often} of the costs tried at which they vaccinate at all, and at those "
        f"tried free choice adds at most {added:.1g}% to the total cost"
    )


ANSWERS = [
    Answer(Reads("outbreak"), _at_the_default),
    Answer(Reads("outbreak", vaccination_cost=ANY), _over_costs),
]
