import numpy as np
import pytest
from matplotlib.collections import QuadMesh

from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import plan_figures

LONG = "The United Kingdom of Great Britain and Northern Ireland"
MANY = "place,x1,x2\n" + "".join(f"place {n},{n % 7},{n % 11}\n" for n in range(77))
SQUARE = "{x1: [1, 2, 3], x2: [1, 2, 3]}"
BOX = "{x1: [1, 3], x2: [0, 3], delay: [0, 9 years]}"


def drawn(results):
    (plan,) = plan_figures(results.study).values()
    return draw_figure(plan, results)


def meshes(figure):
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    return [item for axes in panels for item in axes.collections if isinstance(item, QuadMesh)]


def crosses(axes):
    return [line.get_xydata() for line in axes.lines if line.get_marker() == "x"]


@pytest.mark.parametrize(
    "keys",
    [
        "set: {x1: 2}",
        "set: {breaks_above: 0}, grid: {x1: [1, 2]}",
        "grid: {delay: [1, 2]}",
        "grid: {x1: {from: 5.0001, to: 5.0009, count: 9}, x2: {from: 1e7, to: 1e8, count: 7}}",
        "grid: {share: {from: 1e-9, to: 1e-5, count: 9, scale: log}}",
        "grid: {x1: [1, 2]}, figures: [never]",
        "grid: {mode: [fast, slow], x1: [1, 2]}, figures: [is_above]",
        f"cases: [{{label: '$5 or $6^', x1: 1}}, {{label: {LONG}, x1: 3}}]",
        f"cases: [{{label: a, x1: 1}}, {{label: {LONG}, x1: 3}}], grid: {{x2: [1, 2]}}, figures: [product]",
        "table: many.csv, figures: [product]",
        "table: many.csv, grid: {share: [1%, 2%]}, figures: [product]",
        f"cases: [{{label: a, x3: 1}}, {{label: {LONG}}}], grid: {SQUARE}, figures: [root]",
        "grid: {x1: [1, 2, 3], x2: [0, 1, 2]}, figures: [verdicts]",
        "set: {breaks_above: 1.05}, one_at_a_time: {step: 10%}",
        "set: {breaks_above: 0}, one_at_a_time: {step: 10%}",
        f"sobol: {{samples: 16, vary: {BOX}}}",
        f"set: {{breaks_above: 2}}, sobol: {{samples: 16, vary: {BOX}}}",
        f"morris: {{samples: 8, vary: {BOX}}}, figures: [product]",
        f"set: {{breaks_above: 2.5}}, uncertainty: {{samples: 99, vary: {BOX}}}",
        "grid: {x2: [1, 2, 3]}, threshold: {vary: x1, between: [0, 4], output: gain_linear, equals: 0}",
        "threshold: {vary: x1, between: [0, 1], output: gain_linear, equals: 0}",
    ],
)
def test_any_study_gets_a_picture_with_clear_labels(toy_study, label_faults, keys):
    results = toy_study(keys, {"many.csv": MANY})
    (plan,) = plan_figures(results.study).values()
    assert label_faults(plan, results) == []


def test_one_axis_gives_a_line_in_readable_units_with_failures_marked(toy_study):
    results = toy_study(
        "set: {breaks_above: 0}, cases: [{x1: -1}], grid: {share: [50%, 25%]}, figures: [product]"
    )
    (axes,) = drawn(results).figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Share (%)", "Product")
    assert axes.lines[0].get_xydata().tolist() == [[25, 0.5], [50, 1]]

    drawing = drawn(toy_study("set: {breaks_above: 2}, grid: {x1: [1, 2, 3]}, figures: [product]"))
    assert crosses(drawing.figure.axes[0])[0][:, 0].tolist() == [3]
    assert drawing.notes == ["1 of 3 scenarios failed (× or a gap)."]


def test_two_axes_give_a_heat_map_centred_on_zero_with_failures_marked(toy_study):
    results = toy_study("set: {breaks_above: 4}, grid: {x1: [5, 0, 2], x2: [1, 3]}, figures: [gain_linear]")
    figure = drawn(results).figure
    (mesh,) = meshes(figure)
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), [[-3, 1, np.nan], [-9, -5, np.nan]])
    assert mesh.norm(0) == 0.5
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["0", "2", "5"]
    assert crosses(figure.axes[0])[0].tolist() == [[3, 1], [3, 2]]


def test_more_axes_give_facets_and_a_note_of_what_is_held(toy_study):
    grid = "{x1: [1, 2, 3], x2: [1, 2, 3], share: [50%, 100%], x3: [0, 1], delay: [1, 300]}"
    drawing = drawn(toy_study(f"grid: {grid}, figures: [product]"))
    corners = {mesh.axes.get_title(): mesh.get_array()[-1, -1] for mesh in meshes(drawing.figure)}
    assert corners["share 50%\nx3 1"] == 13.5 and corners["share 100%\nx3 0"] == 27 and len(corners) == 4
    assert "Shown for delay 300 days." in drawing.notes


def test_outputs_that_are_left_out_are_named(toy_study):
    notes = drawn(toy_study("grid: {x1: [1, 3]}")).notes
    assert notes == ["Never defined: never.", "The same throughout: steady 5."]
