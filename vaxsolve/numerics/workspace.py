"""The memory of one thread, in a structure for each job. vaxsolve.compile.memory allocates it.

An array's type gives its room. Floats hold a number for each state unless they say otherwise, and have
room for a matrix of the states in each lane.
"""

import ctypes

from vaxsolve.numerics.structures import ByInterval, ByPoint, Floats, Integers, Mesh, Setting, System, struct


@struct
class Budget(ctypes.Structure):
    """Work is counted in intervals factored. The counts are those of the present scenario."""

    allowance: int  # For a solve from nothing.
    advance: float  # The share of that which a homotopy may spend before it has got anywhere.
    interrupted: Integers  # Another thread sets it to stop the solver.
    limit: int  # For what is being tried now.
    work: int
    cold_work: int  # What the last solve from nothing took.
    factorisations: int
    steps: int  # Of continuation.
    folds: int  # Where continuation turned round.


@struct
class ErrorNorm(ctypes.Structure):
    weight: Floats
    relevance: ByInterval
    passive_share: float  # How much passive states' errors count: little on the way to a problem, then fully.
    strictness: float  # The share of the tolerance allowed to the errors that an interval passes on.
    loosest: float  # The local tolerance that is never exceeded, however little an interval matters.
    decay_rate: float  # The rate at which later errors cease to matter to the window.


@struct
class Factors(ctypes.Structure):
    """Newton's matrix, factored. States are in units of their weights. Only `residual` goes past the core."""

    height: int  # forward + size, rounded up to whole lanes.
    # [block, 4, entry, lane]: h/2 × Jacobian at each end, and the inner points' mean and half-difference.
    jacobians: Floats
    inner: Floats  # [block, factor entry, lane]: LU factors that give the inner points' mean.
    row_scale: Floats  # [block, size, lane]
    residual: Floats  # [block, 3, size, lane]
    columns: Floats  # [interval, 2 × size, height]: multipliers, then the coupling to the next node.
    pivots: Integers  # [interval, size]
    sides: Floats  # [interval, height]


@struct
class LinearSolve(ctypes.Structure):
    node_equations: Floats  # [core, 2 core, lane]: one block's, once condensed.
    inner_terms: Floats  # [core, 2 core, lane]: how the inner points' mean depends on the nodes.
    inner_residual: Floats  # [size, lane]
    sides: Floats  # [size, lane]: the right-hand sides of `node_equations`.
    block_step: Floats  # [4, size, lane]: at the two nodes, and the inner points' mean and half-difference.
    inner_by_nodes: ByInterval  # [block, 4, lane]: how a state past the core follows each node.
    unused_rows: Floats  # [height]: 1 for a row that has not been a pivot.
    response: ByPoint  # What a perturbation of the equations does to the solution.


@struct
class Newton(ctypes.Structure):
    step: ByPoint
    next_step: ByPoint
    trial: ByPoint
    tangent: ByPoint
    # With the parameter free: what `step` and `next_step` add to the share of the way.
    share_step: float
    next_share_step: float
    must_contract: int  # Whether a step that is long, or does not halve the next, ends the iteration.


@struct
class MovingMesh(ctypes.Structure):
    shift: ByInterval
    old_times: ByInterval
    weights: ByInterval  # The least-squares terms of the shifts.
    pulls: ByInterval
    ratios: ByInterval  # The multipliers of their tridiagonal solve.
    changes: Floats  # [size, lane]: the step, in a block.
    trends: Floats  # [size, lane]: the solution's derivative there.


@struct
class MeshSelection(ctypes.Structure):
    other_mesh: Mesh  # The next mesh is built here, and changes places with the present one.
    defect: ByInterval  # The local error.
    spacing: ByInterval  # The length wanted.
    derivatives: Floats  # [3, size, lane]: the quartic's, where its defect is sampled.
    resolves_growth: int  # Whether the mesh must follow growing modes, as well as the solution.


@struct
class Integrator(ctypes.Structure):
    mesh: Mesh  # The guess, as it grows.
    segments: Mesh  # An initial value problem's solution so far.
    matrix: Floats  # [size, size]: I − γhJ, factored.
    first_slope: Floats
    second_slope: Floats
    state: Floats
    node: Floats  # The state at the last node.


@struct
class Continuation(ctypes.Structure):
    # A place is the parameters, and then the horizon if that is what moves, or else 0. These are the last
    # scenario's, the two ends of the way, one step ago, now and next, and where the tangent is taken.
    last_solved: Floats
    origin: Floats
    goal: Floats
    previous: Floats
    current: Floats
    target: Floats
    nudged: Floats
    share: float  # How far `current` is from the origin to the goal.
    unit: float  # The share in which the place changes by a `distance` of 1.
    is_tracing: int  # Whether the way ends where it comes back to its origin.
    is_free: int  # Whether Newton's method moves the share too.
    # On an arc: +1 while the share rises or −1, the last step's change of it, and the first tangent's length.
    heading: float
    moved: float
    first_speed: float
    previous_mesh: Mesh
    before_step: Mesh
    before_fold: Mesh
    new_phases: Mesh  # Only its breakpoints are used.
    start: int  # A Start.
    care: int  # How much finer than usual the meshes are on the way from nothing: 0, 1 or 2.
    warm: int  # Whether the workspace's mesh solves `last_solved`.
    steps_on_mesh: int  # Since the mesh last gained or lost a node.
    skips_tangent: int


@struct
class Truncation(ctypes.Structure):
    unit_error: Floats  # [size, lane]: in one end condition.
    ahead: Floats  # The state past the horizon, and the same one step ago.
    last_ahead: Floats
    # For each state and then each functional: how much that time may change it, and the terms of that.
    late_effect: Floats
    pulled: Floats
    first_pull: Floats


@struct
class FreeEnd(ctypes.Structure):
    pinned: int  # Whether end values are the setting's, even where they might be chosen freely.
    starts_pinned: int  # The same, for the next solve from nothing.
    distances: ByInterval  # From the typical values.
    # For taking values back along a path: an implicit step, and what the sweep finds.
    matrix: Floats  # [size, size]
    state: Floats
    change: Floats
    swept: Floats
    excess: Floats
    peak: Floats


@struct
class GrowthTest(ctypes.Structure):
    matrix: Floats  # [size, size, lane]
    signs: Floats  # [size, lane]: positive where a state grows.
    lost_state: int  # Where a growing mode was last found unfollowed.
    lost_time: float


@struct
class ErrorEstimate(ctypes.Structure):
    fine: Mesh  # The solution on the bisected mesh, which is the one reported.
    interpolated: Mesh  # The coarse solution on the same mesh.
    factors: Factors  # Those of `fine`. They change places with the workspace's while it is solved.
    reuses: int  # How many more times they may serve.
    coarse_functionals: Floats  # [functional, FIELDS]
    signs: Floats  # [lane]
    error: float


@struct
class Samples(ctypes.Structure):
    samples: ByPoint  # [block, 4, functional, lane]
    highs: ByInterval  # The highest sample, and a bound on what lies between the samples.
    reaches: ByInterval


@struct
class Failure(ctypes.Structure):
    """What to report if the solver gives up now. `w.mesh` is its last solution, at `continuation.current`."""

    obstacle: int  # An Outcome.
    progress: float  # A Stage, plus the share of it that was done.
    state: int  # Where the last step that failed was hardest.
    time: float


@struct
class PolicyMemory(ctypes.Structure):
    """For numerics.policy_cost, which has no other memory. Each lane holds a policy of its own."""

    size: int
    controls: int
    # Addresses of kernels, of (time, middle, x, u, λ). They give (x′, the running cost), (−∂H/∂x, −∂H/∂u) and
    # the final cost's (gradient, value).
    forward: int
    backward: int
    final: int
    constants: Floats
    start: Floats
    floor: Floats  # The least size that a state's error is relative to.
    tolerance: float  # For a step.
    # Time is cut at the ends of the policy's periods, and wherever the equations jump.
    pieces: int
    cuts: Floats
    period: Integers  # That of each piece.
    policy: Floats  # [period, control, lane]
    gradient: Floats  # The same.
    cost: Floats  # [lane]
    steps: int
    most_steps: int
    times: Floats  # [step]
    path: Floats  # [step, size + 1, lane]: the states, and the cost so far.
    points: Floats  # [2 + 2 size + controls, lane]
    slopes: Floats  # [3, size + controls, lane]
    costates: Floats  # [size + 1, lane]
    interrupted: Integers


@struct
class Workspace(ctypes.Structure):
    """Between scenarios it holds the last solution, for a warm start."""

    system: System
    setting: Setting
    tolerance: float
    capacity: int  # Intervals that a mesh can hold.
    finished: int  # Scenarios done in the last call, which ends at a failure.
    mesh: Mesh
    factors: Factors
    points: Floats  # The inputs of one of the system's kernels.
    results: Floats  # Its outputs.
    budget: Budget
    norm: ErrorNorm
    linear: LinearSolve
    newton: Newton
    moving: MovingMesh
    selection: MeshSelection
    integrator: Integrator
    continuation: Continuation
    truncation: Truncation
    free_end: FreeEnd
    growth: GrowthTest
    estimate: ErrorEstimate
    functionals: Samples
    failure: Failure
