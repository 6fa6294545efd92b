"""The prior (grey) against the posterior. The diagonal has each parameter's density, and the panels below it
have draws of each pair. Those above it show the same draws within the whole of the prior."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.fits import fit_of, parameter_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats
from vaxsolve.designs.factors import spread
from vaxsolve.figures.generic._fits import shown_scenarios, title_of
from vaxsolve.figures.generic._panels import none_solved
from vaxsolve.figures.style import COLOURS, GREY, PAGE_WIDTH, PALE_GREY, new_figure, shared_legend, wrapped
from vaxsolve.fitting.priors import JointPrior, Prior

MOST_PARAMETERS, MOST_DOTS, BINS = 7, 600, 30


def draw(results: Results) -> Figure:
    if not (scenarios := shown_scenarios(results)):
        return none_solved(results)
    fit = fit_of(results)
    prior, count = JointPrior(fit.priors, fit.error_settings), min(len(fit.priors), MOST_PARAMETERS)
    if count < len(fit.priors):
        results.notes.append(f"These are the first {count} of the {len(fit.priors)} parameters.")
    quantities = [parameter_quantity(results, name) for name in fit.priors]
    scales = np.array([quantity.scale for quantity in quantities])
    draws = {
        title_of(each) or "Posterior": np.concatenate(each.record.draws) for each in scenarios if each.record
    }
    of_prior = prior.at_scores(np.random.default_rng(1).standard_normal((MOST_DOTS, len(scales))))
    ranges = [_range(each, np.vstack(list(draws.values()))[:, k]) for k, each in enumerate(prior.each)]
    width = min(PAGE_WIDTH, 1.6 + 1.7 * count)
    figure, axes = new_figure(count, count, panel_height=0.92 * width / count, width=width)
    for (row, column), panel in np.ndenumerate(axes):
        if row == column:
            _densities(
                panel,
                prior.each[row],
                {name: d[:, row] for name, d in draws.items()},
                ranges[row],
                scales[row],
            )
        else:
            clouds = [*zip(draws.values(), COLOURS, strict=False), *[(of_prior, PALE_GREY)] * (row < column)]
            for points, colour in reversed(clouds):  # The best fit goes on top.
                x, y = (points[spread(len(points), MOST_DOTS)] * scales)[:, [column, row]].T
                panel.plot(x, y, ".", color=colour, markersize=3, alpha=0.7, markeredgewidth=0)
            _set_axis(panel, "y", prior.each[row], ranges[row] * scales[row] if row > column else None)
        _set_axis(panel, "x", prior.each[column], ranges[column] * scales[column] if row >= column else None)
        panel.tick_params(labelsize=7.5 if count < 5 else 5.5)
        panel.set_xlabel(wrapped(quantities[column].label, 16) * (row == count - 1))
        panel.set_ylabel(wrapped(quantities[row].label, 16) * (column == 0))
    shared_legend(figure, columns=3)
    return figure


def _range(prior: Prior, draws: Floats) -> Floats:
    """That of nearly all the draws, with a margin where the prior allows."""
    low, high = prior.coordinates(np.quantile(draws, [0.002, 0.998]))
    margin = 0.15 * (high - low) or 0.1
    return prior.at_coordinates(np.array([low - margin, high + margin]))


def _densities(axes: Axes, prior: Prior, draws: dict[str, Floats], ends: Floats, scale: float) -> None:
    from scipy.special import ndtr

    low, high = prior.coordinates(ends)
    edges = prior.at_coordinates(np.linspace(low, high, BINS + 1))
    axes.stairs(np.diff(ndtr(prior.scores(edges))), edges * scale, fill=True, color=PALE_GREY, label="Prior")
    for (name, values), colour in zip(draws.items(), COLOURS, strict=False):
        axes.stairs(np.histogram(values, edges)[0] / len(values), edges * scale, color=colour, label=name)
    axes.set_yticks([])
    axes.spines["left"].set_color(GREY)


def _set_axis(axes: Axes, which: str, prior: Prior, ends: Floats | None) -> None:
    if prior.is_logarithmic:
        axes.set(**{f"{which}scale": "log"})
    else:
        getattr(axes, f"{which}axis").set_major_locator(MaxNLocator(3))
    if ends is not None:
        axes.set(**{f"{which}lim": ends})
