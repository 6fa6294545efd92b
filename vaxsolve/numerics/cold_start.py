"""A rough solution from nothing, by homotopy: an easy problem is lengthened, and carried to the hard one."""

import math

from vaxsolve.numerics.continuation import MOST_FACTORISATIONS, continue_to, distance, set_target
from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.failure import note_lost, note_progress
from vaxsolve.numerics.functionals import evaluate_functionals
from vaxsolve.numerics.growth import misses_growth, rounding_error
from vaxsolve.numerics.initial_value import solve_by_segments
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.lengthening import lengthen, renew_end
from vaxsolve.numerics.look_ahead import LONGEST_HORIZON
from vaxsolve.numerics.mesh import copy, copy_mesh, intervals_before, pad_mesh
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.newton import factor_jacobian
from vaxsolve.numerics.pseudo_transient import pseudo_transient
from vaxsolve.numerics.rosenbrock import initial_guess
from vaxsolve.numerics.setting import ends_freely, is_discounted, last_breakpoint, prepare, rescale_phases
from vaxsolve.numerics.structures import PASSIVE_SHARE, Floats, Outcome, Stage
from vaxsolve.numerics.truncation import STALLED, next_horizon, truncation_error
from vaxsolve.numerics.workspace import Workspace

# The local tolerance on the way to a problem, and on the careful later turns.
ROUGH = 3e-4
CAREFUL = 0.01 * ROUGH
# Rough meshes are good to a few times their tolerance, and no part of one is looser than that.
MESH_ERROR = 3.0
# The share of the tolerance allowed at first to errors that an interval passes on, which add up.
FIRST_STRICTNESS = 0.07
# In an initial value problem they add up over the whole time, and are dear to mend: this much less on each
# turn.
INITIAL_VALUE_STRICTNESS = 0.05
# The shares of the tolerance that the horizon's error may take in the easy problem, and in the one wanted.
EASY_HORIZON_SHARE, HORIZON_SHARE = 0.1, 0.2
# Steps, as `distance` has them: the first, one to resume with, one that suggests a fold, one that is
# hopeless, and one for pseudo-transient continuation.
FIRST, RESUMED, SHORT, SHORTEST, RELAXED = 2.5, 0.16, 0.04, 1e-3, 0.25
# Later turns start this many times as far from the problem as the model suggests: nearer, and then further.
SECOND_TURN, THIRD_TURN = 0.25, 3.0
# An unbounded problem starts with this many windows; with no backward state, any time past the window will
# do.
FIRST_HORIZON, JUST_PAST = 1.5, 1.001
# Where no guess converges, the time is divided by SHORTENING, down to LEAST_HORIZON of it. A careful turn
# starts by dividing it by CAREFUL_SHORTENING.
SHORTENING, CAREFUL_SHORTENING, LEAST_HORIZON = 8.0, 1000.0, 1e-8
# Any blow-up magnifies rounding at the very last, so only this share of a solution is searched for a lost
# state.
BEFORE_BLOW_UP = 0.97


@kernel
def _homotopy(w: Workspace, parameters: Floats, tolerance: float) -> bool:
    """From the easy problem to the one wanted. Where steps become short, other means are tried first."""
    size, way = w.system.size, distance(w, w.continuation.easy, parameters)
    done = (
        1.0
        if way == 0.0
        else continue_to(
            w, w.continuation.easy, parameters, 0.0, min(1.0, FIRST / way), SHORT / way, tolerance
        )
    )
    while done < 1.0 and w.budget.work < w.budget.limit:
        before = done
        copy_mesh(w.mesh, w.continuation.before_step, size)
        if ends_freely(w) and prepare(w, w.continuation.current) and renew_end(w, tolerance):
            done = continue_to(
                w, w.continuation.easy, parameters, done, RESUMED / way, SHORT / way, tolerance
            )
        else:
            copy_mesh(w.continuation.before_step, w.mesh, size)
        if done > before:
            continue
        share = min(1.0, done + RELAXED / way)
        set_target(w, w.continuation.easy, parameters, share)
        if prepare(w, w.continuation.target) and rescale_phases(w) and pseudo_transient(w, tolerance):
            copy(w.continuation.target, w.continuation.current, w.system.parameter_count)
            done = continue_to(
                w, w.continuation.easy, parameters, share, RELAXED / way, SHORT / way, tolerance
            )
            continue
        copy_mesh(w.continuation.before_step, w.mesh, size)
        done = continue_to(w, w.continuation.easy, parameters, done, SHORT / way, SHORTEST / way, tolerance)
        break
    return done == 1.0


@kernel
def _lengthen_roughly(w: Workspace, tolerance: float, wanted: float) -> bool:
    before = math.inf
    while w.mesh.times[w.mesh.count] < LONGEST_HORIZON * w.setting.span[0]:
        error = truncation_error(w, w.mesh)
        if is_discounted(w):
            error = max(error, evaluate_functionals(w, w.mesh, w.estimate.coarse_functionals))
        # Once the error is down to the mesh's own and has stopped falling, the mesh is its cause.
        if (
            not error > wanted
            or 0.5 * before < error < STALLED
            or 0.2 * before < error < MESH_ERROR * tolerance
        ):
            break
        before = error
        if not lengthen(w, next_horizon(w, error, wanted), tolerance):
            return False
    return True


@kernel
def _solve_easy(w: Workspace, horizon: float, first_horizon: float, tolerance: float) -> bool:
    """Over a short enough time the backward states hardly move, so the first guess is nearly the answer."""
    w.failure.obstacle = Outcome.UNDEFINED_RATES.value
    while not (
        initial_guess(w, 0.0, first_horizon) and solve_adaptively(w, tolerance, 2 * MOST_FACTORISATIONS)
    ):
        first_horizon /= SHORTENING
        if first_horizon < LEAST_HORIZON * horizon or w.budget.work > w.budget.limit:
            return False
    if not lengthen(w, horizon, tolerance):
        return False
    # Lengthening is cheaper now than once the problem is sharp, but may meet obstacles that will vanish.
    return _lengthen_roughly(w, tolerance, EASY_HORIZON_SHARE * w.tolerance) or solve_adaptively(
        w, tolerance, MOST_FACTORISATIONS
    )


@kernel
def _choose_easy(w: Workspace, parameters: Floats, route: int, turn: int) -> None:
    """The easy problem has the model's soft values or, on later turns, some less or more soft than those."""
    count = w.system.parameter_count
    softer = 1.0 if turn == 0 else SECOND_TURN if turn == 1 else THIRD_TURN
    for i in range(count):
        w.continuation.easy[i] = w.setting.soft[route * count + i]
        ratio = w.continuation.easy[i] / parameters[i]
        if 0.0 < ratio < math.inf and ratio != 1.0:
            w.continuation.easy[i] = parameters[i] * (
                max(1.0, ratio * softer) if ratio > 1.0 else min(1.0, ratio / softer)
            )
    if not prepare(w, w.continuation.easy):
        copy(parameters, w.continuation.easy, count)
        prepare(w, w.continuation.easy)


@kernel
def _lost_a_state(w: Workspace) -> bool:
    """Whether rounding led up to the end of a solution that could not go on."""
    mesh = w.mesh
    if mesh.count < 2:
        return False
    mesh.count = max(1, intervals_before(mesh, BEFORE_BLOW_UP * mesh.times[mesh.count]) - 1)
    pad_mesh(mesh, w.system.size)
    set_error_norm(w, mesh, w.tolerance)
    factor_jacobian(w, mesh)
    return misses_growth(w, mesh) or rounding_error(w, mesh) > w.tolerance


@kernel
def solve_cold(w: Workspace, parameters: Floats, route: int, turn: int) -> bool:
    """A rough solution from nothing. Later turns start on a short horizon, and keep a finer mesh."""
    careful = turn > 0
    tolerance = max(w.tolerance, CAREFUL if careful else ROUGH)
    w.continuation.skips_tangent = w.selection.resolves_growth = False
    w.norm.passive_share, w.norm.loosest = PASSIVE_SHARE, MESH_ERROR * tolerance
    w.norm.strictness, w.norm.decay_rate = FIRST_STRICTNESS, 0.0
    prepare(w, parameters)
    if w.system.forward == w.system.size:
        w.norm.strictness *= INITIAL_VALUE_STRICTNESS ** (turn + 1)
        beyond = 1.0 if w.setting.span[1] < math.inf else JUST_PAST
        if route > 0:
            return False
        solved = solve_by_segments(w, beyond * last_breakpoint(w))
        prepare(w, parameters)
        if not solved and _lost_a_state(w):
            note_lost(w, parameters)
        return solved
    _choose_easy(w, parameters, route, turn)
    horizon = w.setting.span[1] if w.setting.span[1] < math.inf else FIRST_HORIZON * last_breakpoint(w)
    if not _solve_easy(w, horizon, horizon / CAREFUL_SHORTENING if careful else horizon, tolerance):
        if w.failure.obstacle != Outcome.UNDEFINED_RATES.value:
            reached = w.mesh.times[w.mesh.count]
            note_progress(w, Stage.LENGTHENING.value + reached / (reached + horizon), w.continuation.easy)
        return False
    if not _homotopy(w, parameters, tolerance):
        note_progress(
            w,
            Stage.SHARPENING.value + 1.0 / (1.0 + distance(w, w.continuation.current, parameters)),
            w.continuation.current,
        )
        return False
    if is_discounted(w) and not _lengthen_roughly(w, tolerance, HORIZON_SHARE * w.tolerance):
        note_progress(w, Stage.PROLONGING.value, parameters)
        return False
    return True
