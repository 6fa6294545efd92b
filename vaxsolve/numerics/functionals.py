"""Functionals of a solution: values, peaks, crossings and integrals, between the mesh's points too.

Integrals use the four-point Lobatto rule, h (f₀ + 5 f₁ + 5 f₂ + f₃) / 12. Peaks and crossings are bracketed
by sampling in all lanes at once, which narrows the bracket several times a round.
"""

import math

from vaxsolve.numerics.jit import evaluate, kernel, shifted
from vaxsolve.numerics.lanes import load, magnitude, spread, store, with_lane
from vaxsolve.numerics.mesh import basis_in_lanes, block_count, gather, intervals_before, point_tau
from vaxsolve.numerics.structures import BUBBLE, FIELDS, LANES, LEFT, RIGHT, STRIPS, Floats, Functional, Mesh
from vaxsolve.numerics.workspace import Workspace

# Between its samples, a formula is taken to rise above them by no more than this share of their range.
OVERSHOOT = 0.3
# These bring a peak's bracket to a fiftieth of the interval, where a parabola is exact enough.
PEAK_ROUNDS = 4
# Another interval is searched only if it could beat the peak by this share of the tolerance.
WORTH_SEARCHING = 1e-3
# In τ: how closely a crossing is bracketed.
CROSSING_WIDTH = 1e-10
# The rest of an integral is taken to be this many times what its decay so far implies.
TAIL_SAFETY = 3.0
# Something that passes through zero cannot be held to an error relative to itself. So a value counts as at
# least this share of its formula's size, a date as this share of the window, and anything as LEAST_RESULT.
LEAST_VALUE, LEAST_DATE, LEAST_RESULT = 1e-2, 1e-4, 1e-18


@kernel
def _sample(w: Workspace, functional: int, k: int, point: int) -> float:
    return w.functionals.samples[
        ((k // LANES * 4 + point) * w.system.functional_count + functional) * LANES + k % LANES
    ]


@kernel
def _time_at(mesh: Mesh, k: int, tau: float) -> float:
    return mesh.times[k] + 0.5 * (1.0 + tau) * (mesh.times[k + 1] - mesh.times[k])


@kernel
def _values_in(w: Workspace, mesh: Mesh, functional: int, k: int, low: float, gap: float) -> Floats:
    """The observed formula at τ = low, low + gap, … in interval k."""
    tau, stride = spread(low), mesh.stride
    for lane in range(1, LANES):
        tau = with_lane(tau, lane, low + lane * gap)
    start, half = mesh.times[k], 0.5 * (mesh.times[k + 1] - mesh.times[k])
    store(w.points, 0, start + (1.0 + tau) * half)
    store(w.points, LANES, spread(start + half))
    first, early, late, last, bubble = basis_in_lanes(tau)
    for i in range(w.system.size):
        y = shifted(mesh.values, i * STRIPS * stride + k)
        inner = early * y[LEFT * stride] + late * y[RIGHT * stride] + bubble * y[BUBBLE * stride]
        store(w.points, (i + 2) * LANES, first * y[0] + last * y[1] + inner)
    evaluate(w.system.observe, w.points, w.setting.constants, w.results, 1)
    return shifted(w.results, functional * LANES)


@kernel
def _survey(w: Workspace, functional: int, count: int, highs: Floats, reaches: Floats) -> None:
    """Each interval's highest sample, and a bound on how high the formula may get between its samples."""
    between = w.system.functional_count * LANES
    for block in range(block_count(count)):
        samples = shifted(w.functionals.samples, 4 * block * between + functional * LANES)
        high = low = load(samples, 0)
        for point in range(1, 4):
            value = load(samples, point * between)
            high = 0.5 * (high + value + magnitude(high - value))
            low = 0.5 * (low + value - magnitude(low - value))
        store(highs, block * LANES, high)
        store(reaches, block * LANES, high + OVERSHOOT * (high - low))


@kernel
def _peak_within(w: Workspace, mesh: Mesh, functional: int, k: int) -> tuple[float, float]:
    """Close in on the highest point, then take the top of the parabola through it and its neighbours."""
    low, high = -1.0, 1.0
    for _ in range(PEAK_ROUNDS):
        first, gap = low, (high - low) / (LANES - 1)
        values, best = _values_in(w, mesh, functional, k, first, gap), 0
        for lane in range(1, LANES):
            if values[lane] > values[best]:
                best = lane
        low, high = max(low, first + (best - 1) * gap), min(high, first + (best + 1) * gap)
    centre = min(max(best, 1), LANES - 2)
    slope = 0.5 * (values[centre + 1] - values[centre - 1])
    bend = 2.0 * values[centre] - values[centre + 1] - values[centre - 1]
    if abs(slope) < bend:
        top = values[centre] + 0.5 * slope * slope / bend
        return top, _time_at(mesh, k, first + (centre + slope / bend) * gap)
    return values[best], _time_at(mesh, k, first + best * gap)


@kernel
def _maximum(w: Workspace, mesh: Mesh, functional: int, count: int, size: float) -> tuple[float, float]:
    highs, reaches, where = w.functionals.highs, w.functionals.reaches, 0
    _survey(w, functional, count, highs, reaches)
    for k in range(count):
        if math.isnan(highs[k]):
            return math.nan, math.nan
        if highs[k] > highs[where]:
            where = k
    best, time = _peak_within(w, mesh, functional, where)
    for k in range(count):
        if reaches[k] > best + WORTH_SEARCHING * w.tolerance * size and k != where:
            value, at = _peak_within(w, mesh, functional, k)
            if value > best:
                best, time = value, at
    return best, time


@kernel
def _rise(w: Workspace, mesh: Mesh, functional: int, count: int, after: float) -> float:
    """The first time past `after` at which the formula stops being negative, or NaN."""
    before = 0.0
    for k in range(count):
        for point in range(4):
            value = _sample(w, functional, k, point)
            if before < 0.0 <= value:
                low = point_tau(max(point - 1, 0))
                gap = point_tau(point) - low
                while gap > CROSSING_WIDTH:
                    gap /= LANES
                    values, lane = _values_in(w, mesh, functional, k, low + gap, gap), 0
                    while lane < LANES - 1 and values[lane] < 0.0:
                        lane += 1
                    low += lane * gap
                if _time_at(mesh, k, low) > after:
                    return _time_at(mesh, k, low)
            before = value
    return math.nan


@kernel
def _integral(w: Workspace, mesh: Mesh, functional: int) -> tuple[float, float, float]:
    """The integral; that of the magnitude; and a bound on the latter past the horizon, if it goes on falling.

    The bound is the integral over the last quarter of the time past the window, or, where the rate of
    discounting is known, a few times what should follow from that.
    """
    quarter = 0.25 * (mesh.times[mesh.count] - w.setting.span[0])
    late = mesh.times[mesh.count] - quarter
    signed, absolute, tail, longer_tail = 0.0, 0.0, 0.0, 0.0
    for k in range(mesh.count):
        ends = _sample(w, functional, k, 0) + _sample(w, functional, k, 3)
        inner = _sample(w, functional, k, 1) + _sample(w, functional, k, 2)
        width = mesh.times[k + 1] - mesh.times[k]
        part = width * (ends + 5.0 * inner) / 12.0
        signed += part
        absolute += abs(part)
        if mesh.times[k + 1] > late - quarter:
            longer_tail += abs(part) * min(1.0, (mesh.times[k + 1] - late + quarter) / width)
            tail += abs(part) * min(1.0, max(mesh.times[k + 1] - late, 0.0) / width)
    if tail > 0.0:
        tail *= min(
            1.0, TAIL_SAFETY * max(tail / (longer_tail - tail), math.exp(-w.setting.span[2] * quarter))
        )
    return signed, absolute, tail


@kernel
def evaluate_functionals(w: Workspace, mesh: Mesh, found: Floats) -> float:
    """Fill `found`, [functional, FIELDS]. Returns the share of an integral that may lie past the horizon."""
    system, setting, beyond = w.system, w.setting, 0.0
    if system.functional_count == 0:
        return beyond
    for block in range(block_count(mesh.count)):
        gather(w, mesh, mesh.values, block * LANES)
        samples = shifted(w.functionals.samples, 4 * block * system.functional_count * LANES)
        evaluate(system.observe, w.points, setting.constants, samples, 4)
    in_window = intervals_before(mesh, setting.span[0])
    for functional in range(system.functional_count):
        kind, time = system.functional_kind[functional], setting.functional_time[functional]
        count = mesh.count if time == math.inf else in_window
        size = 0.0
        for k in range(0, in_window, 2):
            size = max(size, abs(_sample(w, functional, k, 0)))
        floor = max(setting.functional_scale[functional], LEAST_RESULT)
        value, scale = math.nan, max(floor, LEAST_VALUE * size)
        if kind == Functional.VALUE_AT.value:
            if 0.0 <= time <= setting.span[0]:
                k = 0
                while k + 1 < in_window and mesh.times[k + 1] <= time:
                    k += 1
                tau = 2.0 * (time - mesh.times[k]) / (mesh.times[k + 1] - mesh.times[k]) - 1.0
                value = _values_in(w, mesh, functional, k, tau, 0.0)[0]
        elif kind == Functional.MAXIMUM.value:
            value, time = _maximum(w, mesh, functional, count, size)
        elif kind == Functional.RISE.value:
            after = system.functional_after[functional]
            value = time = _rise(
                w, mesh, functional, count, found[after * FIELDS + 1] if after >= 0 else -1.0
            )
            scale = max(floor, LEAST_DATE * setting.span[0])
        else:
            value, absolute, tail = _integral(w, mesh, functional)
            scale = max(floor, absolute)
            if setting.span[1] == math.inf:
                beyond = max(beyond, (tail + w.truncation.late_effect[system.size + functional]) / scale)
        if setting.functional_time[functional] == math.inf:
            scale = math.inf
        found[functional * FIELDS], found[functional * FIELDS + 1], found[functional * FIELDS + 2] = (
            value,
            time,
            scale,
        )
    return beyond


@kernel
def disagreement(w: Workspace, coarse: Floats, fine: Floats) -> float:
    """The largest relative difference between two readings of the functionals."""
    worst = 0.0
    for at in range(0, w.system.functional_count * FIELDS, FIELDS):
        if (
            fine[at + 2] == math.inf
            or coarse[at] == fine[at]
            or (math.isnan(coarse[at]) and math.isnan(fine[at]))
        ):
            continue
        difference = abs(coarse[at] - fine[at]) / max(abs(fine[at]), fine[at + 2])
        worst = max(worst, difference if difference < 1.0 else 1.0)
    return worst
