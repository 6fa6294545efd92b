"""What the figures of a fit share: which scenarios to show, and time as the data give it."""

from collections.abc import Callable
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.fits import Comparand, FittedScenario, fit_of, fitted_scenarios, rankings
from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats
from vaxsolve.figures.generic._panels import none_solved
from vaxsolve.figures.style import PAGE_WIDTH, new_figure, wrapped

MOST_SCENARIOS = 4


def shown_scenarios(results: Results) -> list[FittedScenario]:
    """The best for each data set, then the second best, and so on."""
    ranked = [
        (rank, each) for ranking in rankings(fitted_scenarios(results)) for rank, each in enumerate(ranking)
    ]
    fitted = [each for _, each in sorted(ranked, key=lambda pair: pair[0]) if each.record]
    if len(fitted) > MOST_SCENARIOS:
        results.notes.append(f"These are {MOST_SCENARIOS} of the {len(fitted):,} fits, the best first.")
    elif len({each.dataset for each in fitted}) < len(fitted):
        results.notes.append("The best fit comes first.")
    return fitted[:MOST_SCENARIOS]


def title_of(scenario: FittedScenario) -> str:
    words = scenario.name.replace("“", "").replace("”", "")
    return words if "“" in scenario.name else words[:1].upper() + words[1:].replace("_", " ")


def on_calendar(results: Results, times: Floats) -> tuple[Floats, str]:
    """The times to draw, and their axis's label."""
    origin, unit = fit_of(results).origin, fit_of(results).time_unit
    if origin is None:
        return times, f"Time ({unit}s)" if unit else "Time"
    if isinstance(origin, datetime):
        return times, f"{str(unit).capitalize()}s since {origin:%Y-%m-%d}"
    return float(origin) + times / (365 if unit == "day" else 1), "Year"


def draw_by_series(results: Results, panel: Callable[[Axes, FittedScenario, Comparand], str]) -> Figure:
    """A row for each series and a column for each scenario. `panel` gives the label of its vertical axis."""
    if not (scenarios := shown_scenarios(results)):
        return none_solved(results)
    count, is_alike = len(fit_of(results).measures), len({each.dataset for each in scenarios}) == 1
    width = PAGE_WIDTH if len(scenarios) > 1 else 4.8
    shared = {"sharex": "col", "sharey": "row" if is_alike else False}
    figure, axes = new_figure(count, len(scenarios), panel_height=2.0, width=width, **shared)
    for column, scenario in zip(axes.T, scenarios, strict=True):
        for each, comparand in zip(column, scenario.comparands(), strict=True):
            label = panel(each, scenario, comparand)
            each.set_ylabel(wrapped(label, 26) if scenario is scenarios[0] else "")
            each.xaxis.set_major_locator(
                MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=3)
            )
        column[0].set_title(wrapped(title_of(scenario), 26))
        column[-1].set_xlabel(on_calendar(results, np.zeros(0))[1])
    return figure
