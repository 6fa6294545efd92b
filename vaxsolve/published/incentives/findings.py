"""What the default studies of `incentives` find."""

from vaxsolve.analysis.claim import Answer, Reads
from vaxsolve.analysis.phrases import amount, course, joined, percent
from vaxsolve.analysis.results import Results
from vaxsolve.published.incentives.claims import POLICIES, REGIMES

INSTRUMENTS = ("campaign", "restriction", "payment")


def _best_mix(results: Results) -> str:
    row = results.one()
    names = ("mix_campaign", "mix_payment", "mix_cost", "payment_only_cost", "baseline_cost")
    campaign, payment, cost, paying, nothing = (amount(results, name, row[name]) for name in names)
    return (
        f"at the defaults, a campaign of {campaign} and a payment of {payment} do so for {cost} in all, "
        f"against {paying} for a payment alone and {nothing} for no policy"
    )


def _best_alone(results: Results) -> str:
    costs = results.scenarios[[f"{name}_only_cost" for name in INSTRUMENTS]].to_numpy()
    # Where an instrument is not worth using, it ties with others that are not.
    is_best = (costs == costs.min(axis=1, keepdims=True)) & (
        costs < results.numbers("baseline_cost")[:, None]
    )
    parts = (f"a {name} in {percent(best.mean())}" for name, best in zip(INSTRUMENTS, is_best.T, strict=True))
    return f"the best single instrument is {joined(parts)} of the scenarios"


def _by_disease(results: Results) -> str:
    return (
        "at the default costs, the campaign in the best mix "
        f"{course(results, 'mix_campaign', 'reproduction_number')}"
    )


ANSWERS = [
    Answer(Reads(POLICIES), _best_mix),
    Answer(REGIMES, _best_alone),
    Answer(Reads(REGIMES.study, reproduction_number=REGIMES.settings["reproduction_number"]), _by_disease),
]
