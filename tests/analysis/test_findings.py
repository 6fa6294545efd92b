"""Findings on a model whose responses are known on paper: see toy.py."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vaxsolve.analysis.findings import findings
from vaxsolve.analysis.plan import tables_digest
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sampled import uncertainty
from vaxsolve.figures.drawing import draw_figure
from vaxsolve.figures.plan import available_figures


@pytest.fixture
def found(toy_study):
    def text(keys):
        file = toy_study(keys).folder / "tables" / "for_report.json"
        return " ".join(json.loads(file.read_text())["findings"])

    return text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("set: {x1: 0, x2: 0}", "Ishigami is 0, gain linear is 0 and product is 0."),
        ("grid: {x1: [3, 1, 2]}", "Gain linear rises from -4 to 0 as x1 goes from 1 to 3."),
        ("grid: {x2: [1, 2]}", "Gain linear falls from -1 to -4 as x2 goes from 1 to 2."),
        ("grid: {x1: [-2, 0, 1]}", "falls from 8 to 0 and then rises to 2 as x1 goes from -2 to 1, turning"),
        # The true turn is at 0, which this grid misses.
        ("grid: {x1: [-3, -2, -0.5, 1, 2]}", "from -3 to 2, turning between -2 and 1."),
        ("grid: {x1: [-3, -2, -1, 1, 2, 3]}", "from -3 to 3, turning between -2 and 2."),
        # In 2·x1 − 3·x2 these two have the same share of the variance, and x3 has none.
        ("sobol: {samples: 64, vary: {x1: [0, 3], x2: [0, 2]}}", "The sample does not settle the order"),
        ("sobol: {samples: 256, vary: {x2: [0, 1], x3: [0, 1]}}", "which tends to lower it. Product"),
        ("grid: {x1: {from: 0, to: 20, count: 50}}", "Ishigami goes up and down"),
        ("grid: {x1: [1, 1.0001]}", "Gain linear rises from -4 to -3.9998 as x1 goes from 1 to 1.0001"),
        ("grid: {delay: [0, 1 year]}", "Ishigami is 6.63 throughout."),
        (
            "grid: {x1: [1, 2], x2: [2, 9]}",
            "It falls from -4 to -25 as x2 goes from 2 to 9, at x1 1. It rises",
        ),
        ("cases: [{label: a, x1: 5}, {label: b}]", "is lowest for “b” (-4) and highest for “a” (4)"),
        (
            "one_at_a_time: {step: 50%}",
            "it falls from -1 to -7 as x2 goes from 1 to 3; it rises from -5 to -3",
        ),
        (
            "cases: [{label: none, x1: 0}, {label: a}], compare: {benefit: gain_linear}, "
            "uncertainty: {samples: 20, vary: {x2: [-1e-16, 1e-16]}}",
            "For “none”, gain linear is 0, to within the solver's error.",
        ),
        ("threshold: {vary: x1, between: [0, 9], output: gain_linear, equals: 0}", "crosses 0 is 3"),
        (
            "morris: {samples: 50, vary: {x1: [0, 1], x2: [0, 1]}}",
            "x2 (mean effect 3), which tends to lower it",
        ),
        (
            "sobol: {samples: 1024, vary: {x1: [0, 1], x2: [0, 1]}}",
            "x2 (total-order index 0.69), which tends",
        ),
        ("sobol: {samples: 256, vary: {x1: [-1, 1.5]}}", "which moves it in no clear direction"),
        ("uncertainty: {samples: 20000, vary: {x1: [0, 4]}}", "is positive in 25% of them"),
    ],
)
def test_a_finding_says_what_moves_an_output_which_way_and_how_far(found, keys, words):
    assert words in found(keys)


def test_failures_are_counted_with_their_reason_and_never_passed_over(found):
    text = found("set: {breaks_above: 2}, grid: {x1: [1, 2, 3]}")
    assert "from 1 to 2 (1 of its 3 values give none)" in text
    assert text.endswith("1 of 3 scenarios failed: It <b>broke</b>.")
    assert found("set: {breaks_above: 0}, grid: {x1: [1, 2]}") == "2 of 2 scenarios failed: It <b>broke</b>."
    assert "cannot be estimated" in found("set: {breaks_above: 2}, sobol: {samples: 8, vary: {x1: [0, 3]}}")


def test_a_studys_caveat_goes_with_its_findings_its_tables_and_its_figures(toy_study):
    results = toy_study("caveat: the numbers are invented, grid: {x1: [1, 2]}")
    said = "The numbers are invented."
    assert json.loads((results.folder / "tables/for_report.json").read_text())["caveats"] == [said]
    assert said in (results.folder / "tables/by_x1.md").read_text()
    assert said in draw_figure(available_figures(results.study)["product"], results).notes
    assert tables_digest(results.study) != tables_digest(replace(results.study, caveat=""))


def test_a_correlation_that_chance_would_give_is_not_named_as_a_cause(toy_study):
    """Ishigami is drawn afresh here, so that it depends on none of the study's parameters."""
    results = toy_study("uncertainty: {samples: 30, vary: {x1: [0, 4], x2: [0, 4], x3: [0, 4]}}")
    named = 0
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(size=30)
        noisy = Results(results.study, results.folder, results.scenarios.assign(ishigami=noise))
        tables = {"uncertainty": uncertainty(noisy, results.study.design)}
        named += "goes most closely" in findings(noisy, tables, []).leading[0]
    assert named <= 1


@pytest.mark.parametrize(
    ("error", "values", "words"),
    [
        # To three digits these would read 0.877 and 0.878.
        (1e-6, [0.8774999, 0.8775, 0.8775001], "Ishigami is 0.877 throughout."),
        (1e-2, [1, 1.01, 1.004], "Ishigami is 1 throughout, to within the solver's error."),
        (1e-2, [1, 1.1, 1.09], "Ishigami rises from 1 to 1.09 as x1 goes from 1 to 3."),
        (1e-9, [0.8774999, 0.8775, 0.8775001], "Ishigami rises from 0.877 to 0.878 as x1"),
    ],
)
def test_a_difference_within_the_solvers_error_is_no_finding(toy_study, error, values, words):
    results = toy_study("grid: {x1: [1, 2, 3]}")
    file = results.folder / "scenarios.parquet"
    flat = dict.fromkeys(["gain_linear", "product", "root"], 1.0)
    table = pq.read_table(file)
    rows = table.to_pandas().assign(ishigami=values, error_estimate=error, **flat)
    pq.write_table(pa.Table.from_pandas(rows).replace_schema_metadata(table.schema.metadata), file)
    assert findings(Results(results.study, results.folder), {}, []).leading[0].startswith(words)
