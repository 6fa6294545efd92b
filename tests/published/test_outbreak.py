"""The default study of `outbreak`, through to its figure and claims."""

from pathlib import Path

import pytest
import yaml

from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import plan_figures
from vaxsolve.published.answers import answers
from vaxsolve.published.verdicts import HOLDS, claims_table

CONFIG = Path(__file__).parents[2] / "config" / "config.yaml"


@pytest.fixture(scope="module")
def results(solved):
    study = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["studies"]["outbreak"]
    return solved(yaml.safe_dump({"studies": {"outbreak": study}}))["outbreak"]


def test_the_figure_marks_when_vaccination_stops_and_its_labels_fit(results, label_faults):
    plan = plan_figures(results.study)["stopping"]
    lines = draw_figure(plan, results).figure.axes[0].lines
    marks = [line.get_xdata()[0] for line in lines if line.get_linestyle() == ":"]
    assert marks == pytest.approx([365 * 0.02465143, 365 * 0.03243852])
    assert label_faults(plan, results) == []


def test_the_published_claims_hold(results):
    table = claims_table({"outbreak": results.study}, results.folder.parent).frame
    assert table[table["model"] == "outbreak"]["verdict"].tolist() == [HOLDS] * 2


def test_the_answer_is_that_people_always_stop_sooner(results):
    default, over_costs = answers(results)
    assert "after 9.0 days, where 11.8 would be best" in default
    assert "too soon at every one of the costs" in over_costs
