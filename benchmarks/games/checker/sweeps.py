"""First guesses: the population integrated forwards under a given uptake, and then its values backwards."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from benchmarks.games.checker.collocation import Curve
from benchmarks.games.checker.equations import Floats, Game, compiled, fill_rates

# Beyond this logit, uptake is all or nothing, and a larger anchor would only be slow to let go.
SATURATED = 12.0
_STEP_TOLERANCE = 1e-5
_MOST_STEPS = 2_000_000
_MOST_INTERVALS = 20_000
# The first mesh follows the sweeps this closely.
_FIT = 3e-3
# Enough to get from a century to an hour.
_MOST_HALVINGS = 20


class Uptake(NamedTuple):
    """Each group's logit of uptake, which is linear between `times` and constant outside them."""

    times: Floats
    logits: Floats

    def __call__(self, t: Floats) -> Floats:
        return np.stack([np.interp(t, self.times, column) for column in self.logits.T], axis=-1)


def swept(
    game: Game, uptake: Uptake, begin: float, start: Floats, end: float, pins: Floats | None = None
) -> Curve:
    """The forward unknowns pass through `pins`, which has a row for each of the first times of `uptake`.

    That keeps a guess on a path from which small errors would lead it away. A NaN pins nothing.
    """
    state = np.r_[start[: game.forward], np.zeros(game.size - game.forward)]
    nothing = np.empty(0), np.empty((0, game.size)), np.empty((0, game.size))
    table = uptake.times, np.ascontiguousarray(uptake.logits)
    free = np.empty((0, game.forward))
    pins = free if pins is None else np.ascontiguousarray(pins)
    forwards = _integrate(game, *table, pins, *nothing, state, float(begin), float(end))
    state = np.r_[forwards[1][-1, : game.forward], game.end]
    backwards = _integrate(game, *table, free, *forwards, state, float(end), float(begin))
    population = CubicHermiteSpline(forwards[0], *(part[:, : game.forward] for part in forwards[1:]))
    values = CubicHermiteSpline(backwards[0][::-1], *(part[::-1, game.forward :] for part in backwards[1:]))

    def both(t: Floats) -> Floats:
        return np.hstack([population(t), values(t)])

    scales = np.r_[np.ones(game.forward), np.abs(backwards[1][:, game.forward :]).max(axis=0) + 1e-8]
    scales[1 : 1 + game.groups] = 0.1
    mesh = np.linspace(begin, end, 9 + int(end - begin) * (game.amplitude > 0))
    for _ in range(_MOST_HALVINGS):
        curve = Curve.through(both, mesh)
        misfit = (np.abs(curve.ends - both(mesh[1:])) / scales).max(axis=1) > _FIT
        if not misfit.any() or len(mesh) > _MOST_INTERVALS:
            break
        mesh = np.sort(np.r_[mesh, (mesh[:-1] + mesh[1:])[misfit] / 2])
    return curve


@compiled
def _integrate(
    game: Game,
    knots: Floats,
    logits: Floats,
    pins: Floats,
    known_times: Floats,
    known: Floats,
    known_slopes: Floats,
    start: Floats,
    begin: float,
    end: float,
) -> tuple[Floats, Floats, Floats]:
    """Bogacki–Shampine steps of the forward unknowns or, where those are `known`, of the backward ones."""
    backwards, size = end < begin, game.size
    first, last = (game.forward, size) if backwards else (0, game.forward)
    times, states = np.empty(_MOST_STEPS), np.empty((_MOST_STEPS, size))
    slopes = np.zeros((_MOST_STEPS, size))
    at, y, out = np.empty(1), start.copy().reshape(1, size), np.empty((1, size))
    anchors, stages = np.empty((1, game.groups)), np.zeros((4, size))
    times[0], states[0], count, step = begin, start, 1, -1e-5 if backwards else 1e-5
    pin, fresh = 1, True
    for _ in range(_MOST_STEPS - 1):
        t, wanted = times[count - 1], step
        stop = min(knots[pin], end) if pin < len(pins) else end
        arrives = abs(step) * 1.01 >= abs(stop - t)
        step = stop - t if arrives else step
        for stage in range(0 if fresh else 1, 4):
            share = (0.0, 0.5, 0.75, 1.0)[stage]
            at[0] = t + share * step
            for j in range(first, last):
                slope = stages[stage - 1, j]
                if stage == 3:
                    slope = (2 * stages[0, j] + 3 * stages[1, j] + 4 * stages[2, j]) / 9
                y[0, j] = states[count - 1, j] + share * step * slope
            k, u = _locate(knots, at[0])
            for g in range(game.groups):
                anchors[0, g] = (1 - u) * logits[k, g] + u * logits[k + 1, g]
            if backwards:
                k, u = _locate(known_times, at[0])
                width = known_times[k + 1] - known_times[k]
                for j in range(game.forward):
                    rise = known[k + 1, j] - known[k, j]
                    bend = (1 - u) * (width * known_slopes[k, j] - rise)
                    bend -= u * (width * known_slopes[k + 1, j] - rise)
                    y[0, j] = known[k, j] + u * rise + u * (1 - u) * bend
            fill_rates(game, at, y, anchors, 0.0, out)
            for j in range(first, last):
                stages[stage, j] = out[0, j]
        error, fresh = 1e-10, False
        for j in range(first, last):
            miss = step * (-5 * stages[0, j] + 6 * stages[1, j] + 8 * stages[2, j] - 9 * stages[3, j]) / 72
            scale = abs(y[0, j]) + 1e-8 if backwards else 1.0 if j == 0 else abs(y[0, j]) + 1e-2
            error = max(error, abs(miss) / (scale * _STEP_TOLERANCE) if np.isfinite(miss) else 1e10)
        if error <= 1:
            times[count] = stop if arrives else t + step
            for j in range(size):
                slopes[count - 1, j], slopes[count, j] = stages[0, j], stages[3, j]
                states[count, j], stages[0, j] = y[0, j], stages[3, j]
            count += 1
            if arrives and stop == end:
                return times[:count], states[:count], slopes[:count]
            if arrives:
                for j in range(game.forward):
                    if np.isfinite(pins[pin, j]):
                        states[count - 1, j] = pins[pin, j]
                pin, fresh, step = pin + 1, True, wanted
                continue
        step *= min(3.0, max(0.2, 0.8 * error ** (-1 / 3)))
        if abs(step) < 1e-10:
            break
    raise FloatingPointError("a sweep did not reach its end")


@compiled
def _locate(knots: Floats, t: float) -> tuple[int, float]:
    k = min(max(int(np.searchsorted(knots, t)) - 1, 0), len(knots) - 2)
    return k, min(max((t - knots[k]) / (knots[k + 1] - knots[k]), 0.0), 1.0)
