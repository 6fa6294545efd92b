"""What follows a defection under each threat. Dashed lines are the held state."""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import YEAR, letter, time_line
from vaxsolve.figures.style import BLUE, REFERENCE_LINE, new_figure
from vaxsolve.published.coalition.figures._panels import PREVALENCE_LABEL, PREVALENCE_SCALE, THREATS

PATHS = True
UNTIL = 20 * YEAR


def draw(results: Results) -> Figure:
    figure, axes = new_figure(3, 2, panel_height=1.5, sharex=True, sharey="row")
    row = results.scenarios.iloc[0]
    path = results.path(row)
    shown = (
        ("coalition_uptake", "Members' uptake (%)", 100, 1),
        ("outsider_uptake", "Outsiders' uptake (%)", 100, row["outsider_uptake"]),
        ("prevalence", PREVALENCE_LABEL.replace(" (", "\n("), PREVALENCE_SCALE, row["held_prevalence"]),
    )
    for panels, threat in zip(axes.T, ("mild", "harsh"), strict=True):
        for panel, (name, label, scale, held) in zip(panels, shown, strict=True):
            time_line(panel, path, scale * path[f"{threat}_{name}"], UNTIL, color=BLUE)
            panel.axhline(scale * held, **REFERENCE_LINE)
            panel.set(ylabel=label, xlabel="Years since the defection")
            panel.locator_params("x", nbins=5, steps=[1, 5, 10])
            panel.label_outer()
        panels[0].set_title(THREATS[threat])
    for panel in axes[:2, 0]:
        panel.set_ylim(-4, 104)
    axes[2, 0].set_ylim(0, None)
    letter(axes.flat)
    return figure
