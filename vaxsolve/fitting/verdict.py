"""Judges a fit: its status, and a note that names each thing that a reader must know."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.fitting.modes import Mode, held_at_bounds
from vaxsolve.fitting.record import BOUND, CONVERGED, UNCONVERGED, UNIDENTIFIED
from vaxsolve.fitting.target import Effort, Target

# Beyond the first of each pair chains have not mixed, and beyond the second their intervals are rough.
WORST_R_HAT, GOOD_R_HAT = 1.05, 1.01
LEAST_ESS, GOOD_ESS = 100, 400
# A larger share of failures among a chain's proposals may hide a part of the posterior.
MOST_FAILED = 0.01
# Another mode is named if the best is less than e³, about 20, times as probable.
RIVAL = 3.0
_WORST_FIRST = (UNCONVERGED, UNIDENTIFIED, BOUND, CONVERGED)


class Remark(NamedTuple):
    status: str
    text: str


def verdict(remarks: Sequence[Remark]) -> Remark:
    ordered = sorted(remarks, key=lambda remark: _WORST_FIRST.index(remark.status))
    return Remark(ordered[0].status if ordered else CONVERGED, " ".join(remark.text for remark in ordered))


def on_modes(target: Target, modes: Sequence[Mode]) -> list[Remark]:
    best, names, remarks = modes[0], target.prior.names, []
    point = target.prior.at_coordinates(best.at[None])[0]
    if not best.is_top:
        text = "The search stopped on a slope, where solves fail or results jump. A better fit may be near."
        remarks.append(Remark(UNCONVERGED, text))
    flat, ridge = _unfixed(best)
    if flat:
        which, verb = _listed(names, flat), "it" if len(flat) == 1 else "them"
        remarks.append(Remark(UNIDENTIFIED, f"The data do not fix {which}: the prior says more of {verb}."))
    if ridge:
        text = (
            f"There is a ridge: the data fix only a combination of {_listed(names, ridge)}. Set one of them."
        )
        remarks.append(Remark(UNIDENTIFIED, text))
    # Every point along a ridge, or along a parameter that is not fixed, would pass for a mode.
    is_flat = np.isin(np.arange(len(names)), flat)
    rivals = [
        mode
        for mode in modes[1:]
        if mode.height > best.height - RIVAL
        and not best.is_near(mode._replace(at=np.where(is_flat, best.at, mode.at)))
    ]
    for rival in [] if ridge else rivals[:2]:
        where = target.describe(target.prior.at_coordinates(rival.at[None])[0])
        lower = f"lower by {best.height - rival.height:.2f} in log density"
        remarks.append(Remark(UNIDENTIFIED, f"There is a second mode, {lower}, at {where}."))
    for k in np.flatnonzero(held_at_bounds(target, best.at, best.gradient)).tolist():
        prior = target.prior.each[k]
        side, end = ("lower", prior.low) if best.gradient[k] < 0 else ("upper", prior.high)
        if k not in flat:
            end = end if np.isfinite(end) else point[k]
            remarks.append(Remark(BOUND, f"{names[k]} is at the {side} bound of its prior, {end:.6g}."))
    return remarks


def _unfixed(mode: Mode) -> tuple[list[int], list[int]]:
    """The parameters that the data do not fix even with the others known, and those that lie along a ridge.

    In the prior's coordinates, information below 1 in some direction is less than the prior's own.
    """
    information = mode.precision - np.eye(len(mode.at))
    alone = np.diag(information)
    others = np.flatnonzero(~mode.is_flat)
    values, vectors = np.linalg.eigh(information[np.ix_(others, others)])
    # How far the fitted values would move, if a parameter went its share of the way along the ridge alone.
    pulls = abs(vectors[:, values < 1]) * np.sqrt(alone[others])[:, None]
    on_ridge = (pulls > 0.25 * pulls.max(axis=0, initial=0)).any(axis=1)
    flat, ridge = np.flatnonzero(mode.is_flat).tolist(), others[on_ridge].tolist()
    return (flat, ridge) if len(ridge) != 1 else (sorted(flat + ridge), [])


def on_chains(names: Sequence[str], r_hat: Floats, ess: Floats, have_settled: bool) -> list[Remark]:
    of_r_hat = f"R-hat is {r_hat.max():.3f} for {names[int(r_hat.argmax())]}, and "
    of_ess = f"the effective sample size is {ess.min():.0f} for {names[int(ess.argmin())]}"
    figures = of_r_hat * bool(r_hat.max() > GOOD_R_HAT) + of_ess
    if r_hat.max() > WORST_R_HAT or ess.min() < LEAST_ESS:
        advice = 'Raise "samples", narrow the priors, or fit fewer parameters.'
        return [Remark(UNCONVERGED, f"The chains have not mixed: {figures}. {advice}")]
    if not have_settled:
        text = (
            f"The chains may not have mixed: they moved too slowly to forget their start, though {figures}."
        )
        return [Remark(UNCONVERGED, f"{text} Narrow the priors, or fit fewer parameters.")]
    if r_hat.max() > GOOD_R_HAT or ess.min() < GOOD_ESS:
        return [
            Remark(CONVERGED, f'The intervals are rough: {figures}. Raise "samples" before quoting them.')
        ]
    return []


def on_solves(whole: Effort, drawing: Effort, disagreeing: int) -> list[Remark]:
    """`disagreeing` counts among the best fit and the draws that were solved again from nothing."""
    remarks = []
    if whole.failed:
        text = f"{whole.failed:,} of {whole.solves:,} solves failed, and those points were left out"
        text += f" ({drawing.failed:,} of the {drawing.solves:,} after warming up)" * bool(drawing.solves)
        is_grave = drawing.failed > MOST_FAILED * drawing.solves
        text += ", so the posterior may lack a part" * is_grave
        first = (drawing.first_failure or whole.first_failure).rstrip(".")
        remarks.append(Remark(UNCONVERGED if is_grave else CONVERGED, f"{text}. For example, {first}."))
    if whole.several:
        text = (
            f"{whole.several:,} of {whole.solves:,} solves found several equilibria, and used the costliest."
        )
        remarks.append(Remark(CONVERGED, text))
    if disagreeing:
        text = f"{disagreeing:,} points had another likelihood, or none, when solved from nothing"
        remarks.append(Remark(UNCONVERGED, f"{text}, so the fit may have followed another solution."))
    return remarks


def _listed(names: Sequence[str], positions: Sequence[int]) -> str:
    *first, last = (names[k] for k in positions)
    return " and ".join(filter(None, [", ".join(first), last]))
