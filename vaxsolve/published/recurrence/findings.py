"""What the default studies of `recurrence` find."""

from vaxsolve.analysis.claim import ANY, Answer, Reads
from vaxsolve.analysis.phrases import amount, course
from vaxsolve.analysis.results import Results
from vaxsolve.published.recurrence.claims import HALVED, WIDTHS, changes


def _foresight(waves: Results) -> str:
    full, adaptive = (waves.one(foresight=kind) for kind in ("full", "adaptive"))
    ends, starts = (
        [amount(waves, name, row[name]) for row in (full, adaptive)]
        for name in ("first_wave_end", "second_wave_start")
    )
    return (
        f"the first wave of vaccination ends after {ends[0]} with full foresight and {ends[1]} with adaptive "
        f"foresight; the second starts after {starts[0]} and {starts[1]}"
    )


def _largest(before: Results, after: Results) -> str:
    name, moved = max(changes(before, after).items(), key=lambda item: abs(item[1]))
    return f"{name} most, by {moved:+.2g}%"


def _sharpness(waves: Results) -> str:
    full, adaptive = (
        _largest(*(waves.where(foresight=kind, epsilon=width) for width in WIDTHS))
        for kind in ("full", "adaptive")
    )
    return f"a wider choice changes {full}, with full foresight, and {adaptive}, with adaptive foresight"


def _access(waves: Results) -> str:
    return "halving access changes " + _largest(
        *(waves.where(access_rate=rate) for rate in waves.values("access_rate")[::-1])
    )


def _groups(groups: Results) -> str:
    dearest = groups.where(reluctant_cost=groups.values("reluctant_cost")[-1])
    return (
        f"at {dearest.describe(['reluctant_cost'])}, steady prevalence "
        f"{course(dearest, 'steady_prevalence', 'reluctant_share')}, and the share vaccinated "
        + course(dearest, "steady_vaccinated", "reluctant_share").partition(" as ")[0]
    )


ANSWERS = [
    Answer(Reads("recurrence_waves", foresight=["full", "adaptive"]), _foresight),
    Answer(Reads("recurrence_waves", foresight=["full", "adaptive"], epsilon=WIDTHS), _sharpness),
    Answer(HALVED, _access),
    Answer(Reads("recurrence_groups", epsilon=1 / 20, reluctant_cost=ANY, reluctant_share=ANY), _groups),
]
