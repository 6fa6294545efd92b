"""The constants, and the descriptions of a problem and a mesh, that Python and the engine share."""

import ctypes
import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

# Points, or mesh intervals, that are worked on side by side.
LANES = 8
# An interval is τ in [−1, 1]. Its collocation points are the four Lobatto points: the ends and ±INNER.
INNER = 1 / math.sqrt(5)
# A strip holds one coefficient of a state for all intervals. With the next interval's NODE, the values at the
# LEFT and RIGHT inner points fix a cubic, to which the quartic adds BUBBLE × (τ² − 1)(τ² − INNER²).
NODE, LEFT, RIGHT, BUBBLE = range(4)
STRIPS = 4
# What a passive state's error counts for while the others are being sought.
PASSIVE_SHARE = 1e-4
# A functional takes this many numbers: its value, its time, and what its error is relative to.
FIELDS = 3
# A scenario's row has these, and then its functionals.
OUTCOME, ERROR, WAS_WARM, WORK, STEPS, FOLDS, FACTORISATIONS, INTERVALS, FUNCTIONALS = range(9)

if TYPE_CHECKING:
    Floats: TypeAlias = Any
    ByInterval: TypeAlias = Any
    ByPoint: TypeAlias = Any
    Integers: TypeAlias = Any
    Lanes: TypeAlias = Any
else:
    Floats, Integers, Lanes = (type(name, (), {}) for name in ("Floats", "Integers", "Lanes"))
    # Floats that grow with the mesh: a few for each interval, or one for each state at each of its points.
    ByInterval, ByPoint = (type(name, (Floats,), {}) for name in ("ByInterval", "ByPoint"))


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
    # A curve was traced to its end, and met no other solution.
    NO_OTHER = 9


class Stage(IntEnum):
    """The steps of a solve from nothing."""

    STARTING = 0
    LENGTHENING = 1
    SHARPENING = 2
    PROLONGING = 3
    REFINING = 4


class Start(IntEnum):
    """Whether a scenario may start from the last one's solution."""

    COLD = 0
    # Only by steps in which Newton's method contracts from the first, so that it cannot change branch.
    CAUTIOUS = 1
    WARM = 2
    # From a solution of the scenario itself, along the curve towards the easy problem, to another.
    TRACED = 3


class Functional(IntEnum):
    """What is read off an observed formula. Each gives a value and a time."""

    VALUE_AT = 0
    MAXIMUM = 1
    RISE = 2
    INTEGRAL = 3


_Structure = TypeVar("_Structure", bound=type[ctypes.Structure])


def struct(cls: _Structure) -> _Structure:
    """Fields come from the annotations. Arrays and other structures are held by address."""
    scalars = {int: ctypes.c_int64, float: ctypes.c_double}
    fields = [(name, scalars.get(kind, ctypes.c_void_p)) for name, kind in cls.__annotations__.items()]
    cls._fields_ = fields  # type: ignore[assignment]
    return cls


@struct
class System(ctypes.Structure):
    """A compiled set of equations. Its kernels take (time, the interval's middle, states) at each point."""

    size: int
    forward: int  # The first `forward` states are known at the start, and the rest at the end.
    active: int  # The states after these are passive: they bear on no earlier one, and only add things up.
    core: int  # Each state after these is passive, and depends on no later one. No matrix is factored for it.
    parameter_count: int
    setting_count: int
    break_count: int
    functional_count: int
    # The Jacobian's pattern in compressed rows, the whole diagonal included.
    entries: int
    row_start: Integers
    column: Integers
    diagonal: Integers
    fill: Integers  # [size, size]: whether an entry can be nonzero in the pattern's LU factors.
    # The same for the core's LU factors.
    factor_start: Integers
    factor_column: Integers
    factor_diagonal: Integers
    functional_kind: Integers
    functional_after: Integers  # The functional whose time a RISE is sought after, or −1.
    # Addresses of kernels.
    prepare: int  # parameters → setting
    rates: int
    linearise: int  # rates, then the Jacobian's entries
    observe: int  # a formula for each functional


@struct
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
    functional_time: Floats
    functional_scale: Floats
    constants: Floats


@struct
class Mesh(ctypes.Structure):
    """A piecewise quartic. Empty intervals follow the last, so that a block of lanes is always whole."""

    count: int
    stride: int
    phases: int
    breakpoints: Floats  # The nodes that bound the phases: 0, the breaks, the window's end, the horizon.
    times: ByInterval
    values: ByPoint  # [state, strip, stride]


def whole_lanes(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES
