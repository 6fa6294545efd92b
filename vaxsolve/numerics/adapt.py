"""Fits the mesh to the solution, by spreading the defect evenly."""

import math

from vaxsolve.numerics.collocation import MEAN, slopes_of
from vaxsolve.numerics.growth import count_growth_as_defect
from vaxsolve.numerics.jit import evaluate, kernel, shifted
from vaxsolve.numerics.lanes import larger, largest, load, magnitude, spread, store
from vaxsolve.numerics.layout import BULGE, EARLY, LANES, LATE, STRIPS, Mesh, Outcome, Workspace
from vaxsolve.numerics.mesh import basis, basis_slopes, block_count, note_new_nodes, shape, transfer
from vaxsolve.numerics.newton import converge
from vaxsolve.numerics.progress import note_hardest
from vaxsolve.numerics.setting import is_discounted, longest_at

# Where the defect of a smooth solution peaks: at τ = 0 and ± this.
DEFECT_PEAK = math.sqrt(0.6)
# Past the window an error matters only through its effect on earlier times, so the local tolerance widens, by
# at least this factor at the horizon. The error estimate checks the result.
TAIL_WIDENING = 1e4
# A new mesh aims at this share of the tolerance, so that it will also serve the next scenario.
AIM = 0.4
# A mesh is kept while its worst local error is within this factor: the measured error has the last word.
SLACK = 1.6
# An interval may be this much longer than the one beside it.
GRADING = 1.0
ROUNDS = 14


@kernel
def weigh(w: Workspace, mesh: Mesh, tolerance: float) -> None:
    """Set what errors are relative to: a weight for each state, and a relevance for each interval."""
    size, setting, greatest = w.system.size, w.setting, 0.0
    for i in range(size):
        if setting.scale[i] > 0.0:
            w.weight[i] = setting.scale[i]
        else:
            peak = spread(setting.boundary[i])
            for k in range(0, mesh.count + 1, LANES):
                peak = larger(peak, load(mesh.values, i * STRIPS * mesh.stride + k))
            w.weight[i] = largest(peak)
            greatest = max(greatest, w.weight[i])
    for i in range(size):
        if not setting.scale[i] > 0.0:
            # A state that stays at zero has only rounding errors to be measured by.
            w.weight[i] = max(w.weight[i], 1e-9 * greatest) if w.weight[i] > 0.0 else greatest or 1.0
    for i in range(w.system.forward, size):
        if i >= w.system.active:
            w.weight[i] = max(w.weight[i], setting.floor[i]) / w.heed
        elif w.heed < 1.0:
            w.weight[i] = max(w.weight[i], setting.floor[i])
    window, least = setting.span[0], min(1.0, tolerance / w.loosest)
    fading = max(w.fading, math.log(TAIL_WIDENING) / (mesh.times[mesh.count] - window))
    for k in range(mesh.stride):
        beyond = mesh.times[k] - window
        w.relevance[k] = max(least, math.exp(-fading * beyond)) if beyond > 0.0 else 1.0


@kernel
def _measure_defects(w: Workspace, mesh: Mesh) -> float:
    """Each interval's local error, from how far the quartic misses the equations between its points."""
    system, stride, points, slopes = w.system, mesh.stride, w.points, w.dense
    size, worst, inner_factor = system.size, spread(0.0), w.strictness**-0.25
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
                y0, bulge = load(y, 0), load(y, BULGE * stride)
                y1, y2, y3 = load(y, EARLY * stride) - y0, load(y, LATE * stride) - y0, load(y, 1) - y0
                store(inputs, (i + 2) * LANES, y0 + (a[1] * y1 + a[2] * y2 + a[3] * y3 + a[4] * bulge))
                store(slopes, (point * size + i) * LANES, b[1] * y1 + b[2] * y2 + b[3] * y3 + b[4] * bulge)
        evaluate(system.rates, points, w.setting.constants, w.results, 3)
        error, mean_slopes = spread(0.0), slopes_of(w, block, MEAN)
        for i in range(size if w.revision == 1.0 else system.forward):
            first, second, third = i * LANES, (size + i) * LANES, (2 * size + i) * LANES
            early = load(slopes, first) - half * load(w.results, first)
            central = load(slopes, second) - half * load(w.results, second)
            late = load(slopes, third) - half * load(w.results, third)
            # Within the interval the error is the defect's running integral, 1/3.5 of its peak, or for a
            # stiff state the defect over its rate. What is passed on is the whole integral, by Gauss's rule.
            stiffness = magnitude(load(mean_slopes, system.diagonal[i] * LANES))
            within = larger(central, larger(early, late)) * inner_factor
            passed_on = (5.0 * (early + late) + 8.0 * central) * (0.2 / w.strictness)
            error = larger(error, larger(within, passed_on) / (w.weight[i] * (3.5 + stiffness)))
        error *= load(w.relevance, block * LANES)
        store(w.defect, block * LANES, error)
        worst = larger(worst, error)
    return largest(worst)


@kernel
def _count_length_as_defect(w: Workspace, mesh: Mesh, tolerance: float) -> float:
    """Raise `w.defect` where an interval is longer than `longest_at` allows. Returns the largest set."""
    last, quickest, worst = mesh.count - 1, 0.0, 0.0
    slopes = shifted(slopes_of(w, last // LANES, MEAN), last % LANES)
    for i in range(w.system.forward, w.system.size):
        quickest = max(quickest, slopes[w.system.diagonal[i] * LANES])
    quickest /= 0.5 * (mesh.times[last + 1] - mesh.times[last])
    for k in range(mesh.count):
        longest = longest_at(w, mesh.times[mesh.count] - mesh.times[k], quickest)
        defect = AIM * tolerance * ((mesh.times[k + 1] - mesh.times[k]) / longest) ** 4
        w.defect[k], worst = max(w.defect[k], defect), max(worst, defect)
    return worst


@kernel
def _choose_spacing(w: Workspace, mesh: Mesh, tolerance: float) -> float:
    """The length wanted in each interval; returns how many intervals that makes."""
    times, spacing, count = mesh.times, w.spacing, mesh.count
    for k in range(count):
        # Cutting an interval up reveals detail, so a large error falls more slowly than its order promises.
        excess = w.defect[k] / (AIM * tolerance)
        parts = excess ** (0.23 if excess > 1.0 else 0.2)
        spacing[k] = (times[k + 1] - times[k]) / (max(parts, 0.4) if parts < 6.0 else 6.0)
    for k in range(1, count):
        spacing[k] = min(spacing[k], spacing[k - 1] + GRADING * 0.5 * (times[k + 1] - times[k - 1]))
    for k in range(count - 2, -1, -1):
        spacing[k] = min(spacing[k], spacing[k + 1] + GRADING * 0.5 * (times[k + 2] - times[k]))
    wanted = 0.0
    for k in range(count):
        wanted += (times[k + 1] - times[k]) / spacing[k]
    return wanted


@kernel
def _respace(w: Workspace, mesh: Mesh, new_times: Mesh) -> int:
    times, spacing, new = mesh.times, w.spacing, new_times.times
    k, count = 0, 0
    for phase in range(mesh.phases):
        first, wanted = k, 0.0
        while k < mesh.count and times[k] < mesh.marks[phase + 1]:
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
def _split(w: Workspace, mesh: Mesh, new_times: Mesh, tolerance: float) -> int:
    """Cut up only the intervals that miss. Moving every node can chase a corner or a steep front for ever."""
    times, new, count = mesh.times, new_times.times, 0
    for k in range(mesh.count):
        excess = w.defect[k] / tolerance
        parts = 1 if excess < 0.7 else 2 if excess < 4.0 else 3 if excess < 30.0 else 5
        if count + parts > w.capacity:
            return w.capacity
        for part in range(parts):
            new[count + part] = times[k] + (times[k + 1] - times[k]) * part / parts
        count += parts
    new[count] = times[mesh.count]
    return count


@kernel
def settle(w: Workspace, tolerance: float, patience: int) -> bool:
    """Solve and adapt the mesh in turn, until every local error is near `tolerance`."""
    w.obstacle = Outcome.NO_CONVERGENCE.value
    respaced, may_respace = False, True
    for turn in range(ROUNDS):
        weigh(w, w.mesh, tolerance)
        if not converge(w, w.mesh, 0.1 * tolerance, patience):
            if not respaced or 2 * w.spare.count > w.capacity:
                note_hardest(w, w.mesh)
                return False
            # Moving every node disturbed the solution too much. Go back, and only cut intervals up.
            w.mesh, w.spare = w.spare, w.mesh
            respaced = may_respace = False
            continue
        mesh = w.mesh
        worst = _measure_defects(w, mesh) / tolerance
        if is_discounted(w):
            worst = max(worst, _count_length_as_defect(w, mesh, tolerance) / tolerance)
        if w.wary:
            worst = max(worst, count_growth_as_defect(w, mesh, tolerance) / tolerance)
        if turn > 0 and worst <= SLACK:
            return True
        respaced = may_respace and (turn == 0 or (turn < 4 and worst > 300.0))
        if respaced:
            # A mesh that is good enough is still replaced if it has a fifth too many intervals.
            wanted = _choose_spacing(w, mesh, tolerance) + mesh.phases
            if worst <= SLACK and wanted > 0.8 * mesh.count and 2 * mesh.count <= w.capacity:
                return True
            count = _respace(w, mesh, w.spare) if wanted < w.capacity else w.capacity
        else:
            count = _split(w, mesh, w.spare, tolerance)
        # The error estimate halves every interval.
        if 2 * count > w.capacity:
            w.obstacle = Outcome.MESH_FULL.value
            note_hardest(w, mesh)
            return False
        note_new_nodes(w)
        shape(w.spare, count)
        transfer(mesh, w.spare, w.system.size)
        w.mesh, w.spare = w.spare, mesh
    return False
