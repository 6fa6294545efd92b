"""What the default studies of `recurrence` find."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount, course
from vaxsolve.analysis.results import Results
from vaxsolve.published.recurrence.claims import (
    FORESIGHTS,
    HALVED,
    WIDTHS,
    halved_access,
    largest_change_with_epsilon,
)


def _foresight(waves: Results) -> str:
    full, adaptive = (waves.one(foresight=kind) for kind in FORESIGHTS)
    ends, starts = (
        [amount(waves, name, row[name]) for row in (full, adaptive)]
        for name in ("first_wave_end", "second_wave_start")
    )
    return (
        f"the first wave of vaccination ends after {ends[0]} with full foresight and {ends[1]} with adaptive "
        f"foresight; the second starts after {starts[0]} and {starts[1]}"
    )


def _sharpness(waves: Results) -> str:
    most = max(abs(largest_change_with_epsilon(waves.where(foresight=kind))[0]) for kind in FORESIGHTS)
    return (
        "with either foresight, widening ε from 1/600 to 1/20 changes the peaks, the waves' dates and the "
        f"long run by at most {most:.2g}%"
    )


def _access(waves: Results) -> str:
    uptake, prevalence = halved_access("mean uptake in years 11 to 20", "mean prevalence in years 11 to 20")(
        waves
    )
    return (
        f"with half as many chances to vaccinate, the share of them that are taken in years 11 to 20 changes "
        f"by {uptake:+.0f}%, and prevalence in those years by {prevalence:+.0f}%"
    )


def _groups(groups: Results) -> str:
    dearest = groups.where(reluctant_cost=groups.values("reluctant_cost")[-1])
    return (
        f"at {dearest.describe(['reluctant_cost'])}, steady prevalence "
        f"{course(dearest, 'steady_prevalence', 'reluctant_share')}, and the share vaccinated "
        + course(dearest, "steady_vaccinated", "reluctant_share").partition(" as ")[0]
    )


ANSWERS = [
    Answer(Reads("recurrence_waves", foresight=FORESIGHTS), _foresight),
    Answer(Reads("recurrence_waves", foresight=FORESIGHTS, epsilon=WIDTHS), _sharpness),
    Answer(HALVED, _access),
    Answer(Reads("recurrence_groups", epsilon=1 / 20, reluctant_cost=ANY, reluctant_share=ANY), _groups),
]
