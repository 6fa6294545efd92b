"""The spread over the draws, with the median (solid) and the central 95% (dashed)."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sampled import is_gain
from vaxsolve.figures.generic._panels import first_few, message, note_names, varying_outputs
from vaxsolve.figures.style import BLACK, REFERENCE_LINE, SKY, panel_grid, wrapped

BINS = 40


def draw(results: Results, output: str = "") -> Figure:
    varying = [output] if output else varying_outputs(results)
    names = first_few(results, varying, 12)
    names = [name for name in names if not np.isnan(results.numbers(name)).all()]
    if not names:
        return message("No output varies over the draws.")
    table = results.table("uncertainty").set_index("output")
    note_names(
        results, "Drawn without the draws that lack a value", [n for n in names if table["missing"][n]]
    )
    figure, axes = panel_grid(len(names))
    for panel, name in zip(axes, names, strict=True):
        quantity, row = results.quantity(name), table.loc[name]
        values = results.numbers(name) * quantity.scale
        values = values[~np.isnan(values)]
        panel.xaxis.set_major_locator(MaxNLocator(3))
        if name in results.flags:
            panel.bar(["no", "yes"], [100 * np.mean(values == 0), 100 * np.mean(values == 1)], color=SKY)
            panel.set_xticks([0, 1], labels=["no", "yes"])
        else:
            edges = _edges(values)
            panel.stairs(100 * np.histogram(values, edges)[0] / len(values), edges, fill=True, color=SKY)
            if values.min() > 0 and edges[1] - edges[0] < (edges[-1] - edges[-2]) / 2:
                panel.set_xscale("log")
            panel.axvline(row["median"] * quantity.scale, color=BLACK, linewidth=0.8)
            for end in ("interval_low", "interval_high"):
                panel.axvline(row[end] * quantity.scale, **REFERENCE_LINE)
        panel.set(xlabel=wrapped(quantity.title, 26), ylabel="Draws (%)")
        if is_gain(name):
            gaining = int((values > 0).sum())
            panel.set_title(f"Positive in {gaining:,} of {len(values):,}")
    return figure


def _edges(values: np.ndarray) -> np.ndarray:
    low, high = values.min(), values.max()
    if low > 0 and high > 30 * np.median(values):
        return np.geomspace(low, high, BINS + 1)
    margin = 0.0 if high - low > 1e-12 * abs(high) else (abs(high) or 1) / 10
    return np.linspace(low - margin, high + margin, BINS + 1)
