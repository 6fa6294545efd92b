"""The default studies of the dynamic models, through to their figures and claims."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from vaxsolve.analysis.results import Results
from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import plan_figures
from vaxsolve.published.answers import answers
from vaxsolve.published.coalition import claims as coalition
from vaxsolve.published.mandate import claims as mandate
from vaxsolve.published.recurrence import claims as recurrence
from vaxsolve.published.verdicts import FAILS, HOLDS, judge
from vaxsolve.study.config import read_config

ROOT = Path(__file__).parents[2]
CONFIG = ROOT / "config" / "config.yaml"
DEFAULTS = read_config(CONFIG).studies
MODELS = ("mandate", "coalition", "recurrence")
STUDIES = [name for name, study in DEFAULTS.items() if study.model.name in MODELS and study.figures]
CLAIMS = mandate.CLAIMS + coalition.CLAIMS + recurrence.CLAIMS
# Axes that replace those of the default studies, to save time.
COARSE = {
    "shares": {
        "delay": ["6 months", "2 years", "10 years"],
        "reluctant_share": {"from": 0.04, "to": 0.12, "count": 5},
    },
    "coalition_map": {
        "coalition_share": {"from": 0, "to": 1, "count": 11},
        "coalition_cost": {"from": 0, "to": 7, "count": 15},
    },
    "coalition_boundary": {"coalition_share": [0.1, 0.3, 0.9]},
    "coalition_outsiders": {
        "coalition_share": {"from": 0, "to": 1, "count": 11},
        "outsider_cost": [2e-3, 1, 2, 3, 4, 5, 6],
    },
    "coalition_costs": {"coalition_share": [0.5, 1], "coalition_cost": [0.5, 3.5, 4.5]},
    "coalition_smoothing": {"coalition_share": [0.3, 0.6], "coalition_cost": [2, 3.5]},
    "recurrence_groups": {"reluctant_share": [0, 0.1, 0.3, 0.5, 0.7, 0.9]},
}
UNSUPPORTED = (
    "25% of the reluctant",
    "costs of 8.08e-3",
    "if it is small too",
    "demand never settles",
)


@pytest.fixture(scope="module")
def results_of(solved):
    """Solves a default study when it is first asked for."""
    studies, done = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["studies"], {}

    def results(name):
        if name not in done:
            studies[name].get("grid", {}).update(COARSE.get(name, {}))
            if "one_at_a_time" in studies[name]:
                studies[name]["one_at_a_time"]["parameters"] = ["healthy_utility", "eager_cost"]
            done.update(solved(yaml.safe_dump({"studies": {name: studies[name]}}, sort_keys=False)))
        done[name].notes.clear()
        return done[name]

    return results


def claim_about(words):
    (claim,) = (claim for claim in CLAIMS if words in claim.text)
    return claim


def drawing(results, figure):
    return draw_figure(plan_figures(results.study)[figure], results)


def edited(results, **columns):
    return Results(results.study, results.folder, results.scenarios.assign(**columns))


@pytest.mark.parametrize("study", STUDIES)
def test_no_scenario_fails_and_no_label_is_clipped_or_overlaps(results_of, label_faults, study):
    results = results_of(study)
    assert not results.failed.any()
    for plan in plan_figures(results.study).values():
        assert label_faults(plan, results) == []


def test_the_default_studies_have_the_scenarios_of_every_claim():
    for reads in (reads for claim in CLAIMS for reads in claim.reads):
        study = DEFAULTS[reads.study]
        asked = pd.DataFrame(dict(study.rows(np.arange(study.size)).values))
        for parameter in (p for p in study.model.parameters if p.choices):
            asked[parameter.name] = np.array(parameter.choices)[asked[parameter.name].astype(int)]
        assert len(reads.select(Results(study, Path(), asked))) > 0


@pytest.mark.parametrize(
    "claim", [c for c in CLAIMS if c.reads[0].study != "coalition_costs"], ids=lambda claim: claim.text
)
def test_a_claim_holds_unless_it_is_known_not_to(results_of, claim):
    _, verdict, reason = judge(claim, {reads.study: results_of(reads.study) for reads in claim.reads})
    if any(words in claim.text for words in UNSUPPORTED):
        assert verdict == FAILS and reason
    else:
        assert verdict == HOLDS


@pytest.mark.parametrize(
    ("words", "independent"),
    [
        ("are calibrated to 250", "249.85 cases"),
        ("25% of the reluctant", "26.9"),
        ("grows as the mandate", "3.65 people at 6 months, 4.87 at 2 years, 21.8 at 5 and 21.8 at 10"),
        ("costs of 8.08e-3", "215.77 cases"),
        ("At the defaults", "-0.0034 and +0.257"),
        ("Over 70%", "73.0"),
        ("A second wave", "4.70"),
        ("over twice as long", "2.3"),
    ],
)
def test_computed_values_match_an_independent_calculation(results_of, words, independent):
    claim = claim_about(words)
    study = claim.reads[0].study
    assert independent in judge(claim, {study: results_of(study)})[0]


@pytest.mark.parametrize(
    ("words", "column", "contrary"),
    [
        ("prevalence rises slightly", "peak_prevalence", lambda rows: 2 * rows.peak_prevalence),
        ("grows as the mandate", "peak_prevalence", lambda rows: 1 / rows.peak_prevalence),
        ("are indifferent", "gain_eager", lambda rows: rows.gain_eager - 1e-3),
        ("born at the peak", "peak_time", lambda rows: 3 * rows.peak_time),
        ("differ little in kind", "worst_gain_eager", lambda rows: rows.reluctant_share - 0.1),
        ("Outsiders vaccinate less", "outsider_uptake", lambda rows: abs(rows.outsider_uptake - 0.5)),
        ("With no threat", "margin_none", lambda rows: rows.margin_harsh),
        ("At the defaults", "response_harsh", lambda rows: 0.9 * rows.response_harsh),
        ("over wide ranges", "response_mild", lambda rows: rows.response_none),
        ("larger coalitions", "response_mild", lambda rows: rows.response_none),
        ("slightly better", "response_harsh", lambda rows: rows.response_mild),
        ("as the share nears 1", "response_mild", lambda rows: rows.response_harsh),
        ("if it is large", "held_prevalence", lambda rows: 3 * rows.held_prevalence),
        ("consequence: with full", "first_wave_end", lambda rows: 20 + 100 * rows.epsilon),
        ("consequence: with adaptive", "first_wave_end", lambda rows: 20 + 100 * rows.epsilon),
        ("alone in the long run", "steady_prevalence", lambda rows: rows.access_rate),
        ("free riders gain about", "best_gain_reluctant", lambda rows: 1.2 * rows.best_gain_reluctant),
        ("free riders gain about", "best_gain_reluctant", lambda rows: 0.7 * rows.best_gain_reluctant),
        ("Each group vaccinates more", "reluctant_share", lambda rows: 1 - rows.reluctant_share),
        ("in the short term", "first_wave_end", lambda rows: rows.access_rate),
    ],
)
def test_contrary_results_overturn_a_claim(results_of, words, column, contrary):
    claim = claim_about(words)
    study = claim.reads[0].study
    assert judge(claim, {study: edited(results_of(study), **{column: contrary})})[1] == FAILS


def test_free_riders_gain_six_times_as_much_at_ten_months_and_the_claim_takes_the_largest_ratio(results_of):
    claim = claim_about("free riders gain about")
    short = claim.reads[0].select(results_of("notice"))
    row = short.one(delay=10 * 365 / 12)
    assert row.best_gain_reluctant / row.long_run_gain_eager == approx(6.0, abs=0.05)
    assert claim.compute(short)[0] > 6.05


def test_outsider_costs_give_the_same_picture_only_if_the_mild_threat_fails_at_a_share_of_one(results_of):
    count = claim_about("give the same effects").compute
    results = results_of("coalition_costs").where(outsider_cost=3)
    assert count(results) == (1, 1)
    assert count(edited(results, response_mild=lambda rows: rows.coalition_cost < 1)) == (0, 1)


@pytest.mark.parametrize("study", [name for name in STUDIES if name != "recurrence_tornado"])
def test_each_default_study_is_answered(results_of, study):
    assert answers(results_of(study))


def test_an_answer_follows_the_rows_and_is_withheld_if_one_failed(results_of):
    notice = results_of("notice")
    assert "falls from 48,800 to" in answers(notice)[0] and "alone gives 18,400 QALD" in answers(notice)[0]
    assert "rises from -48,800 to" in answers(edited(notice, total_gain=lambda rows: -rows.total_gain))[0]
    assert answers(edited(notice, status=lambda rows: rows.status.mask(rows.delay == 0, "failed"))) == []


def test_the_drawn_spike_is_in_people_and_years(results_of):
    cases = drawing(results_of("notice"), "responses").figure.axes[4]
    (line,) = (line for line in cases.lines if line.get_label() == "5 years")
    years, people = line.get_data()
    assert people.max() == approx(3.6344923e-07 * 6e7, rel=1e-3)
    assert 5 < years[people.argmax()] < years[-1] == 12


def test_the_boundary_passes_through_the_default_cost_plus_its_margin(results_of):
    share, cost = drawing(results_of("coalition_boundary"), "boundary").figure.axes[0].lines[0].get_data()
    assert cost[share == 30] == approx([3.5 + 0.257], abs=5e-4)


def test_the_smoothing_figure_counts_the_verdicts_that_change(results_of):
    results = edited(
        results_of("coalition_smoothing"),
        holds_mild=lambda rows: 1 * ((rows.epsilon > 0.01) & (rows.coalition_share > 0.5)),
    )
    titles = [axes.get_title("left") for axes in drawing(results, "smoothing").figure.axes[:3]]
    counts = [title.splitlines()[1] for title in titles]
    assert counts == ["0 of 12 verdicts differ", "The reference", "2 of 12 verdicts differ"]


def test_many_calibrations_are_thinned_to_three_legible_columns(solved, label_faults):
    results = solved("""
        studies:
          many:
            model: mandate
            grid: {delay: [0, 2 years], reluctant_share: [2%, 4%, 6%, 8%, 10%]}
            paths: true
            figures: [gains]
    """)["many"]
    assert label_faults(plan_figures(results.study)["gains"], results) == []
    assert results.notes == ["Showing 3 of the 5 values of reluctant share."]


def test_the_waves_figure_warns_that_the_disease_must_be_brought_back(results_of):
    assert "below one person" in " ".join(drawing(results_of("recurrence_waves"), "access").notes)


def test_the_figures_of_access_and_of_the_steady_state_have_the_articles_wider_choice(results_of):
    assert "Here ε = 1/20." in drawing(results_of("recurrence_waves"), "access").notes
    assert results_of("recurrence_tornado").numbers("epsilon")[0] == 1 / 20


def test_the_map_marks_the_coalitions_that_hold_though_not_all_members_comply(results_of):
    def response(rows):
        return np.where((rows.coalition_share == 0.5) & (rows.coalition_cost == 4), 0.75, 1)

    results = edited(results_of("coalition_map"), holds_mild=1, response_mild=response)
    marks = drawing(results, "threats").figure.axes[1].collections[-1]
    assert marks.get_offsets().tolist() == [[50, 4]]


def test_with_no_mandate_the_epidemic_stays_at_its_baseline_and_nobody_gains(solved):
    results = solved("""
        studies:
          none:
            model: mandate
            set: {after_delay: voluntary}
            grid: {delay: [0, 2 years], efficacy: [0.93, 0.97], imported_risk: [0, 1e-9]}
            paths: true
    """)["none"]
    rows = results.scenarios
    assert not results.failed.any() and (rows.filter(like="gain") == 0).all(axis=None)
    assert rows.long_run_yearly_cases.to_numpy() == approx(rows.baseline_yearly_cases.to_numpy())
    for column in "prevalence", "risk", "reluctant_uptake":
        course = results.sample(column, np.linspace(0, 50 * 365, 20))
        assert course == approx(np.tile(course[:, :1], 20), rel=1e-5)
