"""Lays out a game's states in rows, and its flows as numbered arrows. The template draws them."""

from collections import Counter
from dataclasses import dataclass, field

from vaxsolve.modelling.backend import Flow, FlowChart

MOST_ROWS = 4
# In pixels.
LETTER, BOX_HEIGHT, GAP, MARGIN, STUB, ARC_STEP = 8, 32, 70, 30, 34, 22


@dataclass(frozen=True)
class Box:
    name: str
    left: float
    middle: float
    width: float

    @property
    def centre(self) -> float:
        return self.left + self.width / 2


@dataclass(frozen=True)
class Arrow:
    flow: Flow
    path: str
    label_at: tuple[float, float]


@dataclass
class Diagram:
    costs: dict[str, str]
    left_out: int  # Sets of states that are not drawn.
    notes: list[str]
    boxes: list[Box] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    width: float = 0
    height: float = 0
    box_height: float = BOX_HEIGHT


def lay_out(chart: FlowChart) -> Diagram:
    rows = chart.groups[:MOST_ROWS]
    costs = {state: chart.costs[state] for row in rows for state in row if state in chart.costs}
    diagram = Diagram(costs, len(chart.groups) - len(rows), chart.notes)
    for states in rows:
        _add_row(diagram, states, [flow for flow in chart.flows if (flow.source or flow.target) in states])
    return diagram


def _add_row(diagram: Diagram, states: list[str], flows: list[Flow]) -> None:
    """Forward flows arch over the row and backward ones under it, each at a height of its own."""
    steps = [_step(states, flow) for flow in flows]
    seen: Counter[tuple[str | None, str | None]] = Counter()
    repeats = []
    for flow in flows:
        repeats.append(seen[flow.source, flow.target])
        seen[flow.source, flow.target] += 1
    arched = [k for k, step in enumerate(steps) if step and (step != 1 or repeats[k])]
    arched.sort(key=lambda k: abs(steps[k]))
    above, below = ([k for k in arched if (steps[k] > 0) == side] for side in (True, False))
    middle = diagram.height + _room(len(above))
    boxes, left = {}, float(MARGIN)
    for state in states:
        boxes[state] = Box(state, left, middle, max(LETTER * len(state) + 24, 64))
        left += boxes[state].width + GAP
    for k, flow in enumerate(flows):
        if not steps[k]:
            diagram.arrows.append(_stub(flow, boxes[flow.source or flow.target or ""], repeats[k]))
            continue
        ends = boxes[flow.source or ""], boxes[flow.target or ""]
        tier = above.index(k) + 1 if k in above else -below.index(k) - 1 if k in below else 0
        diagram.arrows.append(_arch(flow, *ends, tier) if tier else _straight(flow, *ends))
    diagram.boxes += boxes.values()
    diagram.width = max(diagram.width, left - GAP + MARGIN)
    diagram.height = middle + _room(len(below))


def _step(states: list[str], flow: Flow) -> int:
    return states.index(flow.target) - states.index(flow.source) if flow.source and flow.target else 0


def _room(arches: int) -> float:
    return BOX_HEIGHT / 2 + STUB + ARC_STEP * arches + 12


def _stub(flow: Flow, box: Box, repeat: int) -> Arrow:
    """Births come in at the top left corner, and deaths leave at the bottom right."""
    side = 1 if flow.source else -1
    x, y = box.centre + side * (box.width / 2 - 6 - 20 * repeat), box.middle + side * BOX_HEIGHT / 2
    ends = [f"{x} {y}", f"{x + side * 16} {y + side * STUB}"][::side]
    return Arrow(flow, f"M{ends[0]} L{ends[1]}", (x + side * 19, y + side * 13))


def _straight(flow: Flow, source: Box, target: Box) -> Arrow:
    start = source.left + source.width
    return Arrow(flow, f"M{start} {source.middle} H{target.left}", (start + GAP / 2, source.middle - 9))


def _arch(flow: Flow, source: Box, target: Box, tier: int) -> Arrow:
    side = 1 if tier > 0 else -1
    edge = source.middle - side * BOX_HEIGHT / 2
    top = edge - side * (STUB - 10 + ARC_STEP * abs(tier))
    # Higher arches land farther apart, so that none hides another.
    offset = side * min(16 - 6 * abs(tier), 10) if abs(tier) < 6 else 0
    start, end = source.centre + offset, target.centre - offset
    path = (
        f"M{start} {edge} Q{start} {top} {start + side * 24} {top} H{end - side * 24} Q{end} {top} {end} "
        f"{edge}"
    )
    return Arrow(flow, path, ((start + end) / 2, top - 9))
