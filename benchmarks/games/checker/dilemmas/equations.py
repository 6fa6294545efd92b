"""A dilemma's forward and backward equations, and sweeps of them on an even grid.

The unknowns are S, ln I and V, and then the cost to come of one more person in S, I and V, each by group.
That cost is private in an equilibrium (Bellman), and the planner's includes harm to others (Pontryagin).
Choices are each group's uptake, as a share of access, and then each group's level.

The compiled functions share this file because numba's cache does not notice an edit to another.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.games.checker.equations import Floats, compiled
from benchmarks.games.dilemmas import Dilemma

# Tuples of one length compile once, and unlike arrays cost nothing to pass.
Triple = tuple[float, float, float]
NO_LEVEL, ACTIVITY, TREATMENT = range(3)


class Game(NamedTuple):
    planner: bool
    groups: int
    level: int
    infectious: Triple
    sizes: Triple
    illness_costs: Triple
    contacts: tuple[Triple, Triple, Triple]
    horizon: float
    transmission: float
    sickness_cost: float
    infected_at_horizon: float
    susceptible_at_horizon: float
    discount_rate: float
    recovery: float
    immunity: float
    access: float
    price: float
    epsilon: float
    shortage: float
    pressure: float
    leak: float
    waning: float
    least_level: float
    most_level: float
    bother: float
    fee: float
    scarcity: float

    @property
    def forward(self) -> int:
        return 3 * self.groups

    @property
    def size(self) -> int:
        return 6 * self.groups

    @property
    def start(self) -> Floats:
        infectious = np.array(self.infectious[: self.groups])
        return np.r_[1 - infectious, np.log(infectious), 0 * infectious]

    @property
    def end(self) -> Floats:
        return np.repeat([self.susceptible_at_horizon, self.infected_at_horizon, 0], self.groups)


def game_of(dilemma: Dilemma, planner: bool) -> Game:
    def triple(values: tuple[float, ...]) -> Triple:
        first, second, third = map(float, (*values, *[0] * (3 - len(values))))
        return first, second, third

    rows = [*map(triple, dilemma.contacts), triple(()), triple(())]
    numbers = [name for name, kind in Game.__annotations__.items() if kind is float]
    return Game(
        planner,
        dilemma.form.groups,
        ("", "activity", "treatment").index(dilemma.form.level),
        triple(dilemma.infectious),
        triple(dilemma.sizes),
        triple(dilemma.illness_costs),
        (rows[0], rows[1], rows[2]),
        **{name: float(getattr(dilemma, name)) for name in numbers},
    )


@compiled
def _prevalences(game: Game, y: Floats) -> Triple:
    n = game.groups
    return math.exp(y[n]), math.exp(y[n + 1]) if n > 1 else 0.0, math.exp(y[n + 2]) if n > 2 else 0.0


@compiled
def _dose_price(game: Game, y: Floats) -> float:
    price = game.price
    for g in range(game.groups):
        price += game.shortage * game.sizes[g] * y[2 * game.groups + g]
    return price


@compiled
def _treatment(game: Game, worth: float, surcharge: float) -> float:
    return min(max((worth - surcharge) / (2 * game.bother), 0.0), game.most_level)


@compiled
def _worth_of_cure(game: Game, y: Floats, g: int) -> float:
    return y[4 * game.groups + g] - (1 - game.immunity) * y[3 * game.groups + g] - game.fee


@compiled
def _surcharge(game: Game, y: Floats, ill: Triple) -> float:
    """What scarcity adds to the fee when all take the treatment that is best at that fee.

    The planner counts it twice, since each treatment makes the others dearer. Demand is linear between the
    surcharges at which a group reaches a bound, so the root is found exactly.
    """
    slope = game.scarcity * (2 if game.planner else 1)
    low, below, high, above = -math.inf, 0.0, math.inf, 0.0
    for k in range(2 * game.groups):
        corner = _worth_of_cure(game, y, k // 2) - k % 2 * 2 * game.bother * game.most_level
        excess = -corner
        for g in range(game.groups):
            excess += slope * game.sizes[g] * ill[g] * _treatment(game, _worth_of_cure(game, y, g), corner)
        if excess >= 0 and corner > low:
            low, below = corner, excess
        if excess < 0 and corner < high:
            high, above = corner, excess
    if math.isinf(low) or math.isinf(high):
        return high + above if math.isinf(low) else low + below
    return low + (high - low) * below / (below - above)


@compiled
def _choose(game: Game, y: Floats, ill: Triple, out: Floats) -> None:
    """The choices that are best given everyone's, with uptake as a logit."""
    n, price = game.groups, _dose_price(game, y)
    surcharge = _surcharge(game, y, ill) if game.level == TREATMENT else 0.0
    for g in range(n):
        out[g] = (y[3 * n + g] - y[5 * n + g] - price) / game.epsilon
        out[n + g] = _treatment(game, _worth_of_cure(game, y, g), surcharge) if game.level == TREATMENT else 0
    if game.level == ACTIVITY:
        # The root of bother × (1 − 1/a) + risk × a.
        risk = game.transmission * ill[0] * max(game.illness_costs[0] + y[4] - y[3], 0.0)
        if game.planner:
            risk *= 2 * y[0] / (y[0] + ill[0])
        out[1] = max(2 / (1 + math.sqrt(1 + 4 * risk / game.bother)), game.least_level)


@compiled
def _fill(game: Game, y: Floats, ill: Triple, own: Floats, common: Floats, out: Floats) -> float:
    """dy/dt for people who choose `own` among others who choose `common`. Returns their running cost."""
    n, price, fee, cost = game.groups, _dose_price(game, y), game.fee, 0.0
    contact, restraint, common_restraint = 1.0, 0.0, 0.0
    if game.level == ACTIVITY:
        contact = own[1] * common[1]
        restraint = game.bother * (own[1] - 1 - math.log(own[1]))
        common_restraint = game.bother * (common[1] - 1 - math.log(common[1]))
    for g in range(n):
        fee += game.scarcity * game.sizes[g] * common[n + g] * ill[g]
        out[4 * n + g] = out[5 * n + g] = 0
    for g in range(n):
        s, v, value_s, value_i, value_v = y[g], y[2 * n + g], y[3 * n + g], y[4 * n + g], y[5 * n + g]
        force, peers = 0.0, 0.0
        for h in range(n):
            force += game.transmission * game.contacts[g][h] * ill[h]
            peers += game.contacts[g][h] * y[2 * n + h]
        rate, treatment = game.access * own[g], own[n + g] if game.level == TREATMENT else 0.0
        recovery, cases = game.recovery + treatment, force * (contact * s + game.leak * v)
        out[g] = (1 - game.immunity) * recovery * ill[g] + game.waning * v - (contact * force + rate) * s
        out[n + g] = cases / ill[g] - recovery
        out[2 * n + g] = rate * s - (game.waning + game.leak * force) * v

        paid_s = game.pressure * peers + rate * price + restraint
        paid_i = game.sickness_cost + treatment * (fee + game.bother * treatment) + common_restraint
        cost += game.sizes[g] * (cases * game.illness_costs[g] + s * paid_s + ill[g] * paid_i)
        loss_s = contact * (game.illness_costs[g] + value_i - value_s)
        loss_v = game.leak * (game.illness_costs[g] + value_i - value_v)
        out[3 * n + g] = game.discount_rate * value_s - paid_s - force * loss_s - rate * (value_v - value_s)
        out[4 * n + g] += (
            game.discount_rate * value_i - paid_i - recovery * ((1 - game.immunity) * value_s - value_i)
        )
        out[5 * n + g] += game.discount_rate * value_v - force * loss_v - game.waning * (value_s - value_v)
        if game.planner:
            out[4 * n + g] -= treatment * (fee - game.fee)
            for h in range(n):
                meetings = game.contacts[g][h] * game.sizes[g] / game.sizes[h]
                out[4 * n + h] -= meetings * game.transmission * (s * loss_s + v * loss_v)
                out[5 * n + h] -= (meetings * game.pressure + game.shortage * game.sizes[g] * rate) * s
    return cost


@compiled
def best_choices(game: Game, y: Floats) -> Floats:
    """For each row of `y`, with uptake as a logit."""
    out = np.empty((len(y), 2 * game.groups))
    for k in range(len(y)):
        _choose(game, y[k], _prevalences(game, y[k]), out[k])
    return out


@compiled
def rates(game: Game, y: Floats, choices: Floats) -> tuple[Floats, Floats]:
    """dy/dt and everyone's cost per unit time, for each row."""
    out, costs = np.empty(y.shape), np.empty(len(y))
    for k in range(len(y)):
        costs[k] = _fill(game, y[k], _prevalences(game, y[k]), choices[k], choices[k], out[k])
    return out, costs


@compiled
def _respond(game: Game, y: Floats, ill: Triple, common: Floats, out: Floats) -> None:
    """One person's exact best response to the choices `common`."""
    n, price, surcharge = game.groups, _dose_price(game, y), 0.0
    for g in range(n):
        surcharge += game.scarcity * game.sizes[g] * common[n + g] * ill[g]
    for g in range(n):
        out[g] = 1.0 if y[3 * n + g] - y[5 * n + g] > price else 0.0
        out[n + g] = _treatment(game, _worth_of_cure(game, y, g), surcharge) if game.level == TREATMENT else 0
    if game.level == ACTIVITY:
        risk = game.transmission * ill[0] * common[1] * max(game.illness_costs[0] + y[4] - y[3], 0.0)
        out[1] = max(game.bother / (game.bother + risk), game.least_level)


# In a sweep, people keep to a policy; or all choose as in the game; or one answers the policy exactly.
KEEP, CHOOSE, RESPOND = range(3)


@compiled
def sweep(game: Game, paths: Floats, policies: Floats, conduct: int, backwards: bool) -> None:
    """Integrates the population from its first row, or the values from their last, while the other stays.

    Both arrays have the axes (start, time, column), at an odd number of even times. A step of the classical
    Runge–Kutta method spans two rows, and its continuous extension fills the one between.
    """
    n, rows = game.groups, paths.shape[1]
    first, way = (3 * n, -1) if backwards else (0, 1)
    step = way * 2 * game.horizon / (rows - 1)
    y, out, slopes = np.empty(6 * n), np.empty(6 * n), np.zeros((5, 3 * n))
    own, common = np.empty(2 * n), np.empty(2 * n)
    for start in range(len(paths)):
        for done in range(0, rows - 1, 2):
            row = rows - 1 - done if backwards else done
            for stage in range(4):
                halves = (stage + 1) // 2
                for j in range(6 * n):
                    y[j] = paths[start, row + way * halves, j]
                for j in range(3 * n):
                    y[first + j] = paths[start, row, first + j] + halves * step / 2 * slopes[stage, j]
                ill = _prevalences(game, y)
                if conduct == CHOOSE:
                    _choose(game, y, ill, common)
                    for g in range(n):
                        common[g] = 1 / (1 + math.exp(-common[g]))
                else:
                    for j in range(2 * n):
                        common[j] = policies[start, row + way * halves, j]
                for j in range(2 * n):
                    own[j] = common[j]
                if conduct == RESPOND:
                    _respond(game, y, ill, common, own)
                _fill(game, y, ill, own, common, out)
                for j in range(3 * n):
                    slopes[stage + 1, j] = out[first + j]
            for j in range(3 * n):
                a, b, c = slopes[1, j], slopes[2, j] + slopes[3, j], slopes[4, j]
                before = paths[start, row, first + j]
                paths[start, row + way, first + j] = before + step * (5 * a + 4 * b - c) / 24
                paths[start, row + 2 * way, first + j] = before + step * (a + 2 * b + c) / 6
