"""A game's forward and backward equations, derived from its `Spec` alone.

S, E and I are shares of their group. E and I are held as multiples of a level Z, and Z as its logarithm. Z is
the infected total plus the prevalence that would infect as many as importation does, so it is never 0.

A block of values holds the cost to come of one more person in S, R, I and E. A group's block is private in
an equilibrium (Bellman). For the planner it includes the harm done to others (Pontryagin); the entries for E
and I then grow as 1/Z, and are held multiplied by Z. A last block follows a person of group 0 under the plan.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from benchmarks.games.generator import Spec

Floats = NDArray[np.float64]
compiled: Any = njit(cache=True, error_model="numpy")

# The position of a value that is 0 throughout, and so is no unknown.
ABSENT = -1
S, R, I, E = range(4)  # noqa: E741


class Game(NamedTuple):
    """The unknowns are ln Z; S, I and perhaps E by group; and then the values, at `values[block, state]`."""

    planner: bool
    endless: bool
    # Whether the disease returns sooner or later, however far it has faded.
    recurs: bool
    groups: int
    forward: int
    size: int
    values: NDArray[np.int64]
    start: Floats
    end: Floats
    sizes: Floats
    illness_costs: Floats
    contacts: Floats
    discount_rate: float
    transmission: float
    recovery: float
    onset: float
    waning: float
    turnover: float
    amplitude: float
    peak_season: float
    imported: float
    access: float
    offered_at_birth: float
    price: float
    epsilon: float
    span: float
    series_times: Floats
    series_factors: Floats
    care_cost: float
    most_care: float
    saturation: float


def game_of(spec: Spec, planner: bool) -> Game:
    groups, latent = len(spec.sizes), spec.onset > 0
    needed = np.zeros((groups + planner, 4), dtype=bool)
    needed[:, S] = True
    needed[:, [R, I, E]] = spec.waning > 0
    needed[:groups, [I, E]] |= planner
    needed[:, E] &= latent
    forward = 1 + groups * (2 + latent)
    values = np.full(needed.shape, ABSENT)
    values[needed] = forward + np.arange(needed.sum())
    numbers = [name for name in vars(spec) if Game.__annotations__.get(name) is float]
    game = Game(
        planner=planner,
        endless=spec.structure.endless,
        recurs=bool(spec.r0 > 1 and spec.waning + spec.turnover > 0),
        groups=groups,
        forward=forward,
        size=forward + int(needed.sum()),
        values=values,
        start=np.empty(forward),
        end=np.zeros(needed.sum()),
        sizes=np.array(spec.sizes, dtype=float),
        illness_costs=np.array(spec.illness_costs, dtype=float),
        contacts=np.array(spec.contacts, dtype=float),
        series_times=np.array(spec.series, dtype=float)[:, 0].copy(),
        series_factors=np.array(spec.series, dtype=float)[:, 1].copy(),
        offered_at_birth=float(spec.turnover * spec.structure.chooses_share),
        **{name: float(getattr(spec, name)) for name in numbers},
    )
    game.start[:] = forward_states(game, *map(np.array, (spec.susceptible, spec.infectious, spec.exposed)))
    return game


def vaccinating_on(game: Game, uptake: Floats) -> Game:
    """The game in which the horizon ends the disease, but people keep to each group's `uptake` for ever.

    Smoothing makes people take a vaccine that is not worth its price, and the prospect of that is a reason to
    take it now. So an endless game can have a solution that no horizon with values of 0 leads to.
    """
    rate, fading = game.access * np.r_[uptake, uptake[0]], game.discount_rate + game.turnover
    end = np.zeros(game.size)
    for block, taken in zip(game.values, rate, strict=False):
        excess = taken * game.price / (taken + fading + game.waning)
        end[block[S]] = excess * (1 + game.waning / fading)
        if game.waning:
            end[block[R]] = excess * game.waning / fading
    return game._replace(end=end[game.forward :])


def forward_states(game: Game, susceptible: Floats, infectious: Floats, exposed: Floats) -> Floats:
    """From shares of each group, which is the last axis."""
    infected = [infectious, exposed] if game.onset else [infectious]
    level = (sum(infected) @ game.sizes + game.imported / game.transmission)[..., None]
    return np.concatenate([np.log(level), susceptible, *(part / level for part in infected)], axis=-1)


def prevalence(game: Game, y: Floats) -> Floats:
    return np.exp(y[..., 0]) * (y[..., 1 + game.groups : 1 + 2 * game.groups] @ game.sizes)


def logits(game: Game, y: Floats) -> Floats:
    """Each group's gain from vaccination over epsilon."""
    blocks = game.values[: game.groups]
    immune = y[..., blocks[:, R]] if game.waning else 0
    return (y[..., blocks[:, S]] - immune - game.price) / game.epsilon


def force(game: Game, t: Floats, y: Floats) -> Floats:
    season = 1 + game.amplitude * np.cos(2 * np.pi * (t - game.peak_season))
    season = season * np.interp(t, game.series_times, game.series_factors)
    met = y[..., 1 + game.groups : 1 + 2 * game.groups] @ game.contacts.T
    return (game.transmission * season * np.exp(y[..., 0]))[..., None] * met + game.imported


def care(game: Game, t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """For each group, the share of the force that care leaves, and what it costs a susceptible."""
    blocks = game.values[: game.groups]
    infected = blocks[:, E if game.onset else I]
    after = np.where(infected != ABSENT, y[..., infected], 0) / (np.exp(y[..., :1]) if game.planner else 1)
    risk = np.nan_to_num(force(game, t, y) * (game.illness_costs - y[..., blocks[:, S]] + after))
    left, cost = _all_care(game, risk.ravel())
    return left.reshape(risk.shape), cost.reshape(risk.shape)


@compiled
def best_care(game: Game, risk: Any) -> tuple[Any, Any]:
    """Against `risk`, the expected loss per unit time with no care. The minimum is worked out by hand."""
    zero = 0 * risk
    if not game.most_care or risk.real <= 0:
        return 1 + zero, zero
    if game.saturation:
        level = (np.sqrt(game.saturation * risk / game.care_cost) - 1) / game.saturation
    else:
        level = risk / (2 * game.care_cost)
    level = zero if level.real < 0 else game.most_care + zero if level.real > game.most_care else level
    if game.saturation:
        return 1 / (1 + game.saturation * level), game.care_cost * level
    return 1 - level, game.care_cost * level * level


@compiled
def _all_care(game: Game, risks: Floats) -> tuple[Floats, Floats]:
    left, cost = np.empty_like(risks), np.empty_like(risks)
    for k in range(len(risks)):
        left[k], cost[k] = best_care(game, risks[k])
    return left, cost


@compiled
def fill_rates(game: Game, t: Floats, y: Any, anchors: Floats, freedom: float, out: Any) -> None:
    """dy/dt at each point, with a row of `y` for each; they may be complex.

    Uptake is logistic(freedom × gain / epsilon + (1 − freedom) × anchor). The game itself has a freedom of 1.
    """
    groups, values, sizes, contacts = game.groups, game.values, game.sizes, game.contacts
    illness_costs, latent = game.illness_costs, game.onset > 0
    fading = game.discount_rate + game.turnover
    infects = E if latent else I
    for k in range(len(t)):
        contact_rate = game.transmission
        if game.amplitude:
            contact_rate *= 1 + game.amplitude * math.cos(2 * math.pi * (t[k] - game.peak_season))
        if len(game.series_times) > 1:
            contact_rate *= np.interp(t[k], game.series_times, game.series_factors)
        level = np.exp(y[k, 0])
        zero = 0 * level
        imported = game.imported / level if game.imported else zero
        growth, total = zero, imported / game.transmission
        out[k, :] = 0
        for g in range(groups):
            at_s, at_i, at_e = 1 + g, 1 + groups + g, 1 + 2 * groups + g
            s, i, e = y[k, at_s], y[k, at_i], y[k, at_e] if latent else zero
            relative_force = imported
            for h in range(groups):
                relative_force += contact_rate * contacts[g, h] * y[k, 1 + groups + h]
            ill = y[k, values[g, infects]] if values[g, infects] != ABSENT else zero
            stake = level * (illness_costs[g] - y[k, values[g, S]]) + (ill if game.planner else level * ill)
            left, care_cost = best_care(game, relative_force * stake)
            relative_force *= left
            gain = y[k, values[g, S]] - (y[k, values[g, R]] if game.waning else zero) - game.price
            logit = freedom * gain / game.epsilon + (1 - freedom) * anchors[k, g]
            odds = np.exp(-logit if logit.real > 0 else logit)
            uptake = 1 / (1 + odds) if logit.real > 0 else odds / (1 + odds)

            out[k, at_s] = (
                game.turnover
                - game.offered_at_birth * uptake
                + game.waning * (1 - s - level * (e + i))
                - (game.turnover + level * relative_force + game.access * uptake) * s
            )
            infections = relative_force * s
            out[k, at_i] = (game.onset * e if latent else infections) - (game.recovery + game.turnover) * i
            if latent:
                out[k, at_e] = infections - (game.onset + game.turnover) * e
            growth += sizes[g] * (infections - game.recovery * i - game.turnover * (e + i))
            total += sizes[g] * (e + i)

            for own in range(2 if game.planner and g == 0 else 1):
                block, social = groups if own else g, game.planner and not own
                unit = level if social else 1 + zero
                v_s = y[k, values[block, S]]
                v_r = y[k, values[block, R]] if values[block, R] != ABSENT else zero
                v_i = y[k, values[block, I]] if values[block, I] != ABSENT else zero
                v_e = y[k, values[block, E]] if values[block, E] != ABSENT else zero
                loss = unit * (illness_costs[g] - v_s) + (v_e if infects == E else v_i)
                risk = relative_force * loss if social else relative_force * level * loss
                saving = game.access * uptake * (v_s - v_r - game.price)
                out[k, values[block, S]] = fading * v_s - risk + saving - care_cost
                if values[block, R] != ABSENT:
                    out[k, values[block, R]] = fading * v_r - game.waning * (v_s - v_r)
                if values[block, I] != ABSENT:
                    out[k, values[block, I]] += fading * v_i - game.recovery * (unit * v_r - v_i)
                if values[block, E] != ABSENT:
                    out[k, values[block, E]] = fading * v_e - game.onset * (v_i - v_e)
                if social:
                    for h in range(groups):
                        out[k, values[h, I]] -= (
                            contact_rate * contacts[g, h] * sizes[g] / sizes[h] * s * loss * left
                        )

        # `total` is 1. Dividing by it keeps errors in that sum from growing while Z falls.
        growth /= total
        out[k, 0] = growth
        for j in range(1 + groups, game.forward):
            out[k, j] -= growth * y[k, j]
        if game.planner:
            for g in range(groups):
                for state in range(I, infects + 1):
                    out[k, values[g, state]] += growth * y[k, values[g, state]]


def rates(game: Game, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
    out = np.empty_like(y)
    fill_rates(game, t, y, anchors, freedom, out)
    return out


@compiled
def jacobians(game: Game, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
    """By complex steps, which are exact to rounding however narrow epsilon is."""
    step, size = 1e-30, game.size
    found = np.empty((len(t), size, size))
    moved, out = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    times, anchor = np.empty(size), np.empty((size, game.groups))
    for k in range(len(t)):
        for j in range(size):
            times[j] = t[k]
            for g in range(game.groups):
                anchor[j, g] = anchors[k, g]
            for i in range(size):
                moved[j, i] = complex(y[k, i], step * (i == j))
        fill_rates(game, times, moved, anchor, freedom, out)
        for j in range(size):
            for i in range(size):
                found[k, i, j] = out[j, i].imag / step
    return found
