"""The default studies of the steady-state models, through to their figures and claims."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from pytest import approx

from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import plan_figures
from vaxsolve.published.answers import answers
from vaxsolve.published.verdicts import FAILS, HOLDS, MISPRINT, claims_table

CONFIG = Path(__file__).parents[2] / "config" / "config.yaml"
STUDIES = [
    "sirs_strategies",
    "sirs_drivers",
    "sirs_waning",
    "imperfect_vaccine",
    "fixed_wait",
    "incentives_policies",
    "incentives_regimes",
]
ERRATA = {
    "Faster waning of both kinds": FAILS,
    "The critical wait": MISPRINT,
    "Proposition 5: otherwise": FAILS,
    "Proposition 6: otherwise": FAILS,
    "Proposition 6: the limit": MISPRINT,
    "Proposition 8: otherwise": FAILS,
}


@pytest.fixture(scope="module")
def defaults(solved):
    studies = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["studies"]
    return solved(yaml.safe_dump({"studies": {name: studies[name] for name in STUDIES}}, sort_keys=False))


def first_plan(results):
    return next(iter(plan_figures(results.study).values()))


def panels(results):
    return draw_figure(first_plan(results), results).figure.axes


@pytest.mark.parametrize("study", STUDIES)
def test_no_label_is_clipped_or_overlaps(defaults, label_faults, study):
    for plan in plan_figures(defaults[study].study).values():
        assert label_faults(plan, defaults[study]) == []


def test_the_known_errata_fail_and_every_other_claim_holds(defaults):
    studies = {name: results.study for name, results in defaults.items()}
    table = claims_table(studies, defaults["fixed_wait"].folder.parent).frame
    is_erratum = table["claim"].str.startswith(tuple(ERRATA))
    assert is_erratum.sum() == len(ERRATA)
    assert table["verdict"][is_erratum].tolist() == list(ERRATA.values())
    assert (table["verdict"][~is_erratum] == HOLDS).all()
    assert table["reason"][is_erratum].all()


@pytest.mark.parametrize(("name", "saving"), [("campaign", 1 / 0.8), ("restriction", 0.2 / 0.8)])
def test_an_instrument_raises_uptake_just_where_its_first_unit_saves_more_than_it_costs(
    defaults, name, saving
):
    rows = defaults["incentives_regimes"].scenarios.query("baseline_uptake > 0")
    rows = rows[~np.isclose(rows[f"{name}_linear_cost"], saving)]
    pays = rows[f"{name}_linear_cost"] < saving
    assert 0 < pays.mean() < 1
    assert ((rows[f"{name}_only_uptake"] > rows["baseline_uptake"]) == pays).all()


def test_the_dashed_branch_joins_the_refusal_cost_to_the_fold(defaults):
    (dashed,) = (line for line in panels(defaults["imperfect_vaccine"])[0].lines if line.is_dashed())
    assert dashed.get_xdata()[[0, -1]] == approx([0.39351852, 0.42633755], abs=0.005)


def test_each_isocost_touches_the_closing_payment_from_below(defaults):
    lines = [line for line in panels(defaults["incentives_policies"])[2].lines if len(line.get_xdata()) > 1]
    for closing, isocost, best in zip(lines[::2], lines[1::2], (1.7984547, 7.5), strict=True):
        effort, payment = closing.get_data()
        assert payment == approx(4 - np.sqrt(1 + 2 * effort))
        room = payment - isocost.get_ydata()
        assert room.min() == approx(0, abs=1e-3)
        assert effort[room.argmin()] == approx(best, abs=0.07)


def test_no_region_is_named_where_the_bifurcation_is_backward(solved):
    results = solved("""
        studies:
          lasting:
            model: imperfect-vaccine
            set: {waning_rate: 0.5, vaccine_waning_rate: 0.01}
            grid: {vaccine_susceptibility: [0.07, 0.08, 0.09], vaccination_cost: [1, 2, 10]}
            figures: [equilibria]
    """)["lasting"]
    drawing = draw_figure(first_plan(results), results)
    assert [region.get_paths() for region in drawing.figure.axes[1].collections] == [[]] * 5
    assert "backward" in drawing.notes[0]


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ("sirs_strategies", "the equilibrium is at 0.195, and the optimum at 0.25"),
        ("sirs_drivers", "turning between 0.41 and 0.43"),
        ("sirs_waning", "rises from 0 to"),
        ("imperfect_vaccine", "from 0.394 to 0.426"),
        # The band opens at γ(γ + a)/(β − γ)², which is 4.2%.
        ("imperfect_vaccine", "somewhere from 4% to 4.5%"),
        ("fixed_wait", "the same with fixed waits as with random ones"),
        ("fixed_wait", "where 4 would be best"),
        ("incentives_policies", "a campaign effort of 1.8 and a payment of 1.86 per person vaccinated"),
        ("incentives_regimes", "a payment at first and a campaign from about 5.3"),
    ],
)
def test_each_default_study_is_answered(defaults, study, words):
    assert words in " ".join(answers(defaults[study]))
