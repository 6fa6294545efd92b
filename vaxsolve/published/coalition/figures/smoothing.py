"""The gentlest threat that holds a coalition, for several widths ε of the smoothed choice.

Each cell has a verdict for each of the three threats: the counts add up the three holds_ flags of the table
of verdicts. The dashed line is the outsiders' cost.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.analysis.verdicts import changed_verdicts
from vaxsolve.figures.over_time import at_most
from vaxsolve.published.coalition.figures._panels import gentlest_threat_maps, note_uncertain

AXES = ("coalition_share", "coalition_cost", "epsilon")


def draw(results: Results) -> Figure:
    table = changed_verdicts(results, ("epsilon",))
    table = table[table["flag"].str.startswith("holds_")]
    widths = results.numbers("epsilon")
    maps, titles = at_most(results, ["epsilon"], 3), []
    for rows in maps:
        epsilon = rows.numbers("epsilon")[0]
        changed, compared = table.loc[widths[table["row"]] == epsilon, ["changed", "compared"]].sum()
        is_reference = epsilon == widths[table["reference"].iloc[0]]
        count = "The reference" if is_reference else f"{changed:,} of {compared:,} verdicts differ"
        titles.append(f"ε = {epsilon:.3g}\n{count}")
    note_uncertain(results)
    return gentlest_threat_maps(maps, titles)
