from dataclasses import replace

import pytest

from vaxsolve.analysis.claim import ABOUT, ANY, AS_PRINTED, Claim, Reads, Rule, Span
from vaxsolve.published.verdicts import claims_table, judge

LOSS = Claim(
    "The loss is 4",
    "section 1",
    reads=[Reads("toy")],
    published="-4.0",
    compute=lambda toy: toy.one().gain_linear,
    rule=AS_PRINTED,
    reason="It is less.",
)
RISES = Claim(
    "The gain rises with x1",
    "section 2",
    reads=[Reads("toy", x1=Span(1, 3, points=3))],
    published=True,
    compute=lambda toy: toy.scenarios.sort_values("x1")["gain_linear"].is_monotonic_increasing,
    rule=Rule("equal", lambda published, computed: published == computed),
)


@pytest.fixture(scope="module")
def loaded(toy_study):
    return {"toy": toy_study("grid: {x1: [1, 2, 3], x2: [2, 5]}")}


def test_a_verdict_follows_from_the_two_values(loaded):
    assert judge(LOSS, loaded) == ("-4", "holds", "")
    assert judge(replace(LOSS, published="-4.2"), loaded) == ("-4", "does not hold", "It is less.")
    assert judge(replace(LOSS, published="4.0", is_misprint=True), loaded)[1] == "misprint"
    assert judge(RISES, loaded) == ("yes", "holds", "")


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ("set: {x2: 3}, grid: {x1: [1, 2, 3]}", "no scenario with x2 2"),
        ("grid: {x1: [1, 1.5, 2]}", "no scenario with x1 3"),
        ("grid: {x1: [0, 1, 3, 4]}", "fewer than 3 values"),
        ("cases: [{x1: 1}, {x1: 2}, {x1: 3, mode: fast}]", "no scenario with x1 3"),
    ],
)
def test_an_altered_study_does_not_test_a_claim(toy_study, keys, reason):
    computed, verdict, why = judge(RISES, {"toy": toy_study(keys)})
    assert (computed, verdict) == ("", "not tested") and reason in why


def test_an_absent_study_does_not_test_a_claim():
    assert judge(LOSS, {})[1] == "not tested"


def test_a_failed_scenario_leaves_a_claim_undecided(toy_study):
    claim = replace(RISES, reads=[Reads("toy", x1=ANY, breaks_above=ANY)])
    assert judge(claim, {"toy": toy_study("set: {breaks_above: 2}, grid: {x1: [1, 2, 3]}")})[1] == "undecided"


def test_an_undefined_value_leaves_a_claim_undecided(loaded):
    assert judge(replace(LOSS, compute=lambda toy: toy.one().never), loaded)[1] == "undecided"


def test_a_claim_that_cannot_be_computed_says_why(loaded):
    _, verdict, why = judge(replace(LOSS, compute=lambda toy: [][0]), loaded)
    assert verdict == "not tested" and "IndexError" in why


def test_a_tornado_tests_a_claim_only_if_its_base_is_the_published_one(toy_study):
    claim = replace(LOSS, compute=lambda toy: toy.numbers("gain_linear")[0])
    assert judge(claim, {"toy": toy_study("one_at_a_time: {step: 50%}")})[1] == "holds"
    # Here the lowered x1 is the default, but the base is not.
    assert judge(claim, {"toy": toy_study("set: {x1: 2}, one_at_a_time: {step: 50%}")})[1] == "not tested"


def test_a_run_has_the_claims_of_its_own_models_only(solved, loaded):
    mine = solved("studies: {mine: {model: sirs}}")["mine"]
    table = claims_table({"mine": mine.study, "toy": loaded["toy"].study}, mine.folder.parent).frame
    assert set(table["model"]) == {"sirs"} and set(table["verdict"]) == {"not tested"}
    assert table["source"].str.match(r"Reluga & Galvani \(2011\), section \d").all()


@pytest.mark.parametrize(
    ("printed", "computed", "as_printed", "about"),
    [
        ("0.393", 0.39352, True, True),
        ("0.393", 0.3945, False, True),
        ("250", 249.85, True, True),
        ("250", 215.8, False, False),
        ("5", 5.9, True, True),
        ("5", 6.1, False, False),
        ("1.14e-2", 0.0116, False, True),
    ],
)
def test_a_number_is_met_to_its_printed_digits_or_to_a_tenth(printed, computed, as_printed, about):
    assert (AS_PRINTED.holds(printed, computed), ABOUT.holds(printed, computed)) == (as_printed, about)
