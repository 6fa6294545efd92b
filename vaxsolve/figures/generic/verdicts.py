"""How many of the study's yes-or-no outputs change along each axis, against its value nearest the default."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.results import Results
from vaxsolve.analysis.verdicts import changed_verdicts
from vaxsolve.figures.generic._panels import message, ruler
from vaxsolve.figures.style import curve, panel_grid, shared_legend, wrapped


def draw(results: Results) -> Figure:
    if not results.flags or not results.dimensions:
        return message("This study has no yes-or-no output, or no axis to change it along.")
    figure, axes = panel_grid(len(results.dimensions), panel_height=2.2)
    for panel, dimension in zip(axes, results.dimensions, strict=True):
        scale, table = ruler(results, dimension), changed_verdicts(results, dimension)
        for (flag, rows), marker in zip(
            table.groupby("flag", sort=False), "osD^v<>" * len(results.flags), strict=False
        ):
            style = {"marker": marker, "markersize": 4, "fillstyle": "none"} if len(rows) <= 20 else {}
            failed = rows["undecided"].to_numpy() > 0
            label = results.quantity(str(flag)).words
            curve(panel, scale.positions, rows["changed"].to_numpy(dtype=float), failed, label=label, **style)
        scale.apply(panel.xaxis)
        total = int((table["compared"] + table["undecided"]).max())
        panel.set_ylabel(wrapped(f"Verdicts changed, of {total:,}"))
        top = max(1, table["changed"].max())
        panel.set_ylim(-0.05 * top, 1.05 * top)
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    shared_legend(figure, columns=2 if len(axes) == 1 else 4)
    return figure
