"""A campaign topped up by a payment (after Villota-Miranda & Rodríguez-Ibeas, figures 1 to 3).

(a) People vaccinate until the risk falls to where they are indifferent. (b) Total cost when a payment closes
whatever gap the campaign leaves. (c) That payment, and the policies that cost as much as the best one.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.figures.style import BLACK, REFERENCE_LINE, mark_failed, new_figure, shared_legend

AXES = ("campaign",)
ALSO = (
    "campaign_linear_cost",
    "campaign_quadratic_cost",
    "reproduction_number",
    "efficacy",
    "illness_cost",
    "vaccination_cost",
    "unvaccinated_cost",
)
CAMPAIGN_COSTS, SOCIETY = ALSO[:2], ALSO[2:]


def draw(results: Results) -> Figure:
    figure, ((risk, total, payment),) = new_figure(1, 3, panel_height=2.5)
    base = results.nearest(**{name: results.default(name) for name in SOCIETY})
    _risk(risk, results, base)
    cases = base.ordinals(CAMPAIGN_COSTS)
    for index in range(cases.max() + 1):
        _optimum(total, payment, base.select(cases == index), f"C{index}")
    total.set(title="(b) Cost of herd immunity", xlabel="Campaign effort", ylabel="Total cost per head")
    payment.set(title="(c) Campaign or payment", xlabel="Campaign effort", ylabel="Payment per vaccinee")
    payment.set_ylim(0, 1.02 * np.nanmax(base.numbers("payment_only_level")))
    shared_legend(figure, columns=3)
    return figure


def _risk(axes: Axes, results: Results, base: Results) -> None:
    row = base.scenarios[~base.failed].iloc[0]
    # Risk depends only on uptake and the reproduction number, so every policy and cost adds a point.
    curve = results.where(reproduction_number=row.reproduction_number).scenarios.sort_values("uptake")
    axes.plot(100 * curve["uptake"], 100 * curve["infection_risk"], color=BLACK)
    indifferent = 100 * row.payment_only_level / (row.efficacy * row.illness_cost)
    axes.axhline(indifferent, **REFERENCE_LINE)
    axes.annotate(
        "Indifference", (100, indifferent), (0, -3), textcoords="offset points", ha="right", va="top"
    )
    marks = (
        ("No policy", row.baseline_uptake, min(indifferent, 100 * row.herd_threshold)),
        ("Herd\nimmunity", row.herd_threshold, 0),
    )
    for words, uptake, height in marks:
        axes.plot(100 * uptake, height, "o", color=BLACK, markersize=4)
        axes.annotate(f"{words}:\n{uptake:.0%}", (100 * uptake, height), (2, 5), textcoords="offset points")
    axes.set(title="(a) Voluntary uptake", xlabel="Uptake (%)", ylabel="Lifetime risk if unvaccinated (%)")


def _optimum(total: Axes, payment: Axes, case: Results, colour: str) -> None:
    row = case.scenarios[~case.failed].iloc[0]
    rows = case.scenarios[case.numbers("campaign") <= row.campaign_limit * (1 + 1e-9)].sort_values("campaign")
    effort = rows["campaign"]
    label = f"Campaign costs {row.campaign_linear_cost:g} x + {row.campaign_quadratic_cost:g} x²/2"
    total.plot(effort, rows["topped_up_cost"], color=colour, label=label)
    mark_failed(total, case.numbers("campaign")[case.failed])
    # At herd immunity, total cost = unvaccinated_cost + herd_threshold × payment + the campaign's cost.
    unpaid = row.unvaccinated_cost + effort * (
        row.campaign_linear_cost + row.campaign_quadratic_cost * effort / 2
    )
    closing = (rows["topped_up_cost"] - unpaid) / row.herd_threshold
    payment.plot(effort, closing, color=BLACK, label="Payment that closes the gap")
    isocost = (row.mix_cost - unpaid) / row.herd_threshold
    payment.plot(effort, isocost, color=colour, linestyle="--", linewidth=1)
    payment.plot([], [], **REFERENCE_LINE, label="Same total cost as the optimum")
    for axes, height in (total, row.mix_cost), (payment, row.mix_payment):
        axes.plot(
            row.mix_campaign, height, "o", color=colour, markeredgecolor=BLACK, markersize=5, clip_on=False
        )
    total.plot([], [], "o", color="white", markeredgecolor=BLACK, markersize=5, label="Optimum")
