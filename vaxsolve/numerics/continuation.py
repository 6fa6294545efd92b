"""Reaches a hard problem from an easy or a neighbouring one."""

import math

from vaxsolve.numerics.adapt import settle, weigh
from vaxsolve.numerics.growth import misses_growth, rounding_error
from vaxsolve.numerics.horizon import STALLED, horizon_error, lengthen, next_horizon, renew_end
from vaxsolve.numerics.initial_value import solve_by_stretches
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.lanes import load, store
from vaxsolve.numerics.layout import LANES, LITTLE_HEED, STRIPS, Floats, Outcome, Stage, Workspace
from vaxsolve.numerics.lookout import LONGEST_HORIZON
from vaxsolve.numerics.march import begin
from vaxsolve.numerics.measures import take_measures
from vaxsolve.numerics.mesh import copy, copy_mesh, intervals_before, seal
from vaxsolve.numerics.newton import begin_tangent, end_tangent, factor, follow_tangent
from vaxsolve.numerics.progress import note_lost, note_progress
from vaxsolve.numerics.relax import relax
from vaxsolve.numerics.setting import ends_freely, is_discounted, last_mark, prepare, stretch

# The local tolerance on the way to a problem.
ROUGH = 3e-4
FIRST_STRICTNESS = 0.07
PATIENCE = 10
# The share of a step over which the tangent is taken.
NUDGE = 1e-4
# Steps, as `distance` has them: one that suggests a fold, one that is hopeless, and one for `relax`.
SHORT, SHORTEST, RELAXED = 0.04, 1e-3, 0.25


@kernel
def distance(w: Workspace, first: Floats, second: Floats) -> float:
    """The Euclidean length of the changes in the parameters' logarithms; 1 for a change from or to 0."""
    squares = 0.0
    for i in range(w.system.parameter_count):
        if first[i] * second[i] > 0.0:
            squares += math.log(second[i] / first[i]) ** 2
        elif abs(first[i] - second[i]) > 0.0:
            squares += 1.0
    return math.sqrt(squares)


@kernel
def _extrapolate(w: Workspace) -> None:
    """If this step goes on in the line of the last, on the same mesh, carry values and times on too."""
    ratio, mesh, earlier = 0.0, w.mesh, w.earlier
    for i in range(w.system.parameter_count):
        last, coming = w.here[i] - w.behind[i], w.there[i] - w.here[i]
        if last != 0.0 and ratio == 0.0:
            ratio = coming / last
        if abs(coming - ratio * last) > 0.01 * abs(coming):
            return
    if not 0.0 < ratio < 3.0:
        return
    for k in range(mesh.count):
        if ratio * (earlier.times[k + 1] - earlier.times[k]) > (ratio + 0.5) * (
            mesh.times[k + 1] - mesh.times[k]
        ):
            return
    for k in range(mesh.stride):
        mesh.times[k] += ratio * (mesh.times[k] - earlier.times[k])
    for k in range(mesh.phases + 1):
        mesh.marks[k] += ratio * (mesh.marks[k] - earlier.marks[k])
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        value = load(mesh.values, at)
        store(mesh.values, at, value + ratio * (value - load(earlier.values, at)))


@kernel
def _predict(w: Workspace, tolerance: float) -> bool:
    """Move the setting from `w.here` to `w.there`, and the solution after it."""
    if w.coasting:
        if w.standing > 1:
            _extrapolate(w)
        return prepare(w, w.there) and stretch(w)
    for i in range(w.system.parameter_count):
        w.nudged[i] = w.here[i] + NUDGE * (w.there[i] - w.here[i])
    prepare(w, w.here)
    weigh(w, w.mesh, tolerance)
    begin_tangent(w, w.mesh)
    if not (prepare(w, w.nudged) and stretch(w)):
        return False
    peak = end_tangent(w, w.mesh, NUDGE)
    if not (prepare(w, w.there) and stretch(w)):
        return False
    follow_tangent(w, w.mesh, peak)
    return True


@kernel
def _aim(w: Workspace, origin: Floats, goal: Floats, share: float) -> None:
    """Set `w.there` a share of the way, geometrically where a sign is kept."""
    for i in range(w.system.parameter_count):
        if share == 1.0:
            w.there[i] = goal[i]
        elif origin[i] * goal[i] > 0.0:
            w.there[i] = origin[i] * (goal[i] / origin[i]) ** share
        else:
            w.there[i] = origin[i] + (goal[i] - origin[i]) * share


@kernel
def follow(
    w: Workspace, origin: Floats, goal: Floats, done: float, step: float, least_step: float, tolerance: float
) -> float:
    """Carry the solution from a share `done` of the way to `goal` onward, and return the share reached."""
    size, count = w.system.size, w.system.parameter_count
    if done == 0.0:
        copy(origin, w.here, count)
    while done < 1.0:
        share = done + step if done + 1.2 * step < 1.0 else 1.0
        _aim(w, origin, goal, share)
        copy_mesh(w.mesh, w.saved, size)
        before = w.iterations
        reached = _predict(w, tolerance) and settle(w, tolerance, PATIENCE)
        w.coasting = reached and w.iterations - before <= 3
        if reached:
            step = (share - done) * (2.0 if w.iterations - before < 7 else 1.3)
            done = share
            w.standing += 1
            w.earlier, w.saved = w.saved, w.earlier
            copy(w.here, w.behind, count)
            copy(w.there, w.here, count)
            continue
        copy_mesh(w.saved, w.mesh, size)
        step = 0.4 * (share - done)
        if step < least_step or w.work > w.work_limit:
            break
    return done


@kernel
def _sharpen(w: Workspace, parameters: Floats, tolerance: float) -> bool:
    """From the easy problem to the one wanted. Where steps become short, other means are tried first."""
    size, way = w.system.size, distance(w, w.easy, parameters)
    done = (
        1.0 if way == 0.0 else follow(w, w.easy, parameters, 0.0, min(1.0, 2.5 / way), SHORT / way, tolerance)
    )
    while done < 1.0 and w.work < w.work_limit:
        before = done
        copy_mesh(w.mesh, w.saved, size)
        if ends_freely(w) and prepare(w, w.here) and renew_end(w, tolerance):
            done = follow(w, w.easy, parameters, done, 4.0 * SHORT / way, SHORT / way, tolerance)
        else:
            copy_mesh(w.saved, w.mesh, size)
        if done > before:
            continue
        share = min(1.0, done + RELAXED / way)
        _aim(w, w.easy, parameters, share)
        if prepare(w, w.there) and stretch(w) and relax(w, tolerance):
            copy(w.there, w.here, w.system.parameter_count)
            done = follow(w, w.easy, parameters, share, RELAXED / way, SHORT / way, tolerance)
            continue
        copy_mesh(w.saved, w.mesh, size)
        done = follow(w, w.easy, parameters, done, SHORT / way, SHORTEST / way, tolerance)
        break
    return done == 1.0


@kernel
def _lengthen_roughly(w: Workspace, tolerance: float, wanted: float) -> bool:
    before = math.inf
    while w.mesh.times[w.mesh.count] < LONGEST_HORIZON * w.setting.span[0]:
        error = horizon_error(w, w.mesh)
        if is_discounted(w):
            error = max(error, take_measures(w, w.mesh, w.coarse_measures))
        # Once the error is down to the mesh's own and has stopped falling, the mesh is its cause.
        if not error > wanted or 0.5 * before < error < STALLED or 0.2 * before < error < 3.0 * tolerance:
            break
        before = error
        if not lengthen(w, next_horizon(w, error, wanted), tolerance):
            return False
    return True


@kernel
def _solve_easy(w: Workspace, horizon: float, first_horizon: float, tolerance: float) -> bool:
    """Over a short enough time the backward states hardly move, so the first guess is nearly the answer."""
    w.obstacle = Outcome.UNDEFINED_RATES.value
    while not (begin(w, 0.0, first_horizon) and settle(w, tolerance, 2 * PATIENCE)):
        first_horizon /= 8.0
        if first_horizon < 1e-8 * horizon or w.work > w.work_limit:
            return False
    if not lengthen(w, horizon, tolerance):
        return False
    # Lengthening is cheaper now than once the problem is sharp, but may meet obstacles that will vanish.
    return _lengthen_roughly(w, tolerance, 0.1 * w.tolerance) or settle(w, tolerance, PATIENCE)


@kernel
def _choose_easy(w: Workspace, parameters: Floats, route: int, turn: int) -> None:
    """Set `w.easy` to the model's soft values or, on later turns, to some less or more soft than those."""
    count = w.system.parameter_count
    softer = 1.0 if turn == 0 else 0.25 if turn == 1 else 3.0
    for i in range(count):
        w.easy[i] = w.setting.soft[route * count + i]
        ratio = w.easy[i] / parameters[i]
        if 0.0 < ratio < math.inf and ratio != 1.0:
            w.easy[i] = parameters[i] * (
                max(1.0, ratio * softer) if ratio > 1.0 else min(1.0, ratio / softer)
            )
    if not prepare(w, w.easy):
        copy(parameters, w.easy, count)
        prepare(w, w.easy)


@kernel
def _lost_a_state(w: Workspace) -> bool:
    """Whether rounding led up to the end of a solution that could not go on."""
    mesh = w.mesh
    if mesh.count < 2:
        return False
    # Any blow-up magnifies rounding at the very last.
    mesh.count = max(1, intervals_before(mesh, 0.97 * mesh.times[mesh.count]) - 1)
    seal(mesh, w.system.size)
    weigh(w, mesh, w.tolerance)
    factor(w, mesh)
    return misses_growth(w, mesh) or rounding_error(w, mesh) > w.tolerance


@kernel
def solve_cold(w: Workspace, parameters: Floats, route: int, turn: int) -> bool:
    """A rough solution from nothing. Later turns start on a short horizon, and keep a finer mesh."""
    careful = turn > 0
    tolerance = max(w.tolerance, 0.01 * ROUGH if careful else ROUGH)
    w.coasting = w.wary = False
    w.heed, w.loosest = LITTLE_HEED, 3.0 * tolerance
    w.strictness, w.fading = FIRST_STRICTNESS, 0.0
    prepare(w, parameters)
    if w.system.forward == w.system.size:
        # Its errors add up over the whole time, and are dear to mend afterwards.
        w.strictness *= 0.05 ** (turn + 1)
        beyond = 1.0 if w.setting.span[1] < math.inf else 1.001
        if route > 0:
            return False
        solved = solve_by_stretches(w, beyond * last_mark(w))
        prepare(w, parameters)
        if not solved and _lost_a_state(w):
            note_lost(w, parameters)
        return solved
    _choose_easy(w, parameters, route, turn)
    horizon = w.setting.span[1] if w.setting.span[1] < math.inf else 1.5 * last_mark(w)
    if not _solve_easy(w, horizon, horizon / 1000.0 if careful else horizon, tolerance):
        if w.obstacle != Outcome.UNDEFINED_RATES.value:
            reached = w.mesh.times[w.mesh.count]
            note_progress(w, Stage.LENGTHENING.value + reached / (reached + horizon), w.easy)
        return False
    if not _sharpen(w, parameters, tolerance):
        note_progress(w, Stage.SHARPENING.value + 1.0 / (1.0 + distance(w, w.here, parameters)), w.here)
        return False
    if is_discounted(w) and not _lengthen_roughly(w, tolerance, 0.2 * w.tolerance):
        note_progress(w, Stage.PROLONGING.value, parameters)
        return False
    return True
