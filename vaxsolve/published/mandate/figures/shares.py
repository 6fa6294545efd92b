"""The spike and the gains over the delay and the reluctant share. Blue is a gain, and red a loss.

(b) to (d) are for those who are susceptible at the announcement, and (f) is for everyone alive or yet to be
born.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import Scale, colour_bar, colour_scale, heat_map
from vaxsolve.figures.over_time import letter
from vaxsolve.figures.style import new_figure
from vaxsolve.published.mandate.figures._panels import GAIN_SCALE, GAIN_UNIT, GAINS

AXES = ("delay", "reluctant_share")


def draw(results: Results) -> Figure:
    figure, axes = new_figure(3, 2, panel_height=1.8, sharex=True, sharey=True)
    population = results.numbers("population")[0]
    gain = f"Gain ({GAIN_UNIT})"
    panels = [
        ("peak_prevalence", "Peak prevalence", f"People (of {population / 1e6:g} million)", population),
        *((name, words, gain, GAIN_SCALE) for name, words in GAINS.items()),
        ("worst_gain_eager", "Worst-off eager cohort", gain, GAIN_SCALE),
        ("total_gain", "Everyone, discounted", "Gain (thousand QALD)", 1e-3),
    ]
    for panel, (name, title, label, factor) in zip(axes.flat, panels, strict=True):
        values = factor * results.numbers(name)
        scale: Scale = "diverging" if "gain" in name else "linear"
        colour_bar(panel, heat_map(panel, results, *AXES, values, colour_scale(values, scale)), label)
        panel.set_title(title)
        panel.label_outer()
    letter(axes.flat)
    for fit in results.study.calibration.entries if results.study.calibration else ():
        varied, target = (results.quantity(name).words for name in (fit.vary, fit.output))
        results.notes.append(f"At each share, the {varied} is fitted to give the same {target}.")
    return figure
