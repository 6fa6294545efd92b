"""Looks past the horizon, for what a solution that seems to have settled has yet to meet.

The forward states are integrated on, roughly and in ever longer steps, while the backward ones keep their end
values. If something such as a returning disease then pulls on a backward state, its end value may be wrong.
"""

import math

from vaxsolve.numerics.jit import evaluate, kernel
from vaxsolve.numerics.mesh import copy
from vaxsolve.numerics.rosenbrock import TOLERANCE, linearise_at, next_step, rosenbrock_step
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Functional, Mesh
from vaxsolve.numerics.workspace import Workspace

# In windows. What has not settled by then is taken never to.
LONGEST_HORIZON = 1e7
# Enough for a few hundred seasonal outbreaks.
MOST_STEPS = 20_000
# Once an end value is pulled this far, or all that follows has faded by exp(−FAR), a few steps more do.
SURPRISE, FAR, LAST_STEPS = 0.3, 30.0, 80
# Unless errors have faded by exp(−MEASURED) within the horizon, their rate of decay is only a convention.
MEASURED = 3.0
# An implicit step damps a mode that grows too fast for it. Its pivot is then small or negative.
LEAST_PIVOT = 0.5


@kernel
def _integrate_pull(w: Workspace, slot: int, pull: float, decay: float, h: float) -> float:
    """Integrate d′ = pull − decay × d. A pull that only fades is accounted for within the horizon."""
    if h == 0.0:
        w.truncation.first_pull[slot] = abs(pull)
    elif abs(pull) < math.inf:
        excess = max(abs(pull) - 2.0 * w.truncation.first_pull[slot], 0.0)
        w.truncation.pulled[slot] = (w.truncation.pulled[slot] + h * excess) / (1.0 + h * max(decay, 0.0))
        w.truncation.late_effect[slot] = max(w.truncation.late_effect[slot], w.truncation.pulled[slot])
    return w.truncation.late_effect[slot]


@kernel
def _add_late_effects(w: Workspace, y: Floats, time: float, h: float, integrals: bool) -> float:
    """Add the step h that led here to `late_effect`, and return the greatest effect on an end value."""
    system, size, greatest = w.system, w.system.size, 0.0
    linearise_at(w, y, time, time)
    for i in range(system.forward, size):
        decay = w.results[(size + system.diagonal[i]) * LANES]
        greatest = max(greatest, _integrate_pull(w, i, w.results[i * LANES] / w.norm.weight[i], decay, h))
    if integrals:
        evaluate(system.observe, w.points, w.setting.constants, w.functionals.samples, 1)
        for functional in range(system.functional_count):
            _integrate_pull(w, size + functional, w.functionals.samples[functional * LANES], 0.0, h)
    return greatest


@kernel
def look_ahead(w: Workspace, mesh: Mesh) -> None:
    """Find how far later times pull each end value, in units of its weight, and each integral's rest."""
    system, size, forward, integrals = w.system, w.system.size, w.system.forward, False
    for slot in range(size + system.functional_count):
        w.truncation.late_effect[slot] = w.truncation.pulled[slot] = 0.0
    for functional in range(system.functional_count):
        integrals |= system.functional_kind[functional] == Functional.INTEGRAL.value
    if forward == size and not integrals:
        return
    y, kept = w.truncation.ahead, w.truncation.last_ahead
    for i in range(size):
        y[i] = mesh.values[i * STRIPS * mesh.stride + mesh.count]
    window, horizon = w.setting.span[0], mesh.times[mesh.count]
    far = window + FAR / w.norm.decay_rate if w.norm.decay_rate * (horizon - window) > MEASURED else math.inf
    time, h, steps = horizon, horizon - mesh.times[mesh.count - 1], MOST_STEPS
    _add_late_effects(w, y, time, 0.0, integrals)
    while steps > 0 and time < LONGEST_HORIZON * window and time + h > time:
        steps -= 1
        copy(y, kept, size)
        error = rosenbrock_step(w, y, time, h)
        for i in range(forward):
            if not w.integrator.matrix[i * forward + i] > LEAST_PIVOT:
                error = math.inf
        if error <= TOLERANCE:
            time += h
            if _add_late_effects(w, y, time, h, integrals) > SURPRISE or time > far:
                steps = min(steps, LAST_STEPS)
        else:
            copy(kept, y, size)
            linearise_at(w, y, time, time)
        h = next_step(h, error)
