"""What a reader is told of a comparison whose costs and benefits are given outright."""

import json

import pytest

from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import available_figures
from vaxsolve.figures.saving import lay_out
from vaxsolve.published.verdicts import claims_table

CLINIC = """
from vaxsolve.modelling import ClosedFormModel, Output, Parameter
model = ClosedFormModel(
    "clinic",
    parameters=[Parameter("bill", 0.0), Parameter("cure", 0.0), Parameter("luck", 1.0)],
    outputs=[Output("equilibrium_qalys_lost"), Output("money_spent_by_the_health_service", unit="euros")],
    compute=lambda p: {
        "equilibrium_qalys_lost": 9 - p.cure * p.luck,
        "money_spent_by_the_health_service": p.bill,
    },
)
"""
# The ICERs are 30 / 2 = 15 and 70 / 1 = 70. Against "pills", "charms" costs more and cures less.
CASES = """[{label: none}, {label: pills, bill: 30, cure: 2}, {label: surgery, bill: 100, cure: 3},
    {label: charms, bill: 50, cure: 1}]"""
BY_COST = "benefit: -equilibrium_qalys_lost, cost: money_spent_by_the_health_service"
DRAWS = "uncertainty: {samples: 400, sampling: latin_hypercube, vary: {luck: [0.5, 1.5]}}"


@pytest.fixture
def compared(solved):
    def solve(compare, keys="", cases=CASES):
        study = f"{{model: clinic.py, cases: {cases}, compare: {{{compare}}}, {keys}}}"
        return solved(f"studies: {{a: {study}}}", {"clinic.py": CLINIC})["a"]

    return solve


def leading(results):
    contents = json.loads((results.folder / "tables/for_report.json").read_text())
    return contents["findings"][: contents["leading"]]


def drawn(results, name):
    return draw_figure(available_figures(results.study)[name], results).figure


@pytest.mark.parametrize("prices", ["[0, 100]", "[1, 2]"])
def test_the_ranges_end_at_the_icers_whatever_prices_are_listed(compared, prices):
    assert leading(compared(f"{BY_COST}, willingness_to_pay: {prices}")) == [
        "Choose “none” at a willingness to pay below 15, “pills” from 15 to 70 and “surgery” above 70.",
        "Against “none”, “pills” costs 30 euros more and gains 2 (ICER 15).",
        "Against “pills”, “surgery” costs 70 euros more and gains 1 (ICER 70).",
    ]


def test_a_reader_sees_the_increments_and_ranges_and_the_csv_keeps_its_released_order(compared):
    results = compared(BY_COST)
    shown = (results.folder / "tables/cost_effectiveness.md").read_text()
    assert "| Benefit | Incremental cost | Incremental benefit | ICER | Best from | Best to |" in shown
    assert "| surgery | 100 | -6 | 70 | 1 | 70 | 70 | ∞ |" in shown
    table = results.table("cost_effectiveness")
    assert list(table)[5:9] == ["icer", "icer_mc_error", "dominance", "incremental_cost"]
    assert list(table)[-4:] == ["draws", "missing", "best_from", "best_to"]


def test_each_of_a_few_contexts_gets_its_verdict_and_its_range(compared):
    said = leading(compared(f"{BY_COST}, willingness_to_pay: 20", "grid: {luck: [0, 0.5, 1, 5]}"))
    assert [text.split(". Against")[0].replace("any willingness to pay", "any") for text in said] == [
        "For luck 0, at a willingness to pay of 20, choose “none”. That holds at any",
        "For luck 0.5, at a willingness to pay of 20, choose “none”. That holds at any below 30",
        "For luck 1, at a willingness to pay of 20, choose “pills”. That holds at any from 15 to 70",
        "For luck 5, at a willingness to pay of 20, choose “surgery”. That holds at any above 14",
    ]
    assert said[3].endswith("Against “none”, “surgery” costs 100 euros more and gains 15.")


def test_a_tie_is_no_verdict_and_a_near_one_gets_the_digits_that_it_needs(compared):
    assert "“none” and “pills” tie" in leading(compared(f"{BY_COST}, willingness_to_pay: 15"))[0]
    near = compared(
        f"{BY_COST}, willingness_to_pay: 15", cases="[{label: a}, {label: b, bill: 15.002, cure: 1}]"
    )
    assert "choose “a”. That holds at any willingness to pay below 15.002." in leading(near)[0]
    many = compared("benefit: -equilibrium_qalys_lost", "grid: {luck: {from: 0, to: 9, count: 10}}")
    assert leading(many) == ["Of 10 combinations, the best policy is “surgery” in 9 and a tie in 1."]


def test_information_is_worth_most_at_an_icer_that_no_listed_price_is_near(compared):
    said = leading(compared(f"{BY_COST}, willingness_to_pay: [0, 1000]", DRAWS))[-1]
    # At 70 the two differ by 70 × (luck − 1), whose positive part has the mean 70 / 8.
    assert "information is worth most at 70, where" in said and "would be worth 8.75 euros" in said


def test_an_output_of_which_less_is_better_is_never_named_with_a_minus(compared):
    results = compared("benefit: -equilibrium_qalys_lost")
    assert leading(results) == ["“surgery” has the lowest equilibrium QALYs lost, 1 below “pills”."]
    assert drawn(results, "differences").axes[0].get_xlabel().startswith("Fall in equilibrium QALYs lost")


@pytest.mark.parametrize("keys", [DRAWS, "grid: {luck: [1, 2, 3]}"])
def test_the_plane_says_what_its_axes_are_and_clips_no_label(compared, keys):
    cases = [{"label": f"{k} doses of Measles Mumps Rubella", "bill": k * k, "cure": k} for k in range(9)]
    figure = drawn(compared(f"{BY_COST}, willingness_to_pay: 20", keys, cases), "cost_effectiveness")
    lay_out(figure)
    assert figure.axes[0].get_xlabel() == "Incremental benefit\nFall in equilibrium QALYs lost"
    labels = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    figure.canvas.draw()
    for each in (*labels, *figure.legends):
        assert all(figure.bbox.contains(*corner) for corner in each.get_window_extent().corners())


def test_the_figure_of_information_says_so_when_it_is_worth_nothing(compared):
    (words,) = (
        drawn(compared("benefit: -equilibrium_qalys_lost", DRAWS), "value_of_information").axes[0].texts
    )
    assert (
        " ".join(words.get_text().split()) == "“surgery” is best in all 400 draws, so information is worth 0."
    )


def test_a_users_own_model_gets_one_sentence_for_claims_and_untested_claims_get_no_table(compared, solved):
    for results, words in (
        (compared(BY_COST), "uses none of them"),
        (solved("studies: {a: {model: incentives}}")["a"], "test none of the"),
    ):
        claims_table({"a": results.study}, results.folder.parent).write(results.folder, "claims")
        shown = (results.folder / "claims.md").read_text()
        assert words in shown and "|" not in shown
    assert (results.folder / "claims.csv").read_text().count("not tested") > 3
