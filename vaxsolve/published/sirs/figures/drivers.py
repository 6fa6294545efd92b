"""The equilibrium vaccination rate against (a) how fast immunity wanes and (b) the cost of a dose."""

from itertools import cycle

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import line, new_figure, shared_legend

AXES = ("waning_rate", "vaccination_cost")
ALSO = ("recovery_rate", "discount_rate", "death_rate")


def draw(results: Results) -> Figure:
    figure, (panels,) = new_figure(1, 2, panel_height=2.5)
    cases = results.ordinals(ALSO)
    varying = [name for name in ALSO if results.count([name]) > 1]
    labels = "Waning rate of either immunity (per unit time)", "Cost of a dose"
    for axes, letter, x, held, label in zip(panels, "ab", AXES, AXES[::-1], labels, strict=True):
        for index, dashes in zip(range(cases.max() + 1), cycle(["-", "--", "-.", ":"])):
            case = results.select(cases == index).nearest(**{held: results.default(held)})
            changed = [name for name in varying if not case.matches(name, results.default(name)).all()]
            line(axes, case, x, "nash_rate", linestyle=dashes, label=case.describe(changed) or "baseline")
        title = f"({letter}) At {case.describe([held])}"
        axes.set(title=title, xlabel=label, ylabel="Equilibrium vaccination rate\n(per unit time)")
    shared_legend(figure)
    return figure
