"""Each policy's benefit less the comparator's: the mean and, over draws, the central 50% and 95%."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.decision.policies import Policies
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import name_rows
from vaxsolve.figures.generic._policies import draw_panels, look
from vaxsolve.figures.style import BLACK, REFERENCE_LINE, wrapped


def draw(results: Results) -> Figure:
    return draw_panels(results, _panel, alike=True)


def _panel(axes: Axes, policies: Policies) -> None:
    benefit = policies.benefit
    changes = (policies.benefits - policies.benefits[:, [policies.against]]) * benefit.scale
    others = [k for k in range(len(policies.labels)) if k != policies.against]
    for row, policy in enumerate(others):
        for tail, width in (0.025, 1.2), (0.25, 6):
            ends = np.quantile(changes[:, policy], [tail, 1 - tail])
            axes.hlines(row, *ends, linewidth=width, color=look(policies, policy)["color"])
        axes.plot(changes[:, policy].mean(), row, "o", markersize=4, color=BLACK)
    axes.axvline(0, **REFERENCE_LINE)
    name_rows(axes, [policies.labels[k] for k in others])
    less = f"{benefit.words}, against “{policies.labels[policies.against]}”"
    axes.set_xlabel(wrapped(benefit.renamed(less).label, 45))
