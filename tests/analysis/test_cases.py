"""Two hundred named cases with known results: y = size × (1 + delay), fitted to y = seen at no delay."""

import numpy as np
import pytest
from matplotlib.text import Text

from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import automatic_figure

MODEL = """
from vaxsolve.modelling import ClosedFormModel, Output, Parameter

model = ClosedFormModel(
    "lands",
    compute=lambda p: {"base": p.size * p.risk, "y": p.size * p.risk * (1 + p.delay)},
    parameters=[Parameter("size", 1), Parameter("risk", 0.5, at_least=0.1, at_most=1), Parameter("delay", 0)],
    outputs=[Output("base"), Output("y")],
    headline=["y"],
)
"""
STUDY = """
studies:
  s:
    model: lands.py
    table: {file: lands.csv, columns: {size: People}, where: {year: 2024}}
    calibrate: {risk: {base: seen}}
    grid: {delay: [0, 1, 3]}
"""
SEEN = np.random.default_rng(1).permutation(np.r_[1:11, 110:290, 2000:2010])
FITTED = {f"Land {at}": seen for at, seen in enumerate(SEEN) if 100 < seen < 1000}
RANKED = sorted(FITTED, key=FITTED.get, reverse=True)


@pytest.fixture(scope="module")
def results(solved):
    rows = [
        f"R{at % 3},Land {at},{year},1000,{seen}" for year in (2023, 2024) for at, seen in enumerate(SEEN)
    ]
    return solved(
        STUDY, {"lands.py": MODEL, "lands.csv": "\n".join(["region,land,year,People,seen", *rows])}
    )["s"]


def test_the_table_along_an_axis_has_every_case(results):
    assert results.table("by_delay").groupby("land").size().tolist() == [3] * 200


def test_cases_are_named_and_ranked_by_the_headline_output(results):
    ranking = results.table("ranking")
    assert list(ranking["case"][:180]) == RANKED
    assert list(ranking["rank"][:180]) == list(range(1, 181))
    assert list(ranking["highest y"][:180]) == pytest.approx([4 * FITTED[name] for name in RANKED])
    assert list(ranking["status"][180:]) == ["failed"] * 20


def test_the_spread_across_cases_is_given_at_each_value(results):
    row = results.table("spread_by_delay").query("output == 'y' and delay == 3").iloc[0]
    assert list(row[["minimum", "lower_quartile", "median", "maximum"]]) == pytest.approx(
        [440, 619, 798, 1156]
    )
    assert list(row[["lowest_case", "highest_case", "cases"]]) == [RANKED[-1], RANKED[0], 180]


def test_cases_that_cannot_be_fitted_are_summed_up_by_reason(results):
    failures = results.table("failures")
    assert len(failures) == 2
    for side, unfit in ("low", SEEN < 100), ("high", SEEN > 1000):
        (row,) = failures[failures["reason"].str.contains(f"too {side}")].itertuples()
        assert (row.cases, row.scenarios) == (10, 30)
        assert row.names.split("; ") == [f"Land {at}" for at in np.flatnonzero(unfit)]


def test_the_figure_names_every_ranked_case(results):
    figure = draw_figure(automatic_figure(results.study), results).figure
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert {f"{name}  {rank}" for rank, name in enumerate(RANKED, start=1)} <= texts
