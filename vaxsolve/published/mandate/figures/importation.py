"""The mandate's results when infection also arrives from abroad. Dots on the axis are for no importation.

Importation prevents eradication (a), and it leads more of the reluctant to vaccinate unprompted, which leaves
a mandate less to do. (c) to (e) are for those who are susceptible at the announcement, and (f) for all alive
or yet to be born.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.mandate.figures._panels import sensitivity_figure

AXES = ("imported_risk",)
ALSO = ("delay",)


def draw(results: Results) -> Figure:
    return sensitivity_figure(results, "imported_risk", "Imported risk (per day)")
