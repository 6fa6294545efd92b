import subprocess
import sys
from dataclasses import replace

import pytest
from PIL import Image

from vaxsolve.errors import InputError
from vaxsolve.figures.drawing import draw_figure, write_figure
from vaxsolve.figures.plan import plan_figures
from vaxsolve.figures.style import new_figure
from vaxsolve.published.sirs.figures import waning

MAP = "waning_rate: [0.1, 0.2], vaccine_waning_rate: [0.1, 0.2]"


@pytest.fixture(scope="module")
def results(solved):
    return solved(
        f"studies: {{a: {{model: sirs, grid: {{{MAP}, contact_rate: [5, 20]}}, figures: [waning]}}}}"
    )["a"]


def test_a_misspelt_figure_is_refused_with_the_nearest_name(results):
    with pytest.raises(InputError, match='Did you mean "waning"'):
        plan_figures(replace(results.study, figures=("wanning",)))


def test_a_figure_is_refused_if_the_study_does_not_vary_its_axes(results):
    with pytest.raises(InputError, match="needs waning_rate to vary"):
        plan_figures(replace(results.study, factors=results.study.factors[1:]))


def test_an_axis_that_a_figure_does_not_know_is_held_and_named(results):
    assert "Shown for contact rate 5." in draw_figure(plan_figures(results.study)["waning"], results).notes


def test_the_automatic_figure_stands_in_for_one_that_cannot_be_drawn(results, monkeypatch):
    monkeypatch.setattr(waning, "draw", lambda results: [][0])
    problem = write_figure(plan_figures(results.study)["waning"], results)
    assert "could not be drawn" in problem
    with Image.open(results.folder / "figures/waning.png") as image:
        assert image.info["Warning"] == problem


def test_the_check_of_labels_finds_overlapping_and_clipped_text(results, monkeypatch, label_faults):
    def draw(results):
        figure, _ = new_figure()
        for x, words in (0.5, "over"), (0.51, "lap"), (0.99, "off the page"):
            figure.text(x, 0.5, words)
        return figure

    monkeypatch.setattr(waning, "draw", draw)
    faults = label_faults(plan_figures(results.study)["waning"], results)
    assert faults == ["'off the page' is clipped", "'over' overlaps 'lap'"]


def test_planning_imports_neither_matplotlib_nor_pandas():
    code = "import sys, vaxsolve.figures.plan; print({'matplotlib', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
