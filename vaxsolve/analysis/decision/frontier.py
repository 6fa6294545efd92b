"""The efficient frontier of mean costs and benefits."""

from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats

STRONG, EXTENDED, WITHIN_TOLERANCE = "strong", "extended", "within tolerance"
_ROUNDING = 1e-13


class Standing(NamedTuple):
    policy: int
    dominance: str  # Empty on the frontier.
    previous: int | None  # On the frontier, the next cheaper policy there, against which its ICER is taken.


def standings(costs: Floats, benefits: Floats, noise: float = 0.0) -> list[Standing]:
    """Cheapest first. Differences within the relative error `noise` are ties, and twins stand together.

    A policy is strongly dominated if another is no worse in both and better in one, and by extension if a
    mixture of two others is. One that may be off the frontier only by the error in its benefit is "within
    tolerance".
    """

    def could_be_efficient(policy: int) -> bool:
        best_case = _with_ties(costs, noise), _favoured(benefits, policy, noise)
        return any(s.policy == policy and not s.dominance for s in _standings(*best_case, _ROUNDING))

    return [
        s._replace(dominance=WITHIN_TOLERANCE) if s.dominance and could_be_efficient(s.policy) else s
        for s in _standings(costs, benefits, noise)
    ]


def _favoured(values: Floats, policy: int, noise: float) -> Floats:
    """With this policy's raised by the error, if that could decide whether it is above another's.

    Values that agree to rounding are equal, as when a policy changes only a price.
    """
    gaps, size = abs(values - values[policy]), abs(values[policy])
    is_in_doubt = ((_ROUNDING * size < gaps) & (gaps <= noise * size)).any()
    return values + is_in_doubt * noise * size * (np.arange(len(values)) == policy)


def _standings(costs: Floats, benefits: Floats, noise: float) -> list[Standing]:
    costs, benefits = _with_ties(costs, noise), _with_ties(benefits, noise)
    order = np.lexsort((-benefits, costs)).tolist()
    twins = {k: next(j for j in order if (costs[j], benefits[j]) == (costs[k], benefits[k])) for k in order}
    dominance, hull = dict.fromkeys(order, ""), order[:1]

    def ratio(cheaper: int, dearer: int) -> float:
        return float((costs[dearer] - costs[cheaper]) / (benefits[dearer] - benefits[cheaper]))

    for policy in (k for k in order[1:] if twins[k] == k):
        if benefits[policy] <= benefits[hull[-1]]:
            dominance[policy] = STRONG
            continue
        while len(hull) > 1 and ratio(hull[-2], hull[-1]) > ratio(hull[-1], policy) * (1 + 1e-10):
            dominance[hull.pop()] = EXTENDED
        hull.append(policy)
    previous = dict(zip(hull[1:], hull, strict=False))
    return [Standing(k, dominance[twins[k]], previous.get(twins[k])) for k in order]


def _with_ties(values: Floats, noise: float) -> Floats:
    is_close = abs(values[:, None] - values) <= noise * abs(values)
    return values[is_close.argmax(axis=1)]
