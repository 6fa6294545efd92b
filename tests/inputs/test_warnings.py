"""Input that is allowed, but probably not meant."""

import pytest

import vaxsolve
from vaxsolve import InputError, InputWarning, ModelError
from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling import Parameter
from vaxsolve.models import builtin_names, find_model
from vaxsolve.runs.scaffold import WORKFLOW_ROOT
from vaxsolve.study.config import read_config

BEHAVIOURS_OWN = ("imitation_rate", "planning_horizon")


@pytest.fixture
def study(tmp_path):
    def read(settings, table=None):
        if table:
            (tmp_path / "in.csv").write_text(table)
        (tmp_path / "study.yaml").write_text(f"studies:\n  s:\n    model: mandate\n    {settings}\n")
        return read_config(tmp_path / "study.yaml").studies["s"]

    return read


def drawn(distribution, name="delay"):
    return f"uncertainty: {{samples: 9, vary: {{{name}: {{distribution: {distribution}}}}}}}"


@pytest.mark.parametrize(
    ("settings", "reading"),
    [
        ("grid: {delay: [1, 2, 5 years]}", "1 day"),
        ("grid: {delay: {from: 1, to: 5 years, count: 3}}", "1 day"),
        ("cases: [{delay: 2}, {delay: 5 years}]", "2 days"),
        ("grid: {reluctant_share: [0.5, 1%, 2%]}", "50%"),
        ("sobol: {samples: 4, vary: {delay: [1, 5 years]}}", "1 day"),
        ("threshold: {vary: delay, between: [1, 5 years], output: gain_eager, equals: 0}", "1 day"),
        (drawn("normal, mean: 2 years, sd: 0.5"), "0.5 days"),
        (drawn("normal, mean: 2 years, sd: 1 year, between: [1, 9 years]"), "1 day"),
        ("set: {birth_rate: 11.2}", "11.2 per day"),
        ("grid: {discount_rate: [0.01, 0.03, 0.05]}", "0.01 per day (and 2 more values)"),
        ("grid: {population: {from: 5, to: 80, count: 1000000}}", "5 people"),
        ("cases: [{delay: 0}, {population: 60}]", "case 2: population is read as 60 people"),
        ("morris: {samples: 4, vary: {vaccination_age: [1, 2]}}", "1 day"),
        (drawn("gamma, mean: 0.03, sd: 0.001", "discount_rate"), "0% to 25% per year"),
        ("grid: {delay: [365, 1,095, 1,825]}", 'line 4: "1,095" (and 1 more number)'),
        ("grid: {delay: [365, 1,825]}", "1 and 825"),
        ("grid: {delay: [1,825]}", "1 and 825"),
        ("grid: {delay: [365,1,095]}", "095"),
        ("grid: {delay: [0,5, 1,5]}", "0 and 5"),
    ],
)
def test_doubtful_settings_get_one_warning_with_the_place_and_the_reading(study, settings, reading):
    (warning,) = study(settings).warnings
    assert reading in warning
    assert "study.yaml" in warning


@pytest.mark.parametrize(
    "settings",
    [
        "grid: {delay: [0, 6 months, 2y]}",
        "grid: {delay: [1,2,3]}",
        "grid: {delay: [100,200,300]}",
        "grid: {delay: [0,365,730]}",
        "grid: {delay: [365, 730], epsilon: [1/600, 1e-3]}",
        drawn("beta, alpha: 90, beta: 3, between: [80%, 100%]", "efficacy"),
    ],
)
def test_ordinary_settings_get_none(study, settings):
    assert study(settings).warnings == ()


def test_a_warning_leaves_the_values_as_they_were_read(study):
    assert study("grid: {delay: [1, 2, 5 years]}").rows([0, 1, 2]).values["delay"].tolist() == [1, 2, 1825]


def test_a_number_split_in_a_mapping_is_named(study):
    with pytest.raises(InputError, match='line 4: YAML splits "60,000"'):
        study("set: {population: 60,000}")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            "Birth rate\n" + "11.2\n25\n" * 500,
            ['row 2, column "Birth rate": birth_rate is read as 11.2 per day'],
        ),
        ("delay\n0\n2 years\n3\n4\n", ['row 4, column "delay": 3 (and 1 more value) has no unit']),
        ("place,population\nA,1e6\nB,2e6\nTotal,3e6\nSource: us,\n", ["row 4, labelled", "row 5 sets no"]),
        ("place,population\nGesamt (alle),4e6\nA,1e6\nB,2e6\n", ["row 2, labelled"]),
        ("place,population\nA,1e6\nB,2e6\nEurope total,3e6\n", ["row 4, labelled"]),
        ("place,population\nA,1e6\nB,2e6\n,3e6\n", ["row 4, labelled"]),
        ("place,population\nA,1e6\nB,2e6\nC,3e6\n", []),
        ("policy,delay\nNone,10\nSome,20\nTotal lockdown,70\n", []),
        ("sex,place,population\nTotal,A,1e6\nTotal,B,2e6\n", []),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_table_gets_one_warning_for_each_doubtful_column_or_kind_of_row(study, table, expected):
    warnings = study("table: in.csv", table).warnings
    assert len(warnings) == len(expected)
    assert all(f"in.csv: {start}" in warning for start, warning in zip(expected, warnings, strict=True))


def test_python_gets_warnings_at_the_callers_line():
    with pytest.warns(InputWarning, match="per day") as caught:
        vaxsolve.solve("mandate", discount_rate=0.03)
        vaxsolve.sweep("mandate", discount_rate=[0.02, 0.03])
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.parametrize("name", builtin_names())
def test_each_built_in_parameter_with_a_unit_has_a_usual_range_around_its_default(name):
    model = find_model(name)
    for parameter in model.parameters:
        # Every game has these two, and what is usual for them depends on the game.
        if unit_of(parameter, model.time_unit) and parameter.name not in BEHAVIOURS_OWN:
            low, high = parameter.usual
            assert parameter.default is None or low <= parameter.default <= high


@pytest.mark.parametrize("usual", [5, (1,), (2, 1), ("1 day", "2 days")])
def test_a_usual_range_must_be_two_numbers_in_order(usual):
    with pytest.raises(ModelError, match="`usual` of x"):
        Parameter("x", 1, usual=usual)


@pytest.mark.parametrize("file", ["config/config.yaml", "examples/countries.yaml"])
def test_the_shipped_studies_give_none(file):
    assert [
        line for study in read_config(WORKFLOW_ROOT / file).studies.values() for line in study.warnings
    ] == []
