"""The structures and constants that Python and the engine share. Python owns all memory."""

import ctypes
import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

# Points, or mesh intervals, that are worked on side by side.
LANES = 8
# An interval is τ in [−1, 1]. Its collocation points are the ends and ±INNER: four-point Lobatto, of order
# six.
INNER = 1 / math.sqrt(5)
# The strips of a state in Mesh.values. With the next interval's NODE they fix a quartic: the cubic through
# the four points, plus BULGE × (τ² − 1)(τ² − INNER²).
NODE, EARLY, LATE, BULGE = range(4)
STRIPS = 4
# What a passive state's error counts for while the others are being sought.
LITTLE_HEED = 1e-4
# A measure takes this many numbers: its value, its time, and what its error is relative to.
FIELDS = 3

if TYPE_CHECKING:
    Floats: TypeAlias = Any
    Integers: TypeAlias = Any
    Lanes: TypeAlias = Any
else:
    Floats, Integers, Lanes = (type(name, (), {}) for name in ("Floats", "Integers", "Lanes"))


class Outcome(IntEnum):
    SOLVED = 0
    UNDEFINED_SETTING = 1
    UNDEFINED_RATES = 2
    NO_CONVERGENCE = 3
    MESH_FULL = 4
    OUT_OF_WORK = 5
    INACCURATE = 6
    HORIZON_MATTERS = 7
    LOST_STATE = 8


class Stage(IntEnum):
    """The steps of a solve from nothing."""

    STARTING = 0
    LENGTHENING = 1
    SHARPENING = 2
    PROLONGING = 3
    REFINING = 4


class Measure(IntEnum):
    """What is read off an observed formula. Each gives a value and a time."""

    VALUE_AT = 0
    MAXIMUM = 1
    RISE = 2
    INTEGRAL = 3


_Struct = TypeVar("_Struct", bound=type[ctypes.Structure])


def _struct(cls: _Struct) -> _Struct:
    """Fields come from the annotations. Arrays and other structures are held by address."""
    scalars = {int: ctypes.c_int64, float: ctypes.c_double}
    fields = [(name, scalars.get(kind, ctypes.c_void_p)) for name, kind in cls.__annotations__.items()]
    cls._fields_ = fields  # type: ignore[assignment]
    return cls


@_struct
class System(ctypes.Structure):
    """A compiled set of equations. Its kernels take (time, the interval's middle, states) at each point."""

    size: int
    forward: int  # The first `forward` states are known at the start, and the rest at the end.
    active: int  # The states after these are passive: they bear on no earlier one, and only add things up.
    parameter_count: int
    routes: int  # How many sets of soft parameters there are.
    setting_count: int
    break_count: int
    measure_count: int
    # The Jacobian's pattern in compressed rows, the whole diagonal included.
    entries: int
    row_start: Integers
    column: Integers
    diagonal: Integers
    fill: Integers  # [size, size]: whether an entry can be nonzero in the pattern's LU factors.
    measure_kind: Integers
    measure_after: Integers  # The measure whose time a RISE is sought after, or −1.
    # Addresses of kernels.
    prepare: int  # parameters → setting
    rates: int
    linearise: int  # rates, then the Jacobian's entries
    observe: int  # a formula for each measure


@_struct
class Setting(ctypes.Structure):
    """One scenario's numbers: `values`, and views of its parts in this order."""

    values: Floats
    # The window in which accuracy is wanted; the horizon (infinite if unbounded); and, if the end values are
    # only a first guess at the long run, the rate at which the backward states discount it, or else 0.
    span: Floats
    boundary: Floats
    guess: Floats
    scale: Floats  # What a state's error is relative to; 0 stands for its largest magnitude.
    # The least that a magnitude counts as: for a passive state always, and otherwise on the way to a problem.
    floor: Floats
    breaks: Floats
    measure_time: Floats
    measure_scale: Floats
    soft: Floats  # [route, parameter]: values at which the problem is easy.
    constants: Floats


@_struct
class Mesh(ctypes.Structure):
    """A piecewise quartic. Empty intervals follow the last, so that a block of lanes is always whole."""

    count: int
    stride: int
    phases: int
    marks: Floats  # The nodes that bound the phases: 0, the breaks, the window's end, the horizon.
    times: Floats
    values: Floats  # [state, strip, stride]


@_struct
class Factors(ctypes.Structure):
    """Newton's matrix, factored. States are in units of their weights."""

    height: int  # forward + size, rounded up to whole lanes.
    slopes: (
        Floats  # [block, 4, entry, lane]: h/2 × Jacobian at each end, and the inner mean and half-difference.
    )
    inner: Floats  # [block, size, size, lane]: LU factors that give the inner points' mean.
    row_scale: Floats  # [block, size, lane]
    residual: Floats  # [block, 3, size, lane]
    columns: Floats  # [interval, 2 × size, height]: multipliers, then the coupling to the next node.
    pivots: Integers  # [interval, size]
    sides: Floats  # [interval, height]


@_struct
class Progress(ctypes.Structure):
    """The furthest that a failed scenario got: its last solution, and where the next step was hardest."""

    stage: float  # A Stage, plus the share of it that was done.
    obstacle: int
    state: int
    time: float
    parameters: Floats
    mesh: Mesh


@_struct
class Workspace(ctypes.Structure):
    """All that one thread needs. Between scenarios it holds the last solution, for a warm start."""

    system: System
    setting: Setting
    factors: Factors  # Those in use. The others are the halved mesh's, but while the error is being measured.
    other_factors: Factors
    mesh: Mesh
    spare: Mesh
    saved: Mesh
    before_leap: Mesh
    before_revision: Mesh
    earlier: Mesh  # The solution one step of continuation ago, at the parameters `behind`.
    fine: Mesh
    progress: Progress
    finished: int  # Scenarios done in the last call, which ends at a failure.
    capacity: int  # Intervals that a mesh can hold.
    # Work is counted in intervals factored: allowed to a scenario, to this attempt at it, done so far, and
    # done in the last solve from nothing.
    allowance: int
    work_limit: int
    work: int
    cold_work: int
    iterations: int
    obstacle: int  # The Outcome to report if the solver gives up now.
    warm: int
    standing: int  # Steps of continuation since the mesh last gained or lost a node.
    reuses: int  # How many more times the halved mesh's factors may serve.
    coasting: int  # Whether the last step was so easy that a tangent would cost more than it saves.
    pinned: int  # Whether end values are the setting's, even where they might be chosen freely.
    wary: int  # Whether the mesh must follow growing modes, as well as the solution.
    # Where a growing mode was last found unfollowed, and where the last step that failed was hardest.
    lost_state: int
    lost_time: float
    hard_state: int
    hard_time: float
    tolerance: float
    revision: float  # How far a step moves the backward states towards their equations: 1 but in `relax`.
    heed: float  # How much the passive states' errors count: little on the way to a problem, then fully.
    strictness: float  # The share of the tolerance allowed to the errors that an interval passes on.
    loosest: float  # The local tolerance that is never exceeded, however little an interval matters.
    fading: float  # The rate at which later errors cease to matter to the window.
    error: float
    weight: Floats
    end_values: Floats
    # One number for each state and then each measure, about the time past the horizon.
    foreseen: Floats
    pulled: Floats
    first_pull: Floats
    # Shaped like Mesh.values.
    step: Floats
    next_step: Floats
    trial: Floats
    # One number an interval.
    relevance: Floats
    defect: Floats
    spacing: Floats
    slide: Floats
    old_times: Floats
    # Parameters of the last solution, of the easy problem, and on the way between two scenarios.
    previous: Floats
    easy: Floats
    behind: Floats
    here: Floats
    there: Floats
    nudged: Floats
    samples: Floats  # [interval block, 4, measure, lane]
    coarse_measures: Floats
    # Scratch space.
    points: Floats
    results: Floats
    dense: Floats
    vectors: Floats


def whole_lanes(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES
