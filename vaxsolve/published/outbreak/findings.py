"""What the default study of `outbreak` finds."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount, percent
from vaxsolve.analysis.quantities import DAYS_A_YEAR
from vaxsolve.analysis.results import Results


def _stopping(results: Results) -> str:
    early = DAYS_A_YEAR * (results.numbers("optimal_stop_time") - results.numbers("equilibrium_stop_time"))
    worst = results.scenarios.loc[results.scenarios["price_of_anarchy"].idxmax()]
    return (
        f"people stop sooner at {(early > 0).sum()} of the {len(results)} costs, by up to "
        f"{early[early > 0].max(initial=0):.2g} days, and later at {(early < 0).sum()}; that adds most to "
        f"their total cost ({percent(worst.price_of_anarchy - 1)}) at a vaccination cost of "
        + amount(results, "vaccination_cost", worst.vaccination_cost)
    )


ANSWERS = [Answer(Reads("outbreak", vaccination_cost=ANY), _stopping)]
