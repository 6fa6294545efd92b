"""The gentlest threat that holds a coalition, for several costs to outsiders (dashed)."""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import at_most
from vaxsolve.published.coalition.figures._panels import gentlest_threat_maps, note_uncertain

AXES = ("coalition_share", "coalition_cost")
ALSO = ("outsider_cost",)


def draw(results: Results) -> Figure:
    maps = at_most(results, ["outsider_cost"], 4)
    note_uncertain(results)
    return gentlest_threat_maps(maps, [f"Outsiders: {rows.numbers('outsider_cost')[0]:.3g}" for rows in maps])
