"""What the figures of a comparison share: a panel for each context, and a look for each policy."""

import math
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
# Of an entry in a legend, in inches.
_KEY_WIDTH, _LETTER_WIDTH, _LINE_HEIGHT = 0.55, 0.065, 0.16


def draw_panels(results: Results, draw: Callable[[Axes, Policies], None], *, alike: bool = False) -> Figure:
    """Panels that are `alike` have the same scales, so that the eye can compare them."""
    shown = a_few(results, blocks(results, contexts(results)), MOST_PANELS)
    figure, axes = panel_grid(len(shown), columns=2, panel_height=2.6)
    for panel in axes[1:] if alike else ():
        panel.sharex(axes[0])
        panel.sharey(axes[0])
    for panel, block in zip(axes, shown, strict=True):
        policies = Policies(block.results)
        if policies.gap:
            results.notes.append(f"{block.name}: {policies.gap}".removeprefix(": "))
        if policies.draws:
            draw(panel, policies)
        else:
            panel.text(
                0.5, 0.5, "No draw has every policy.", ha="center", color=GREY, transform=panel.transAxes
            )
            panel.set_axis_off()
        panel.set_title(wrapped(block.name, 45))
    _add_legend(figure)
    return figure


def _add_legend(figure: Figure) -> None:
    """In as many columns as fit, and in room of its own: a squeezed panel would clip its axis's label."""
    labels = {label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]}
    width, height = figure.get_size_inches()
    columns = max(1, min(4, int(width / (_KEY_WIDTH + _LETTER_WIDTH * max(map(len, labels), default=0)))))
    figure.set_size_inches(width, height + _LINE_HEIGHT * math.ceil(len(labels) / columns))
    shared_legend(figure, columns=columns)


def look(policies: Policies, policy: int) -> dict[str, Any]:
    count = len(policies.labels)
    colour = COLOURS[policy] if count < len(COLOURS) else ordered_colours(count)[policy]
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return {"color": colour, "label": f"\N{ZERO WIDTH SPACE}{shortened(policies.labels[policy], 30)}"}
