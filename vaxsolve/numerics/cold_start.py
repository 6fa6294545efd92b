"""A rough solution from nothing, by homotopy: an easy problem is lengthened, and carried to the hard one."""

import math

from vaxsolve.numerics.budget import is_spent
from vaxsolve.numerics.continuation import distance, lengthen, move_parameters
from vaxsolve.numerics.correction import factor_jacobian
from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.failure import note_lost
from vaxsolve.numerics.functionals import evaluate_functionals
from vaxsolve.numerics.growth import misses_growth, rounding_error
from vaxsolve.numerics.initial_value import is_initial_value_problem, solve_by_segments
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.look_ahead import LONGEST_HORIZON
from vaxsolve.numerics.mesh import copy, intervals_before, pad_mesh
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.rosenbrock import initial_guess
from vaxsolve.numerics.setting import is_discounted, last_breakpoint, prepare
from vaxsolve.numerics.steps import MOST_FACTORISATIONS
from vaxsolve.numerics.structures import PASSIVE_SHARE, Floats, Outcome, Stage
from vaxsolve.numerics.truncation import next_horizon, truncation_error
from vaxsolve.numerics.workspace import Workspace

# The local tolerance on the way to a problem, and on the way of a careful strategy.
ROUGH = 3e-4
CAREFUL = 0.01 * ROUGH
# Rough meshes are good to a few times their tolerance, and no part of one is looser than that.
MESH_ERROR = 3.0
# Below this, an error of the horizon that has stopped falling is the mesh's doing.
STALLED = 0.02
# The share of the tolerance allowed at first to errors that an interval passes on, which add up.
FIRST_STRICTNESS = 0.07
# In an initial value problem they add up over the whole time, and are dear to mend: this much less, and
# again for each degree of care.
INITIAL_VALUE_STRICTNESS = 0.05
# The shares of the tolerance that the horizon's error may take in the easy problem, and in the one wanted.
EASY_HORIZON_SHARE, HORIZON_SHARE = 0.1, 0.2
# An unbounded problem starts with this many windows; with no backward state, any time past the window will
# do.
FIRST_HORIZON, JUST_PAST = 1.5, 1.001
# Where no guess converges, the time is divided by SHORTENING, down to LEAST_HORIZON of it. A careful
# strategy tries its first guess on the time divided by CAREFUL_SHORTENING.
SHORTENING, CAREFUL_SHORTENING, LEAST_HORIZON = 8.0, 1000.0, 1e-8
# Any blow-up magnifies rounding at the very last, so only this share of a solution is searched for a lost
# state.
BEFORE_BLOW_UP = 0.97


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
        if first_horizon < LEAST_HORIZON * horizon or is_spent(w):
            return False
    if not lengthen(w, horizon, tolerance):
        return False
    # Lengthening is cheaper now than once the problem is sharp. But the easy problem may not settle where the
    # true one does, as when blurred choices go on for ever, so a failure here is not the end.
    is_long = _lengthen_roughly(w, tolerance, EASY_HORIZON_SHARE * w.tolerance)
    return is_long or solve_adaptively(w, tolerance, MOST_FACTORISATIONS)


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
def loosen(w: Workspace) -> float:
    """Ask only for what is needed on the way to a problem. Returns the tolerance for that."""
    tolerance = max(w.tolerance, CAREFUL if w.continuation.care else ROUGH)
    w.continuation.skips_tangent = w.selection.resolves_growth = False
    w.norm.passive_share, w.norm.loosest = PASSIVE_SHARE, MESH_ERROR * tolerance
    w.norm.strictness, w.norm.decay_rate = FIRST_STRICTNESS, 0.0
    return tolerance


@kernel
def _solve_forwards(w: Workspace, parameters: Floats, careful: bool) -> bool:
    """With care, the segments go on until all is discounted away: lengthening can lose a cycle's phase."""
    w.norm.strictness *= INITIAL_VALUE_STRICTNESS ** (w.continuation.care + 1)
    horizon = last_breakpoint(w) * (1.0 if w.setting.span[1] < math.inf else JUST_PAST)
    if careful and is_discounted(w):
        horizon -= math.log(EASY_HORIZON_SHARE**2 * w.tolerance) / w.setting.span[2]
        w.norm.loosest = w.tolerance
    solved = solve_by_segments(w, horizon)
    prepare(w, parameters)
    if not solved and _lost_a_state(w):
        note_lost(w)
    return solved


@kernel
def solve_cold(w: Workspace, parameters: Floats, easy: Floats) -> bool:
    """A rough solution from nothing. With more care it starts on a short horizon, and keeps a finer mesh."""
    way, careful, tolerance = w.continuation, w.continuation.care > 0, loosen(w)
    copy(parameters, way.current, w.system.parameter_count)
    if is_initial_value_problem(w):
        return _solve_forwards(w, parameters, careful)
    if prepare(w, easy):
        copy(easy, way.current, w.system.parameter_count)
    prepare(w, way.current)
    horizon = w.setting.span[1] if w.setting.span[1] < math.inf else FIRST_HORIZON * last_breakpoint(w)
    if not _solve_easy(w, horizon, horizon / CAREFUL_SHORTENING if careful else horizon, tolerance):
        if w.failure.obstacle != Outcome.UNDEFINED_RATES.value:
            reached = w.mesh.times[w.mesh.count]
            w.failure.progress = Stage.LENGTHENING.value + reached / (reached + horizon)
        return False
    if not move_parameters(w, way.current, parameters, False, tolerance):
        w.failure.progress = Stage.SHARPENING.value + 1.0 / (1.0 + distance(w, way.current, parameters))
        return False
    w.failure.progress = Stage.PROLONGING.value
    return not is_discounted(w) or _lengthen_roughly(w, tolerance, HORIZON_SHARE * w.tolerance)
