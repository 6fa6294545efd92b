"""Mesh selection by defect control.

The defect of the piecewise quartic S is S′ − f(t, S), and bounds the local error (Kierzenka & Shampine 2008).
A new mesh equidistributes it (Ascher, Mattheij & Russell 1995). Later rounds only subdivide.
"""

import math

from vaxsolve.numerics.collocation import MEAN, jacobian_of
from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.failure import note_hardest
from vaxsolve.numerics.growth import count_growth_as_defect
from vaxsolve.numerics.jit import evaluate, kernel, shifted
from vaxsolve.numerics.lanes import larger, largest, load, magnitude, spread, store
from vaxsolve.numerics.mesh import basis, basis_slopes, block_count, interpolate_onto, note_new_nodes, resize
from vaxsolve.numerics.newton import damped_newton
from vaxsolve.numerics.setting import is_discounted, longest_at
from vaxsolve.numerics.structures import BUBBLE, LANES, LEFT, RIGHT, STRIPS, Mesh, Outcome
from vaxsolve.numerics.workspace import Workspace

# Where the defect of a smooth solution peaks: at τ = 0 and ± this.
DEFECT_PEAK = math.sqrt(0.6)
# Within an interval, the defect's running integral reaches its peak over this.
PEAK_OVER_INTEGRAL = 3.5
# A new mesh aims at this share of the tolerance, so that it will also serve the next scenario.
AIM = 0.4
# A mesh is kept while its worst local error is within this factor: the measured error has the last word.
SLACK = 1.6
# It is replaced all the same if this share of its intervals would do.
WORTH_SHRINKING = 0.8
# The local error goes as h⁵. Cutting an interval up reveals detail, so a large one falls more slowly.
COARSENING_POWER, REFINING_POWER = 0.2, 0.23
# That law is trusted only so far: in one round an interval becomes no fewer, and no more, parts than these.
FEWEST_PARTS, MOST_PARTS = 0.4, 6.0
# An interval may be this much longer than the one beside it.
GRADING = 1.0
# In subdividing: the errors, in tolerances, from which an interval is cut in 2, in 3 and in 5.
HALVED_FROM, THIRDS_FROM, FIFTHS_FROM = 0.7, 4.0, 30.0
# After the first round, all nodes are moved only in these first rounds, and only for an error this large.
EARLY_ROUNDS, GROSS_ERROR = 4, 300.0
# Enough to cut an interval by 1e8. A mesh that needs more is chasing a singularity.
ROUNDS = 14
# Newton's method stops at this share of the tolerance.
NEWTON_SHARE = 0.1


@kernel
def _local_errors(w: Workspace, mesh: Mesh) -> float:
    """Each interval's local error, from how far the quartic misses the equations between its points."""
    system, stride, points, slopes = w.system, mesh.stride, w.points, w.selection.derivatives
    size, worst, inner_factor = system.size, spread(0.0), w.norm.strictness**-0.25
    for block in range(block_count(mesh.count)):
        start, end = load(mesh.times, block * LANES), load(mesh.times, block * LANES + 1)
        middle, half = 0.5 * (start + end), 0.5 * (end - start)
        for point in range(3):
            tau, inputs = (point - 1) * DEFECT_PEAK, shifted(points, point * (size + 2) * LANES)
            a, b = basis(tau), basis_slopes(tau)
            store(inputs, 0, middle + tau * half)
            store(inputs, LANES, middle)
            for i in range(size):
                y = shifted(mesh.values, i * STRIPS * stride + block * LANES)
                y0, bubble = load(y, 0), load(y, BUBBLE * stride)
                y1, y2, y3 = load(y, LEFT * stride) - y0, load(y, RIGHT * stride) - y0, load(y, 1) - y0
                store(inputs, (i + 2) * LANES, y0 + (a[1] * y1 + a[2] * y2 + a[3] * y3 + a[4] * bubble))
                store(slopes, (point * size + i) * LANES, b[1] * y1 + b[2] * y2 + b[3] * y3 + b[4] * bubble)
        evaluate(system.rates, points, w.setting.constants, w.results, 3)
        error, mean_jacobian = spread(0.0), jacobian_of(w, block, MEAN)
        for i in range(size):
            first, second, third = i * LANES, (size + i) * LANES, (2 * size + i) * LANES
            early = load(slopes, first) - half * load(w.results, first)
            central = load(slopes, second) - half * load(w.results, second)
            late = load(slopes, third) - half * load(w.results, third)
            # Within the interval the error is the defect's running integral, or for a stiff state the
            # defect over its rate. What is passed on is the whole integral, by Gauss's rule.
            stiffness = magnitude(load(mean_jacobian, system.diagonal[i] * LANES))
            within = larger(central, larger(early, late)) * inner_factor
            passed_on = (5.0 * (early + late) + 8.0 * central) * (0.2 / w.norm.strictness)
            error = larger(
                error, larger(within, passed_on) / (w.norm.weight[i] * (PEAK_OVER_INTEGRAL + stiffness))
            )
        error *= load(w.norm.relevance, block * LANES)
        store(w.selection.defect, block * LANES, error)
        worst = larger(worst, error)
    return largest(worst)


@kernel
def _count_length_as_defect(w: Workspace, mesh: Mesh, tolerance: float) -> float:
    """Raise the defect where an interval is longer than `longest_at` allows. Returns the largest set."""
    last, quickest, worst = mesh.count - 1, 0.0, 0.0
    slopes = shifted(jacobian_of(w, last // LANES, MEAN), last % LANES)
    for i in range(w.system.forward, w.system.size):
        quickest = max(quickest, slopes[w.system.diagonal[i] * LANES])
    quickest /= 0.5 * (mesh.times[last + 1] - mesh.times[last])
    for k in range(mesh.count):
        longest = longest_at(w, mesh.times[mesh.count] - mesh.times[k], quickest)
        defect = AIM * tolerance * ((mesh.times[k + 1] - mesh.times[k]) / longest) ** 4
        w.selection.defect[k], worst = max(w.selection.defect[k], defect), max(worst, defect)
    return worst


@kernel
def _choose_spacing(w: Workspace, mesh: Mesh, tolerance: float) -> float:
    """The length wanted in each interval; returns how many intervals that makes."""
    times, spacing, count = mesh.times, w.selection.spacing, mesh.count
    for k in range(count):
        excess = w.selection.defect[k] / (AIM * tolerance)
        parts = excess ** (REFINING_POWER if excess > 1.0 else COARSENING_POWER)
        spacing[k] = (times[k + 1] - times[k]) / (
            max(parts, FEWEST_PARTS) if parts < MOST_PARTS else MOST_PARTS
        )
    for k in range(1, count):
        spacing[k] = min(spacing[k], spacing[k - 1] + GRADING * 0.5 * (times[k + 1] - times[k - 1]))
    for k in range(count - 2, -1, -1):
        spacing[k] = min(spacing[k], spacing[k + 1] + GRADING * 0.5 * (times[k + 2] - times[k]))
    wanted = 0.0
    for k in range(count):
        wanted += (times[k + 1] - times[k]) / spacing[k]
    return wanted


@kernel
def _equidistribute(w: Workspace, mesh: Mesh, new_times: Mesh) -> int:
    """Place nodes at equal steps of ∫ dt / spacing in each phase; returns how many intervals that makes."""
    times, spacing, new = mesh.times, w.selection.spacing, new_times.times
    k, count = 0, 0
    for phase in range(mesh.phases):
        first, wanted = k, 0.0
        while k < mesh.count and times[k] < mesh.breakpoints[phase + 1]:
            wanted += (times[k + 1] - times[k]) / spacing[k]
            k += 1
        parts = math.ceil(wanted)
        j, passed = first, 0.0
        new[count] = times[first]
        for part in range(1, parts):
            goal = wanted * part / parts
            while j + 1 < k and passed + (times[j + 1] - times[j]) / spacing[j] < goal:
                passed += (times[j + 1] - times[j]) / spacing[j]
                j += 1
            new[count + part] = times[j] + (goal - passed) * spacing[j]
        count += parts
    new[count] = times[mesh.count]
    return count


@kernel
def _subdivide(w: Workspace, mesh: Mesh, new_times: Mesh, tolerance: float) -> int:
    """Cut up only the intervals that miss. Moving every node can chase a corner or a steep front for ever."""
    times, new, count = mesh.times, new_times.times, 0
    for k in range(mesh.count):
        excess = w.selection.defect[k] / tolerance
        parts = 1 if excess < HALVED_FROM else 2 if excess < THIRDS_FROM else 3 if excess < FIFTHS_FROM else 5
        if count + parts > w.capacity:
            return w.capacity
        for part in range(parts):
            new[count + part] = times[k] + (times[k + 1] - times[k]) * part / parts
        count += parts
    new[count] = times[mesh.count]
    return count


@kernel
def solve_adaptively(w: Workspace, tolerance: float, most_factorisations: int) -> bool:
    """Solve and adapt the mesh in turn, until every local error is near `tolerance`."""
    w.failure.obstacle = Outcome.NO_CONVERGENCE.value
    for turn in range(ROUNDS):
        set_error_norm(w, w.mesh, tolerance)
        if not damped_newton(w, w.mesh, NEWTON_SHARE * tolerance, most_factorisations):
            note_hardest(w, w.mesh)
            return False
        mesh = w.mesh
        worst = _local_errors(w, mesh) / tolerance
        if is_discounted(w):
            worst = max(worst, _count_length_as_defect(w, mesh, tolerance) / tolerance)
        if w.selection.resolves_growth:
            worst = max(worst, count_growth_as_defect(w, mesh, tolerance) / tolerance)
        if turn > 0 and worst <= SLACK:
            return True
        if turn == 0 or (turn < EARLY_ROUNDS and worst > GROSS_ERROR):
            wanted = _choose_spacing(w, mesh, tolerance) + mesh.phases
            if worst <= SLACK and wanted > WORTH_SHRINKING * mesh.count and 2 * mesh.count <= w.capacity:
                return True
            count = _equidistribute(w, mesh, w.selection.other_mesh) if wanted < w.capacity else w.capacity
        else:
            count = _subdivide(w, mesh, w.selection.other_mesh, tolerance)
        # The error estimate halves every interval.
        if 2 * count > w.capacity:
            w.failure.obstacle = Outcome.MESH_FULL.value
            note_hardest(w, mesh)
            return False
        note_new_nodes(w)
        resize(w.selection.other_mesh, count)
        interpolate_onto(mesh, w.selection.other_mesh, w.system.size)
        w.mesh, w.selection.other_mesh = w.selection.other_mesh, mesh
    return False
