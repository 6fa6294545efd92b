"""The memory of one thread, in a structure for each job. vaxsolve.compile.memory allocates it.

Arrays have a number for each state unless they say otherwise. `[mesh]` is the shape of Mesh.values.
"""

import ctypes

from vaxsolve.numerics.structures import Floats, Integers, Mesh, Setting, System, struct


@struct
class Budget(ctypes.Structure):
    """Work is counted in intervals factored."""

    allowance: int  # For a scenario.
    limit: int  # For this attempt at it.
    work: int
    cold_work: int  # What the last solve from nothing took.
    factorisations: int


@struct
class ErrorNorm(ctypes.Structure):
    weight: Floats
    relevance: Floats  # [interval]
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
    inner_by_nodes: (
        Floats  # [block, 4, lane]: for one state past the core, how each inner point follows each node.
    )
    unused_rows: Floats  # [height]: 1 for a row that has not been a pivot.
    response: Floats  # [mesh]: what a perturbation of the equations does to the solution.


@struct
class Newton(ctypes.Structure):
    step: Floats  # [mesh], like the next two.
    next_step: Floats
    trial: Floats
    # How far a step moves the backward states towards their equations: 1 but in pseudo-transient
    # continuation.
    revision: float
    must_contract: int  # Whether a step that is long, or does not halve the next, ends the iteration.


@struct
class MovingMesh(ctypes.Structure):
    shift: Floats  # [interval], like the next four.
    old_times: Floats
    weights: Floats  # The least-squares terms of the shifts.
    pulls: Floats
    ratios: Floats  # The multipliers of their tridiagonal solve.
    changes: Floats  # [size, lane]: the step, in a block.
    trends: Floats  # [size, lane]: the solution's derivative there.


@struct
class MeshSelection(ctypes.Structure):
    other_mesh: Mesh  # The next mesh is built here, and changes places with the present one.
    defect: Floats  # [interval]: the local error.
    spacing: Floats  # [interval]: the length wanted.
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
    # Parameters: of the last scenario and the easy problem; one step ago, now and next; and for the tangent.
    last_solved: Floats
    easy: Floats
    previous: Floats
    current: Floats
    target: Floats
    nudged: Floats
    previous_mesh: Mesh
    before_step: Mesh
    before_revision: Mesh  # As `before_step`, in pseudo-transient continuation.
    new_phases: Mesh  # Only its breakpoints are used: those at `target`.
    start: int  # A Start.
    warm: int  # Whether the workspace's mesh solves `last_solved`.
    steps_on_mesh: int  # Since the mesh last gained or lost a node.
    skips_tangent: int


@struct
class Lengthening(ctypes.Structure):
    before_step: Mesh
    before_jump: Mesh
    before_end_step: Mesh
    own_end_values: Floats  # The setting's, while others stand in for them.


@struct
class Truncation(ctypes.Structure):
    unit_error: Floats  # [size, lane]: in one end condition.
    ahead: Floats  # The state past the horizon, and the same one step ago.
    last_ahead: Floats
    # For each state and then each functional: the doubt from that time, and the terms that add up to it.
    doubt: Floats
    pulled: Floats
    first_pull: Floats


@struct
class FreeEnd(ctypes.Structure):
    pinned: int  # Whether end values are the setting's, even where they might be chosen freely.
    distances: Floats  # [interval]: from the typical values.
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
    samples: Floats  # [block, 4, functional, lane]
    highs: Floats  # [interval]: the highest sample, and a bound on what lies between the samples.
    reaches: Floats


@struct
class Furthest(ctypes.Structure):
    """The best attempt at a scenario: its last solution, and the Failure that ended it."""

    stage: float  # A Stage, plus the share of it that was done.
    obstacle: int
    state: int
    time: float
    parameters: Floats
    mesh: Mesh


@struct
class Failure(ctypes.Structure):
    obstacle: int  # The Outcome to report if the solver gives up now.
    state: int  # Where the last step that failed was hardest.
    time: float
    furthest: Furthest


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
    lengthening: Lengthening
    truncation: Truncation
    free_end: FreeEnd
    growth: GrowthTest
    estimate: ErrorEstimate
    functionals: Samples
    failure: Failure
