"""Several equilibria, and the messages of solved rows, in findings, tables, figures and the report.

By an independent solver, conformity.py has three equilibria at prices from 0.538216 to 0.635598.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from matplotlib.collections import PolyCollection

import vaxsolve
from vaxsolve.analysis import stored
from vaxsolve.analysis.branches import Branches, at_each_equilibrium
from vaxsolve.analysis.caveats import several_equilibria
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.study_tables import write_tables
from vaxsolve.figures.drawing import draw_figure, write_figure
from vaxsolve.figures.plan import automatic_figure, plan_figures
from vaxsolve.published.verdicts import claims_table
from vaxsolve.report.page import write_report
from vaxsolve.study.config import read_config

TESTS = Path(__file__).parents[1]
CONFORMITY = TESTS / "modelling/games/cases/conformity.py"
WANING = TESTS / "modelling/games/models/waning.py"
FOLDS = 0.538216, 0.635598
COUNTS = {"equilibria", "optima", "optimum_starts"}
POLICIES = [{"label": "dear", "price": 0.66}, {"label": "cheap", "price": 0.6}]
CONFIG = f"""
studies:
  line: {{model: conformity.py, grid: {{price: {{from: 0.8, to: 0.4, count: 41}}}}}}
  below: {{model: conformity.py, grid: {{price: [0.4, 0.45, 0.5]}}}}
  map: {{model: conformity.py, grid: {{price: [0.5, 0.55, 0.6, 0.65], i0: [0.01, 0.0101]}}}}
  one: {{model: conformity.py, set: {{price: 0.6}}, paths: true}}
  tornado: {{model: conformity.py, set: {{price: 0.6}}, one_at_a_time: {{step: 10%}}}}
  sobol: {{model: conformity.py, sobol: {{samples: 4, vary: {{price: [0.5, 0.65]}}}}}}
  asked: {{model: conformity.py, sobol: {{samples: 4, vary: {{price: [0.5, 0.65]}}}}, figures: [equilibria]}}
  policies: {{model: conformity.py, cases: {POLICIES}, compare: {{benefit: -equilibrium_cost}}}}
  steady:
    model: waning.py
    set: {{vaccine_susceptibility: 0.15, illness_cost: 1}}
    grid: {{vaccination_cost: {{from: 0.35, to: 0.45, count: 21}}}}
"""


@pytest.fixture(scope="module")
def studies(solved):
    return solved(CONFIG, {file.name: file.read_text() for file in (CONFORMITY, WANING)})


def findings(results):
    return json.loads((results.folder / "tables/for_report.json").read_text())["findings"]


def drawn(results):
    return draw_figure(automatic_figure(results.study), Results(results.study, results.folder))


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title().replace("\n", " ").startswith(title))


def pieces(axes, label):
    """The unbroken stretches of the lines with this label."""
    points = [line.get_xydata() for line in axes.lines if line.get_label().startswith(label)]
    parts = [part for xy in points for part in np.split(xy, np.flatnonzero(np.isnan(xy[:, 1])))]
    return [known for part in parts if len(known := part[~np.isnan(part[:, 1])])]


def ends(stretches):
    return sorted((round(xy[0, 0], 6), round(xy[-1, 0], 6)) for xy in stretches)


def test_a_line_shows_three_branches_and_breaks_at_the_jump(studies, label_faults):
    figure = drawn(studies["line"]).figure
    doses = panel(figure, "Doses")
    assert ends(pieces(doses, "Costliest")) == [(0.4, 0.63), (0.64, 0.8)]
    lower, middle = sorted(pieces(doses, "Other"), key=lambda xy: xy[0, 1])
    assert ends([middle, lower]) == [(0.54, 0.63), (0.54, 0.8)]
    assert (np.diff(middle[:, 1]) > 0).all() and (np.diff(lower[:, 1]) < 0).all()
    assert ends(pieces(panel(figure, "Regret"), "")) == [(0.4, 0.63), (0.64, 0.8)]
    assert len(pieces(panel(figure, "Optimal cost"), "")) == 1
    assert panel(figure, "Optimal subsidy bill")
    assert len(figure.axes) == 7 and len(figure.legends[0].texts) == 2
    assert label_faults(plan_figures(studies["line"].study)["overview"], studies["line"]) == []


def test_a_steady_game_has_the_branches_of_its_closed_form(studies):
    costs = studies["steady"].numbers("vaccination_cost")
    closed = vaxsolve.sweep(
        "imperfect-vaccine", vaccine_susceptibility=0.15, illness_cost=1, vaccination_cost=costs
    )
    expected = {
        (round(c, 6), round(r, 5))
        for c, rates in zip(costs, closed.equilibrium_rates, strict=True)
        for r in rates
    }
    rate = panel(drawn(studies["steady"]).figure, "Rate")
    assert {(round(x, 6), round(y, 5)) for xy in pieces(rate, "") for x, y in xy} == expected
    # Refusal by all, the costliest, is an equilibrium from a cost of 0.3935.
    assert ends(pieces(rate, "Costliest")) == [(0.35, 0.39), (0.395, 0.45)]
    assert "at vaccination cost 0.395 to 0.425. The costliest is reported" in findings(studies["steady"])[-1]


def test_on_any_part_of_the_grid_that_meets_the_folds_the_jump_is_found_and_no_other_claimed(studies):
    whole, random = studies["line"], np.random.default_rng(19)
    for _ in range(200):
        line = whole.select(random.random(len(whole)) < random.uniform(0.15, 0.9))
        x = line.numbers("price")
        if line.several.any() and x.max() > FOLDS[1]:
            found = {x[s.row]: s.is_certain for s in Branches(line, "price").switches("equilibrium_doses")}
            found.pop(x[x > FOLDS[1]].min())
            assert not any(found.values())


def test_a_grid_that_steps_over_both_folds_draws_no_line_across_them(studies):
    prices = studies["line"].numbers("price")
    line = studies["line"].select((prices < FOLDS[0]) | (prices > FOLDS[1]))
    line = line.select(np.isin(line.numbers("price").round(2), [0.4, 0.52, 0.64, 0.76]))
    (switch,) = Branches(line, "price").switches("equilibrium_cost")
    assert line.numbers("price")[switch.row] == pytest.approx(0.64) and not switch.is_certain


def test_branches_that_cross_stay_themselves_and_mirror_images_are_no_jump_in_cost(studies):
    def with_lists(costs, doses):
        order = np.argsort(costs, axis=1)
        costs, doses = (np.take_along_axis(values, order, axis=1) for values in (costs, doses))
        columns = {"all_cost": list(costs), "all_doses": list(doses)}
        columns |= {"equilibrium_cost": costs[:, -1], "equilibrium_doses": doses[:, -1]}
        return Results(whole.study, whole.folder, whole.scenarios.assign(**columns))

    whole = studies["line"]
    x = whole.numbers("price")
    line = with_lists(np.c_[x, 1.205 - x], np.c_[x, x])
    costs = at_each_equilibrium(line, "equilibrium_cost")
    slopes = [np.diff(costs[branch]) for branch in Branches(line, "price").lines()]
    assert sorted(np.unique(slope.round(9)).tolist() for slope in slopes) == [[-0.01], [0.01]]

    noise = 1e-15 * np.random.default_rng(0).normal(size=len(x))
    branches = Branches(with_lists(np.c_[x, x + noise], np.c_[x, -x]), "price")
    assert branches.switches("equilibrium_doses") and not branches.switches("equilibrium_cost")


def test_a_map_is_hatched_just_where_there_are_several(studies):
    drawing = drawn(studies["map"])
    hatched = [
        c for c in panel(drawing.figure, "Equilibrium cost").collections if isinstance(c, PolyCollection)
    ]
    # The four prices stand at 1 to 4.
    assert [path.get_extents().extents.tolist() for path in hatched[0].get_paths()] == [
        [1.5, 0.5, 3.5, 1.5],
        [1.5, 1.5, 3.5, 2.5],
    ]
    assert len(panel(drawing.figure, "Optimal cost").collections) == 1
    assert "Hatched: several equilibria." in drawing.notes


def test_cases_show_their_other_equilibria_and_paths_say_whose_they_are(studies):
    (rings,) = pieces(panel(drawn(studies["policies"]).figure, "Equilibrium cost"), "Other")
    assert rings.tolist() == [[cost, 2] for cost in studies["policies"].scenarios["all_cost"][1][:2]]
    assert drawn(studies["one"]).figure.get_suptitle() == "The equilibrium shown is the costliest of 3"


def test_findings_say_where_there_are_several_and_take_no_jump_for_a_trend(studies):
    cost, optimal, _, several, messages = findings(studies["line"])
    assert "as price goes from 0.4 to 0.63; then switches to another equilibrium, and rises" in cost
    assert "switch" not in optimal
    assert "(up to 3) in 10 of 41 scenarios, at price 0.54 to 0.63. The costliest is reported" in several
    null = np.isnan(studies["line"].numbers("optimal_cost")).sum()
    assert messages.startswith(f"{null} of 41 scenarios were solved with a message: The optimum is null")
    assert "1 of 2 scenarios, at “cheap”" in findings(studies["policies"])[-1]
    assert "There are 3 equilibria" in findings(studies["one"])[-1]


def test_a_game_with_one_equilibrium_says_nothing_of_others(studies):
    results = studies["below"]
    drawing = drawn(results)
    assert "equilibria" not in " ".join(drawing.notes) and not drawing.figure.legends
    text = " ".join(findings(results)) + (results.folder / "tables/by_price.md").read_text()
    assert not any(word in text.lower() for word in ("equilibria", "switch", "message", "all cost", "starts"))


def test_a_grid_too_large_to_hold_counts_all_its_rows(studies, monkeypatch):
    monkeypatch.setattr(stored, "MOST_HELD", 20)
    results = Results(studies["line"].study, studies["line"].folder)
    assert results.is_thinned and "in 10 of 41 scenarios, roughly at price" in several_equilibria(results)


@pytest.mark.parametrize(("study", "table"), [("tornado",) * 2, ("sobol",) * 2, ("policies", "comparison")])
def test_an_analysis_warns_of_jumps_and_leaves_out_the_counts(studies, study, table):
    results = studies[study]
    assert "jump from one equilibrium to another" in (results.folder / f"tables/{table}.md").read_text()
    assert not COUNTS & set(results.table(table)["output"])
    assert set(results.table("summary")["output"]) >= COUNTS


def test_a_count_is_analysed_if_the_study_names_it(studies):
    assert COUNTS & set(studies["asked"].table("sobol")["output"]) == {"equilibria"}


def test_an_elasticity_across_a_jump_says_so(studies):
    notes = studies["tornado"].table("tornado").set_index(["parameter", "output"])["note"]
    assert "jump" in notes["price", "equilibrium_cost"] and pd.isna(notes["price", "optimal_cost"])
    assert "jump between equilibria" in findings(studies["tornado"])[0]


def test_a_comparison_in_python_warns():
    with pytest.warns(vaxsolve.InputWarning, match="several equilibria .* at “cheap”"):
        vaxsolve.sweep(CONFORMITY, cases=POLICIES, compare={"benefit": "-equilibrium_cost"}, threads=1)


def test_the_report_and_the_terminal_give_both_caveats(studies):
    results = studies["line"]
    folder = results.folder.parent
    write_figure(plan_figures(results.study)["overview"], results)
    claims_table({}, folder).write(folder, "claims")
    caveats = findings(results)[-2:]
    assert write_report({"line": results.study}, folder) == [f'Study "line": {text}' for text in caveats]
    opening, rest = (folder / "report.html").read_text().split("<body>")[1].split("<details", 1)
    assert "several equilibria" in opening and "solved with a message" in opening
    assert "Messages of solved scenarios" in rest and "the costliest is reported" in rest


def test_rows_stored_before_games_over_time_listed_their_equilibria_are_analysed(tmp_path):
    shutil.copytree(TESTS / "promises/folder_b18a857", tmp_path / "then", symlinks=True)
    study = read_config(tmp_path / "then/config/config.yaml").studies["ages"]
    folder = tmp_path / "then/results/ages"
    assert "all_cost" not in pq.read_schema(folder / "scenarios.parquet").names
    before = pd.read_csv(folder / "tables/summary.csv")
    write_tables(results := Results(study, folder))
    pd.testing.assert_frame_equal(pd.read_csv(folder / "tables/summary.csv"), before)
    assert not any(write_figure(plan, results) for plan in plan_figures(study).values())
