"""How far a myopic person takes a choice, given that they expect to go on taking it just as far.

In units of ε, let g be the gain from taking the choice once if it were never taken again. Whoever will take
it later gains less by taking it now, so the true gain u solves

    u (1 + K logistic(u)) = g,

where the feedback K is about the number of further chances that the person can expect. Just short of
indifference, smoothing makes people take a choice that loses a little, so the left side dips there. For K
above 10.02 a band of g then has three solutions. Over the middle half of that band people pass at an even
pace from the lowest to the highest, as in the `recurrence` model, which keeps their choice continuous.
"""

from typing import NamedTuple

from vaxsolve.formulas.expression import ZERO, Expr
from vaxsolve.formulas.functions import logistic, maximum, minimum, ramp, root, where

# The u at which the left side falls fastest, and one below which it rises for any K up to 1e24.
_STEEPEST, _FAR_BELOW = -2.3994, -60
# A dip whose slope is nearer to 0 than this is too shallow to find in rounding errors, or to matter.
_SHALLOWEST = -1e-6


class Response(NamedTuple):
    """The means, over those who hold the lowest solution and those who hold the highest."""

    extent: Expr
    gain: Expr
    # Positive within the band.
    ambiguity: Expr


def response(g: Expr, feedback: Expr) -> Response:
    if feedback is ZERO:
        return Response(logistic(g), g, ZERO)
    # A choice that brings more chances to choose has −1 < K < 0. Declining it is then of the usual kind.
    reversed_ = feedback < 0
    sign, stretch = where(reversed_, -1, 1), where(reversed_, -1 / (1 + feedback), 1)
    low, high, share, ambiguity = _solutions(stretch * g, stretch * feedback)
    return Response(
        (1 - share) * logistic(sign * low) + share * logistic(sign * high),
        sign * ((1 - share) * low + share * high),
        ambiguity,
    )


def _solutions(g: Expr, feedback: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """The lowest, the highest, the share of people who hold the highest, and how far g is inside the band."""

    def left_side(u: Expr) -> Expr:
        return u * (1 + feedback * logistic(u))

    def slope(u: Expr | float) -> Expr:
        return 1 + feedback * logistic(u) * (1 + u * (1 - logistic(u)))

    dips = slope(_STEEPEST) < _SHALLOWEST
    top, bottom = root(slope, _FAR_BELOW, _STEEPEST), root(slope, _STEEPEST, 0)
    least, most = left_side(bottom), left_side(top)
    first, last = least + (most - least) / 4, most - (most - least) / 4
    for_low, for_high = minimum(g, last), where(dips, maximum(g, first), g)
    low = root(lambda u: left_side(u) - for_low, for_low - 1, top)
    high = root(lambda u: left_side(u) - for_high, where(dips, bottom, minimum(g, 0) - 1), maximum(g, 0) + 1)
    share = where(dips, ramp((g - (first + last) / 2) / (last - first)), 1)
    # It is the same everywhere far from the band, since a jump would look like a peak to whoever seeks one.
    inside = where(dips, maximum(minimum(g - least, most - g), -1), -1)
    return where(dips, low, high), high, share, inside
