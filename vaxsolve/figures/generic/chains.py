"""Each chain's draws, in its own colour. Chains that have mixed overlap, with no trend or flat stretch."""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.fits import fit_of, parameter_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.designs.factors import spread
from vaxsolve.figures.generic._fits import shown_scenarios, title_of
from vaxsolve.figures.generic._panels import none_solved
from vaxsolve.figures.style import COLOURS, PAGE_WIDTH, new_figure, wrapped

MOST_DRAWN = 1000


def draw(results: Results) -> Figure:
    if not (scenarios := shown_scenarios(results)):
        return none_solved(results)
    names = list(fit_of(results).priors)
    width = PAGE_WIDTH if len(scenarios) > 1 else 4.8
    figure, axes = new_figure(len(names), len(scenarios), panel_height=1.15, width=width, sharex=True)
    for column, scenario in zip(axes.T, scenarios, strict=True):
        record = scenario.record
        assert record
        shown = spread(record.draws.shape[1], MOST_DRAWN)
        for k, (panel, name) in enumerate(zip(column, names, strict=True)):
            quantity, draws = parameter_quantity(results, name), record.draws[:, shown, k]
            for chain, colour in zip(draws, COLOURS, strict=False):
                panel.plot(shown, chain * quantity.scale, color=colour, linewidth=0.3, alpha=0.8)
            if draws.min() > 0 and draws.max() > 5 * np.median(draws) > 25 * draws.min():
                panel.set_yscale("log")
            heading = f"{wrapped(title_of(scenario), 26)}\n" * (k == 0 and bool(scenario.name))
            panel.set_title(f"{heading}R-hat {record.r_hat[k]:.3f}, ESS {record.ess[k]:,.0f}", fontsize=7)
            panel.set_ylabel(wrapped(quantity.label, 16) * (scenario is scenarios[0]))
        column[-1].set_xlabel("Draw")
    return figure
