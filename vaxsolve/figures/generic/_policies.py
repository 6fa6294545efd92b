"""What the figures of a comparison share: a panel for each context, and a look for each policy."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.blocks import a_few, blocks
from vaxsolve.analysis.decision.policies import Policies, contexts
from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import (
    COLOURS,
    GREY,
    ordered_colours,
    panel_grid,
    shared_legend,
    shortened,
    wrapped,
)

MOST_PANELS = 6
PRICE_LABEL = "Willingness to pay"


def draw_panels(results: Results, draw: Callable[[Axes, Policies], None]) -> Figure:
    shown = a_few(results, blocks(results, contexts(results)), MOST_PANELS)
    figure, axes = panel_grid(len(shown), columns=2, panel_height=2.6)
    for panel, block in zip(axes, shown, strict=True):
        policies = Policies(block.results)
        if policies.gap:
            results.notes.append(f"{block.name}: {policies.gap}".removeprefix(": "))
        if policies.draws:
            draw(panel, policies)
        else:
            panel.text(0.5, 0.5, "No draw has every policy.", ha="center", color=GREY)
            panel.set_axis_off()
        panel.set_title(wrapped(block.name, 45))
    shared_legend(figure, columns=2 if len(shown) == 1 else 4)
    return figure


def look(policies: Policies, policy: int) -> dict[str, Any]:
    count = len(policies.labels)
    colour = COLOURS[policy] if count < len(COLOURS) else ordered_colours(count)[policy]
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return {"color": colour, "label": f"\N{ZERO WIDTH SPACE}{shortened(policies.labels[policy], 30)}"}
