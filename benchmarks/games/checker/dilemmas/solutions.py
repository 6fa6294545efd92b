"""Makes a rough path exact by collocation, and reads the game's outputs off it."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit

from benchmarks.games.checker.collocation import Curve
from benchmarks.games.checker.dilemmas import equations
from benchmarks.games.checker.dilemmas.equations import KEEP, RESPOND, TREATMENT, Game
from benchmarks.games.checker.dilemmas.policies import costs
from benchmarks.games.checker.equations import Floats
from benchmarks.games.checker.outputs import Reading
from benchmarks.games.checker.solver import Effort, Solver, Unsolved
from benchmarks.games.checker.sweeps import SATURATED, Uptake

# By the names of the outputs. Each `unseen` is the change from a coarser solution, which bounds its error.
Readings = dict[str, Reading]

_EFFORT = Effort(work=2, setbacks=8)
_TOLERANCES = (1e-4, 3e-6, 1e-7, 1e-8)
_EXACT_ENOUGH = 2e-5
# Outputs are integrated over this many even intervals, and then twice as many for each finer solution.
_INTERVALS = 2000


class DilemmaSolver(Solver):
    game: Game

    def _choices(self, y: Floats) -> Floats:
        return equations.best_choices(self.game, np.ascontiguousarray(y).reshape(-1, self.game.size))

    def _rates(self, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
        choices = freedom * self._choices(y) + (1 - freedom) * anchors
        return equations.rates(self.game, y, _with_shares(self.game, choices))[0]

    def _jacobians(self, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
        """By forward differences. Their error slows Newton's method a little, and does not move its root."""
        size, steps = self.game.size, 1e-8 * (1 + np.abs(y))[..., None]
        moved = (y[:, None] + steps * np.eye(size)).reshape(-1, size)
        changed = self._rates(t, moved, np.repeat(anchors, size, axis=0), freedom).reshape(-1, size, size)
        slopes = (changed - self._rates(t, y, anchors, freedom)[:, None]) / steps
        return np.ascontiguousarray(slopes.transpose(0, 2, 1))

    def _scales(self, curve: Curve) -> Floats:
        scales = np.abs(curve.values).max(axis=1, keepdims=True) + 0.1
        scales[..., self.game.groups : 2 * self.game.groups] = 1
        return scales


def polished(game: Game, path: Floats, policy: Floats | None = None, fineness: int = 1) -> Readings | None:
    """The solution next to `path`, if one is found. The path follows `policy`, or else the game's rule."""
    before = None
    try:
        for number, curve in enumerate(_solutions(game, path, policy, fineness)):
            now = _read(game, curve(np.linspace(0, game.horizon, _INTERVALS * 2**number + 1)))
            if before is not None:
                now = {name: r._replace(unseen=abs(r.value - before[name].value)) for name, r in now.items()}
                if all(reading.unseen < _EXACT_ENOUGH * reading.scale for reading in now.values()):
                    return now
            before = now
    except Unsolved:
        return None
    return before


def _solutions(game: Game, path: Floats, policy: Floats | None, fineness: int) -> Iterator[Curve]:
    solver, times = DilemmaSolver(game, _EFFORT), np.linspace(0, game.horizon, len(path))
    if not np.isfinite(path).all():
        raise Unsolved("the guess is not finite")
    curve = Curve.through(CubicSpline(times, path), np.linspace(0, game.horizon, fineness * len(path) // 4))
    uptake = solver.uptake_of(curve)
    if policy is not None:
        shares = np.clip(policy[:, : game.groups], expit(-SATURATED / 2), expit(SATURATED / 2))
        uptake = Uptake(times, np.c_[logit(shares), policy[:, game.groups :]])
    for tolerance in _TOLERANCES:
        curve = solver.solve(curve, uptake, tolerance)
        yield curve
        uptake = solver.uptake_of(curve)


def _with_shares(game: Game, choices: Floats) -> Floats:
    return np.c_[expit(choices[:, : game.groups]), choices[:, game.groups :]]


def _read(game: Game, y: Floats) -> Readings:
    n, step = game.groups, game.horizon / (len(y) - 1)
    policy, sizes = _with_shares(game, equations.best_choices(game, y)), np.array(game.sizes[:n])
    ill, recovery = np.exp(y[:, n : 2 * n]), game.recovery + policy[:, n:] * (game.level == TREATMENT)
    # Every case has recovered by the horizon, or is still ill.
    cases = sizes * (simpson(recovery * ill, dx=step, axis=0) + ill[-1] - ill[0])
    doses = simpson(game.access * (policy[:, :n] * y[:, :n]) @ sizes, dx=step)
    values_and_floors = {
        "cost": (costs(game, policy[None], y[None])[0], 0),
        "cases": (cases.sum(), 0),
        "first_cases": (cases[0], 0),
        "last_prevalence": (ill[-1] @ sizes, (ill @ sizes).max() / 100),
        # A rare dose is the exponential of a value over epsilon, and has few digits.
        "doses": (doses, 1e-5),
    }
    if not game.planner:
        floor = game.epsilon if game.access else values_and_floors["cost"][0]
        values_and_floors["regret"] = _regret(game, y, policy), floor * sizes.sum()
    return {
        name: Reading(float(value), float(max(abs(value), floor)))
        for name, (value, floor) in values_and_floors.items()
    }


def _regret(game: Game, y: Floats, policy: Floats) -> float:
    """What people pay by keeping to the policy, less what each would by an exact best response to it."""
    n, paid = game.groups, []
    people = np.r_[y[0, :n], np.exp(y[0, n : 2 * n]), y[0, 2 * n : 3 * n]] * np.tile(game.sizes[:n], 3)
    for conduct in KEEP, RESPOND:
        path = y[None].copy()
        equations.sweep(game, path, policy[None], conduct, True)
        paid.append(people @ path[0, 0, game.forward :])
    return float(paid[0] - paid[1])
