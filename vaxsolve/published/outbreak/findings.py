"""What the default study of `outbreak` finds."""

import numpy as np

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount
from vaxsolve.analysis.quantities import DAYS_A_YEAR
from vaxsolve.analysis.results import Results


def _stopping(results: Results) -> str:
    early = DAYS_A_YEAR * (results.numbers("optimal_stop_time") - results.numbers("equilibrium_stop_time"))
    worst = results.scenarios.loc[results.scenarios["price_of_anarchy"].idxmax()]
    return (
        f"people stop sooner at {(early > 0).sum()} of the {np.isfinite(early).sum()} costs at which both "
        f"they and the community vaccinate and stop, by up to {early[early > 0].max(initial=0):.2g} days; "
        f"free choice adds at most {100 * (worst.price_of_anarchy - 1):.2g}% to the total cost, at a "
        f"vaccination cost of {amount(results, 'vaccination_cost', worst.vaccination_cost)}"
    )


ANSWERS = [Answer(Reads("outbreak", vaccination_cost=ANY), _stopping)]
