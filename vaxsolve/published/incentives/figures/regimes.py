"""The best use of each instrument against the reproduction number.

(a) Total cost and (b) uptake; the payment and the mix both reach herd immunity. (c) What the best mix
consists of, at the study's lowest quadratic cost of campaigning.
"""

import numpy as np
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.maps import category_scale, colour_bar, heat_map
from vaxsolve.figures.style import BLACK, BLUE, GREEN, ORANGE, SKY, VERMILION, line, new_figure, shared_legend

AXES = ("reproduction_number", "campaign_linear_cost")
ALSO = ("campaign_quadratic_cost", "restriction_linear_cost", "restriction_quadratic_cost")
POLICIES = {
    "baseline": ("No policy", BLACK, "-"),
    "restriction_only": ("Restriction alone", VERMILION, "-."),
    "campaign_only": ("Campaign alone", BLUE, "--"),
    "payment_only": ("Payment alone", ORANGE, "-"),
    "mix": ("Best mix", GREEN, ":"),
}
REGIMES = {"Campaign\nalone": SKY, "Both": "#EEEEEE", "Payment\nalone": ORANGE}


def draw(results: Results) -> Figure:
    figure, ((cost, uptake, regime),) = new_figure(1, 3, panel_height=2.4)
    base = results.nearest(**{name: results.default(name) for name in (AXES[1], *ALSO)})
    for policy, (label, colour, dashes) in POLICIES.items():
        for axes, output in (cost, "cost"), (uptake, "uptake"):
            line(axes, base, AXES[0], f"{policy}_{output}", color=colour, linestyle=dashes, label=label)
    cost.set(title="(a) Cost", ylabel="Total cost per head")
    uptake.set(title="(b) Uptake", ylabel="Uptake (%)")

    cheap = results.nearest(**dict.fromkeys(ALSO, 0))
    paid, campaign = cheap.numbers("mix_payment"), cheap.numbers("mix_campaign")
    kind = np.select([cheap.failed, paid == 0, campaign > 0], [np.nan, 0, 1], 2)
    colours = heat_map(regime, cheap, AXES[0], AXES[1], kind, category_scale(3, list(REGIMES.values())))
    colour_bar(regime, colours, "", list(REGIMES))
    quadratic = cheap.numbers("campaign_quadratic_cost")[0]
    regime.set(title="(c) Best mix", ylabel=f"Linear cost of campaigning\n(quadratic cost {quadratic:g})")
    shared_legend(figure, columns=5)
    return figure
