"""What policies cost, and the gradient of that, by plain integration. It shares no method with collocation.

A policy holds the controls u constant in each period. The states x go forward, with the cost. The costates go
back over the same steps by λ′ = −∂H/∂x, where H = running cost + λ · x′, and the cost's gradient in a period
is ∫ ∂H/∂u dt over it. The method is Ralston's of order three, with the midpoint rule to measure its error.
"""

from vaxsolve.numerics.jit import evaluate, kernel, shifted
from vaxsolve.numerics.lanes import larger, largest, load, magnitude, spread, store
from vaxsolve.numerics.mesh import copy
from vaxsolve.numerics.structures import LANES, Floats, Lanes
from vaxsolve.numerics.workspace import PolicyMemory

# A step of this share of its piece is taken whatever its error: a state that starts at 0 has no relative one.
SHORTEST = 1e-6
SAFETY, MOST_SHRINKAGE, MOST_GROWTH = 0.85, 0.2, 3.0


@kernel
def _enter(p: PolicyMemory, piece: int) -> None:
    store(p.points, LANES, spread(0.5 * (p.cuts[piece] + p.cuts[piece + 1])))
    width = p.controls * LANES
    copy(shifted(p.policy, p.period[piece] * width), shifted(p.points, (2 + p.size) * LANES), width)


@kernel
def _take_slopes(p: PolicyMemory, time: float, h: float, x: Floats, x_after: Floats) -> None:
    """The three stages from `x`. Backwards they move the costates, and x goes straight to `x_after`."""
    size, width, points = p.size, (p.size + p.controls) * LANES, p.points
    for stage, share in enumerate((0.0, 0.5, 0.75)):
        last = shifted(p.slopes, max(stage - 1, 0) * width)
        store(points, 0, spread(time + share * h))
        for at in range(0, size * LANES, LANES):
            move = share * h * load(last, at) if stage else spread(0.0)
            if h < 0.0:
                store(points, 2 * LANES + width + at, load(p.costates, at) + move)
                move = share * (load(x_after, at) - load(x, at))
            store(points, 2 * LANES + at, magnitude(load(x, at) + move))
        evaluate(
            p.backward if h < 0.0 else p.forward, points, p.constants, shifted(p.slopes, stage * width), 1
        )


@kernel
def _mean_slope(p: PolicyMemory, at: int) -> Lanes:
    width = (p.size + p.controls) * LANES
    first, second, third = load(p.slopes, at), load(p.slopes, width + at), load(p.slopes, 2 * width + at)
    return (2.0 * first + 3.0 * second + 4.0 * third) * (1.0 / 9.0)


@kernel
def _step_forward(p: PolicyMemory, step: int, h: float) -> float:
    """Returns the error, in tolerances. States count people, so none is left negative."""
    x, error = shifted(p.path, step * (p.size + 1) * LANES), spread(0.0)
    after = shifted(x, (p.size + 1) * LANES)
    _take_slopes(p, p.times[step], h, x, x)
    for i in range(p.size):
        at, slope = i * LANES, _mean_slope(p, i * LANES)
        store(after, at, magnitude(load(x, at) + h * slope))
        miss = h * (slope - load(p.slopes, (p.size + p.controls) * LANES + at))
        error = larger(error, miss / (load(x, at) + p.floor[i]))
    store(after, p.size * LANES, load(x, p.size * LANES) + h * _mean_slope(p, p.size * LANES))
    return largest(error) / p.tolerance


@kernel
def _sweep_back(p: PolicyMemory, step: int) -> None:
    size, row = p.size, (p.size + 1) * LANES
    for piece in range(p.pieces - 1, -1, -1):
        _enter(p, piece)
        gradient = shifted(p.gradient, p.period[piece] * p.controls * LANES)
        while p.times[step] > p.cuts[piece]:
            h, x = p.times[step - 1] - p.times[step], shifted(p.path, step * row)
            _take_slopes(p, p.times[step], h, x, shifted(x, -row))
            for at in range(0, size * LANES, LANES):
                store(p.costates, at, load(p.costates, at) + h * _mean_slope(p, at))
            for at in range(0, p.controls * LANES, LANES):
                store(gradient, at, load(gradient, at) + h * _mean_slope(p, size * LANES + at))
            step -= 1


@kernel
def cost_policies(p: PolicyMemory) -> None:
    """Fill `cost`, and add to `gradient`. Neither is touched if that would take over `most_steps`."""
    size, step, h = p.size, 0, p.cuts[1]
    for i in range(size + 1):
        store(p.path, i * LANES, spread(p.start[i] if i < size else 0.0))
    for piece in range(p.pieces):
        _enter(p, piece)
        end, shortest = p.cuts[piece + 1], SHORTEST * (p.cuts[piece + 1] - p.cuts[piece])
        while p.times[step] < end:
            if step + 1 >= p.most_steps or p.interrupted[0]:
                return
            reached = min(p.times[step] + h, end)
            taken = reached - p.times[step]
            error = _step_forward(p, step, taken)
            change = SAFETY * error ** (-1.0 / 3.0)
            if error > 1.0 or reached < end:
                h = max(
                    shortest,
                    taken * (min(change, MOST_GROWTH) if change > MOST_SHRINKAGE else MOST_SHRINKAGE),
                )
            if not error > 1.0 or taken < 2.0 * shortest:
                step += 1
                p.times[step] = reached
    last = shifted(p.path, step * (size + 1) * LANES)
    store(p.points, 0, spread(p.times[step]))
    copy(last, shifted(p.points, 2 * LANES), size * LANES)
    evaluate(p.final, p.points, p.constants, p.costates, 1)
    store(p.cost, 0, load(last, size * LANES) + load(p.costates, size * LANES))
    p.steps = step
    _sweep_back(p, step)
