"""What the default studies of `incentives` find."""

from itertools import groupby

import numpy as np

from vaxsolve.analysis.claim import Answer, Reads
from vaxsolve.analysis.phrases import amount, course, joined, span
from vaxsolve.analysis.results import Results
from vaxsolve.published.incentives.claims import POLICIES, REGIMES

INSTRUMENTS = ("campaign", "restriction", "payment")


def _best_mix(results: Results) -> str:
    row = results.one()
    names = ("mix_campaign", "mix_payment", "mix_cost", "payment_only_cost", "baseline_cost")
    campaign, payment, cost, paying, nothing = (amount(results, name, row[name]) for name in names)
    return (
        f"at the defaults, a campaign effort of {campaign} and a payment of {payment} reach herd immunity. "
        f"That costs {cost} of the population, against {paying} for a payment alone and "
        f"{nothing} for no policy"
    )


def _best_alone(results: Results) -> str:
    rows = results.scenarios.sort_values("reproduction_number")
    # An instrument that is not worth using ties with no policy, which therefore comes first.
    costs = rows[["baseline_cost", *(f"{name}_only_cost" for name in INSTRUMENTS)]].to_numpy()
    words = np.array(["none", *(f"a {name}" for name in INSTRUMENTS)])[costs.argmin(axis=1)]
    runs = groupby(zip(words, rows["reproduction_number"], strict=True), key=lambda pair: pair[0])
    first, *later = (next(run) for _, run in runs)
    parts = [
        f"{first[0]} {'at first' if later else 'throughout'}",
        *(f"{best} from about {start:.2g}" for best, start in later),
    ]
    return (
        f"at the default costs, as the reproduction number goes from {span(results, 'reproduction_number')}, "
        f"the best single instrument is {joined(parts)}"
    )


def _by_disease(results: Results) -> str:
    return f"the campaign in the best mix {course(results, 'mix_campaign', 'reproduction_number')}"


DISEASES = Reads(REGIMES.study, reproduction_number=REGIMES.settings["reproduction_number"])
ANSWERS = [Answer(Reads(POLICIES), _best_mix), Answer(DISEASES, _best_alone), Answer(DISEASES, _by_disease)]
