"""The expected value of knowing every parameter (EVPI), and each alone (EVPPI), ± 2 Monte Carlo errors."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.decision.policies import Policies
from vaxsolve.analysis.decision.tables import partial_values
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.analysis.results import Results
from vaxsolve.figures.generic._panels import name_rows
from vaxsolve.figures.generic._policies import PRICE_LABEL, draw_panels
from vaxsolve.figures.style import BLACK, BLUE, COLOURS, GREY, is_logarithmic, shortened, wrapped

MOST_PARAMETERS = len(COLOURS) - 1


def draw(results: Results) -> Figure:
    return draw_panels(results, _panel)


def _panel(axes: Axes, policies: Policies) -> None:
    prices, results, value = policies.prices_and_icers, policies.results, policies.value
    table = pd.DataFrame(partial_values(policies, prices), columns=["parameter", "evppi", "evppi_mc_error"])
    order = table["parameter"].unique().tolist()
    peaks = table.dropna().groupby("parameter", sort=False)["evppi"].max().astype(float)
    names = peaks.nlargest(MOST_PARAMETERS).index.tolist()
    if len(peaks) > len(names):
        results.notes.append(f"The {len(names)} parameters of most value are shown.")
    curves = {"All parameters": np.array([policies.evpi(price) for price in prices])}
    curves |= {
        results.quantity(n).words: table[table["parameter"] == n].iloc[:, 1:].to_numpy() for n in names
    }
    values, errors = np.array(list(curves.values()), dtype=float).transpose(2, 0, 1) * value.scale
    label = value.renamed("value of information").label
    if all(map(policies.is_information_worthless, prices)):
        best = dict.fromkeys(f"“{shortened(policies.labels[policies.best(price)])}”" for price in prices)
        verdict = f"{next(iter(best))} is best" if len(best) == 1 else "At each price, one policy is best"
        text = f"{verdict} in all {policies.draws:,} draws, so information is worth 0."
        axes.text(0.5, 0.5, wrapped(text, 36), ha="center", va="center", fontsize=9)
        axes.set_axis_off()
    elif len(prices) == 1:
        colours = [GREY, *[BLUE] * len(names)]
        axes.barh(range(len(curves)), values[:, 0], 0.6, xerr=2 * errors[:, 0], color=colours)
        ends = values[:, 0] + 2 * errors[:, 0]
        for row, (size, end) in enumerate(zip(values[:, 0], ends, strict=True)):
            # A bar of 0 would otherwise look like a value that is missing.
            shown = Quantity("").show(size, digits=3)
            axes.annotate(shown, (end, row), (4, 0), textcoords="offset points", va="center")
        name_rows(axes, list(curves))
        axes.set(xlabel=label, xlim=(0, 1.25 * ends.max()))
    else:
        # A parameter keeps its colour from panel to panel, where there are enough to go round.
        places = map(order.index, names) if len(order) <= MOST_PARAMETERS else range(len(names))
        colours = [BLACK, *(COLOURS[place] for place in places)]
        for name, y, error, colour in zip(curves, values, errors, colours, strict=True):
            axes.plot(prices, y, color=colour, label=name)
            axes.fill_between(prices, y - 2 * error, y + 2 * error, color=colour, alpha=0.15, linewidth=0)
        axes.set(xlabel=PRICE_LABEL, ylabel=label, ylim=(0, None))
        axes.set_xscale("log" if is_logarithmic(policies.prices) else "linear")
