"""What a dry run makes of a fit's settings and data."""

import shutil
from pathlib import Path

import pytest
import yaml

from vaxsolve import InputError
from vaxsolve.study.config import read_config

SEEN = "year,share,cases,asked\n2003,91%,4,10\n2001,90%,,10\n2002,,7,10\n"
FIT = {
    "data": {"file": "seen.csv", "time": "year", "origin": 2000},
    "observe": {"cases": {"path": "flow", "total_over": "1 year", "error": "poisson"}},
    "vary": {"a": [0, 9]},
    "samples": 100,
}


@pytest.fixture
def read(tmp_path):
    shutil.copy(Path(__file__).with_name("curves.py"), tmp_path)

    def read_studies(seen=SEEN, beside=(), later=None, **fit):
        studies = {"later": {"model": "curves.py", **later}} if later else {}
        studies["fitted"] = {"model": "curves.py", "fit": FIT | fit, **dict(beside)}
        (tmp_path / "seen.csv").write_text(seen)
        (tmp_path / "study.yaml").write_text(yaml.safe_dump({"studies": studies}, sort_keys=False))
        return read_config(tmp_path / "study.yaml").studies

    return read_studies


def observing(header, error, **more):
    return {"observe": {header: {"path": "line", "error": error, **more}}}


def test_rows_may_be_in_any_order_and_an_empty_cell_is_not_observed(read):
    study = read(**observing("share", "normal", sd="1%"))["fitted"]
    ((series,),) = (dataset.series for dataset in study.fit.datasets.values())
    assert [series.times.tolist(), series.values.tolist(), series.measure.setting] == [
        [1, 3],
        [0.9, 0.91],
        0.01,
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seen": SEEN.replace(",7,", ",-7,")}, 'seen.csv: row 4, column "cases": "-7" is negative'),
        ({"seen": SEEN.replace(",7,", ",7.5,")}, 'row 4, column "cases": "7.5" is not a whole number'),
        ({"seen": SEEN.replace(",7,", ",many,")}, 'row 4, column "cases": .* not "many"'),
        (
            {"seen": SEEN.replace("2002", "1999")},
            'row 4, column "year": this is time -1 years, before the run',
        ),
        (
            {"seen": SEEN.replace("2003", "2010")},
            'row 2, column "year": its total runs to time 11 years, after',
        ),
        (
            {"seen": SEEN.replace("2002", "2003")},
            r'more than one row is for the time "2003" \(rows 2 and 4\)',
        ),
        (
            {"seen": SEEN.replace("cases", "case")},
            'seen.csv: there is no column "cases". Did you mean "case"',
        ),
        ({"seen": SEEN.replace("year", "when")}, 'seen.csv: there is no column "year"'),
        ({"data": {"file": "seen.csv", "time": "year"}}, 'Give "origin" if these are years'),
        (
            {"seen": SEEN.replace(",7,", ",17,"), **observing("cases", "binomial", trials="asked")},
            'row 4, column "cases": "17" is more than its number of trials',
        ),
        (
            {"seen": SEEN.replace(",7,10", ",7,"), **observing("cases", "binomial", trials="asked")},
            'row 4, column "asked": an empty cell is no number of trials',
        ),
        ({"seen": SEEN.replace(",7,", ",0,"), **observing("cases", "lognormal", sd=1)}, '"0" is not above 0'),
        (observing("cases", "normal"), 'cases: a normal error needs "sd"'),
        (observing("cases", "poisson", sd=1), 'a poisson error takes no "sd"'),
        (observing("cases", "normal", sd="nois"), 'sd must be a number or a name under "vary"'),
        (observing("cases", "poisson", path="lime"), 'no column "lime". Did you mean "line"'),
        (observing("cases", "poisson", group="old"), "curves has no groups"),
        ({"vary": {"noise": [0, 1]}}, 'curves has no parameter "noise"'),
        ({"vary": {"rate": {"distribution": "normal", "mean": 1, "sd": 1}}}, "draws are out of range"),
        ({"beside": {"set": {"a": 1}}}, 'a is in both "set" and "fit"'),
        (
            {"beside": {"model": "sirs"}},
            'sirs has no paths over time. Fit it to single targets with "calibrate"',
        ),
        ({"later": {"uncertainty": {"from": "fited", "samples": 9}}}, 'Did you mean "fitted"'),
        ({"later": {"uncertainty": {"from": "fitted", "samples": 101}}}, '"fitted" draws only 100'),
        ({"later": {"set": {"a": 1}, "uncertainty": {"from": "fitted", "samples": 9}}}, "a is in both"),
        (
            {"beside": {"grid": {"b": [1, 2]}}, "later": {"uncertainty": {"from": "fitted", "samples": 9}}},
            '"fitted" has 2 scenarios, and the draws come from one. Choose with "where", among: b: 1; b: 2',
        ),
    ],
)
def test_bad_input_is_refused_with_its_place(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_the_fitted_scenarios_settings_are_carried_over_unless_they_are_set(read):
    fitted = {"set": {"price": 5, "effort": 2, "idle": 8}, "grid": {"b": [3, 4]}}
    later = {"set": {"idle": 9}, "cases": [{"label": "as it was"}, {"label": "more", "effort": 7}]}
    later["uncertainty"] = {"from": "fitted", "where": {"b": 4}, "samples": 2}
    values = read(beside=fitted, later=later)["later"].rows([0, 2]).values
    assert {name: values[name].tolist() for name in ("b", "price", "idle", "effort")} == {
        "b": [4, 4],
        "price": [5, 5],
        "idle": [9, 9],
        "effort": [2, 7],
    }


def test_an_empty_cell_of_a_table_has_the_fitted_scenarios_value(read, tmp_path):
    (tmp_path / "policies.csv").write_text("label,effort\nas it was,\nmore,7\n")
    later = {"table": "policies.csv", "uncertainty": {"from": "fitted", "samples": 2}}
    study = read(beside={"set": {"effort": 2}}, later=later)["later"]
    assert study.rows([0, 2]).values["effort"].tolist() == [2, 7]


def test_a_fit_and_its_decision_are_stale_only_if_the_numbers_or_the_settings_change(read):
    def digests(**changes):
        studies = read(later={"uncertainty": {"from": "fitted", "samples": 9}}, **changes)
        return {study.digest for study in studies.values()}

    first = digests()
    assert digests(seen="# From the ministry\ncases,year\n7,2002\n4,2003\n") == first
    for changes in {"seen": SEEN.replace(",7,", ",8,")}, {"seed": 2}, {"vary": {"a": [0, 8]}}:
        assert not digests(**changes) & first
