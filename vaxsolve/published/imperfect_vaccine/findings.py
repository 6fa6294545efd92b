"""What the default study of `imperfect-vaccine` finds."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import percent, span
from vaxsolve.analysis.results import Results


def _several(results: Results) -> str:
    several = results.numbers("equilibria") > 1
    if not several.any():
        return "no scenario has more than one equilibrium"
    rows = results.select(several)
    return (
        f"there are several equilibria in {percent(several.mean())} of the scenarios, all with a "
        f"susceptibility of {span(rows, 'vaccine_susceptibility')} and a relative cost of "
        f"{span(rows, 'vaccination_cost')}"
    )


ANSWERS = [
    Answer(
        Reads("imperfect_vaccine", illness_cost=1, vaccination_cost=ANY, vaccine_susceptibility=ANY), _several
    )
]
