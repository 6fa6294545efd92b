"""Turns parameters into a scenario's numbers, and moves a mesh from one scenario's times to another's."""

import math

from vaxsolve.numerics.jit import evaluate, kernel
from vaxsolve.numerics.mesh import copy_breakpoints, pad_mesh
from vaxsolve.numerics.structures import LANES, Floats, Mesh
from vaxsolve.numerics.workspace import Workspace

# In a discounted problem an interval spans at most this many times 1 / discount rate, and this share of the
# time left.
LONGEST_INTERVAL, TAPER = 2.0, 0.45


@kernel
def prepare(w: Workspace, parameters: Floats) -> bool:
    """Fill `w.setting`; false if the boundary values or the times are undefined."""
    system, setting = w.system, w.setting
    evaluate(system.prepare, w.points, parameters, w.results, 1)
    for i in range(system.setting_count):
        setting.values[i] = w.results[i * LANES]
    for i in range(system.size):
        if not abs(setting.boundary[i]) + abs(setting.guess[i]) + setting.scale[i] < math.inf:
            return False
    for i in range(system.break_count):
        if math.isnan(setting.breaks[i]):
            return False
    return 0.0 < setting.span[0] < math.inf and setting.span[0] <= setting.span[1]


@kernel
def is_discounted(w: Workspace) -> bool:
    return w.setting.span[2] > 0.0


@kernel
def ends_freely(w: Workspace) -> bool:
    """Whether the backward states end on whatever values the mesh gives them."""
    return is_discounted(w) and not w.free_end.pinned


@kernel
def longest_at(w: Workspace, time_left: float, quickest: float) -> float:
    """The longest interval that may start so long before the horizon of a discounted problem.

    A solution at rest asks for no nodes, but long intervals would carry an error in the end values back
    undamped. So they shrink towards the end, down to the time scale of the quickest backward state.
    """
    return min(LONGEST_INTERVAL / w.setting.span[2], TAPER * time_left + 1.0 / quickest)


@kernel
def last_breakpoint(w: Workspace) -> float:
    """The last time that must be a node, whatever the horizon."""
    latest = w.setting.span[0]
    for i in range(w.system.break_count):
        if w.setting.breaks[i] < w.setting.span[1]:
            latest = max(latest, w.setting.breaks[i])
    return latest


@kernel
def set_breakpoints(w: Workspace, mesh: Mesh, start: float, horizon: float) -> None:
    setting, phases = w.setting, 0
    mesh.breakpoints[0] = start
    while mesh.breakpoints[phases] < horizon:
        following = horizon
        for i in range(w.system.break_count + 1):
            time = setting.breaks[i - 1] if i else setting.span[0]
            if mesh.breakpoints[phases] < time < following:
                following = time
        phases += 1
        mesh.breakpoints[phases] = following
    mesh.phases = phases


@kernel
def stretch_phases(w: Workspace, mesh: Mesh, new: Mesh) -> bool:
    """Stretch each phase of `mesh` to that of `new`; false if they have not the same phases."""
    if new.phases != mesh.phases:
        return False
    phase = 0
    for k in range(mesh.count):
        while mesh.times[k] >= mesh.breakpoints[phase + 1] and phase + 1 < mesh.phases:
            phase += 1
        ratio = (new.breakpoints[phase + 1] - new.breakpoints[phase]) / (
            mesh.breakpoints[phase + 1] - mesh.breakpoints[phase]
        )
        mesh.times[k] = new.breakpoints[phase] + (mesh.times[k] - mesh.breakpoints[phase]) * ratio
    mesh.times[mesh.count] = new.breakpoints[new.phases]
    copy_breakpoints(new, mesh)
    pad_mesh(mesh, w.system.size)
    return True


@kernel
def move_to(w: Workspace, place: Floats) -> bool:
    """Take the setting of a place of continuation, and stretch `w.mesh` to its times."""
    if not prepare(w, place):
        return False
    mesh, horizon = w.mesh, place[w.system.parameter_count] or w.setting.span[1]
    if horizon == math.inf:
        horizon = mesh.breakpoints[mesh.phases] + (last_breakpoint(w) - mesh.breakpoints[mesh.phases - 1])
    set_breakpoints(w, w.continuation.new_phases, 0.0, horizon)
    return stretch_phases(w, mesh, w.continuation.new_phases)


@kernel
def set_place(w: Workspace, share: float, place: Floats) -> None:
    """A share of the way from the origin to the goal, geometrically where a sign is kept."""
    origin, goal = w.continuation.origin, w.continuation.goal
    for i in range(w.system.parameter_count + 1):
        if share == 1.0 or origin[i] == goal[i]:
            place[i] = goal[i]
        elif origin[i] * goal[i] > 0.0:
            place[i] = origin[i] * (goal[i] / origin[i]) ** share
        else:
            place[i] = origin[i] + (goal[i] - origin[i]) * share


@kernel
def move_to_share(w: Workspace, share: float) -> bool:
    set_place(w, share, w.continuation.target)
    return move_to(w, w.continuation.target)
