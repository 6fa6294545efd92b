"""Looks past the horizon, for what a solution that seems to have settled has yet to meet.

The forward states are integrated on, roughly and in ever longer steps, while the backward ones keep their end
values. If something such as a returning disease then pulls on a backward state, its end value is in doubt.
"""

import math

from vaxsolve.numerics.jit import evaluate, kernel, shifted
from vaxsolve.numerics.layout import LANES, STRIPS, Floats, Measure, Mesh, Workspace
from vaxsolve.numerics.march import TOLERANCE, advance, linearise_at, next_step
from vaxsolve.numerics.mesh import copy

LONGEST_HORIZON = 1e7  # In windows.
MOST_STEPS = 20_000
# Once an end value is this much in doubt, or all that follows has faded by exp(−FAR), a few steps more do.
SURPRISE, FAR, LAST_STEPS = 0.3, 30.0, 80
# An implicit step damps a mode that grows too fast for it. Its pivot is then small or negative.
LEAST_PIVOT = 0.5


@kernel
def _note(w: Workspace, slot: int, pull: float, decay: float, h: float) -> float:
    """Integrate d′ = pull − decay × d. A pull that only fades is accounted for within the horizon."""
    if h == 0.0:
        w.first_pull[slot] = abs(pull)
    elif abs(pull) < math.inf:
        excess = max(abs(pull) - 2.0 * w.first_pull[slot], 0.0)
        w.pulled[slot] = (w.pulled[slot] + h * excess) / (1.0 + h * max(decay, 0.0))
        w.foreseen[slot] = max(w.foreseen[slot], w.pulled[slot])
    return w.foreseen[slot]


@kernel
def _take_stock(w: Workspace, y: Floats, time: float, h: float, integrals: bool) -> float:
    """Add the step h that led here to `w.foreseen`, and return the greatest doubt in an end value."""
    system, size, greatest = w.system, w.system.size, 0.0
    linearise_at(w, y, time, time)
    for i in range(system.forward, size):
        decay = w.results[(size + system.diagonal[i]) * LANES]
        greatest = max(greatest, _note(w, i, w.results[i * LANES] / w.weight[i], decay, h))
    if integrals:
        evaluate(system.observe, w.points, w.setting.constants, w.samples, 1)
        for measure in range(system.measure_count):
            _note(w, size + measure, w.samples[measure * LANES], 0.0, h)
    return greatest


@kernel
def look_ahead(w: Workspace, mesh: Mesh) -> None:
    """Fill `w.foreseen`: the doubt in each end value, in units of its weight, then each integral's rest."""
    system, size, forward, integrals = w.system, w.system.size, w.system.forward, False
    for slot in range(size + system.measure_count):
        w.foreseen[slot] = w.pulled[slot] = 0.0
    for measure in range(system.measure_count):
        integrals |= system.measure_kind[measure] == Measure.INTEGRAL.value
    if forward == size and not integrals:
        return
    y, kept = w.vectors, shifted(w.vectors, 3 * size)
    for i in range(size):
        y[i] = mesh.values[i * STRIPS * mesh.stride + mesh.count]
    window, horizon = w.setting.span[0], mesh.times[mesh.count]
    # Where little has faded within the horizon, `w.fading` is only a convention.
    far = window + FAR / w.fading if w.fading * (horizon - window) > 3.0 else math.inf
    time, h, steps = horizon, horizon - mesh.times[mesh.count - 1], MOST_STEPS
    _take_stock(w, y, time, 0.0, integrals)
    while steps > 0 and time < LONGEST_HORIZON * window and time + h > time:
        steps -= 1
        copy(y, kept, size)
        error = advance(w, forward, y, time, h)
        for i in range(forward):
            if not w.dense[i * forward + i] > LEAST_PIVOT:
                error = math.inf
        if error <= TOLERANCE:
            time += h
            if _take_stock(w, y, time, h, integrals) > SURPRISE or time > far:
                steps = min(steps, LAST_STEPS)
        else:
            copy(kept, y, size)
            linearise_at(w, y, time, time)
        h = next_step(h, error)
