"""The schema for editors and the reader are written apart, so each checks the other."""

import pytest
import yaml
from jsonschema import Draft202012Validator

from vaxsolve import InputError
from vaxsolve.designs import distributions, factors, one_at_a_time, sampling
from vaxsolve.designs import sensitivity as designs
from vaxsolve.fitting import settings as fitting
from vaxsolve.inputs.arrays import source
from vaxsolve.runs.scaffold import WORKFLOW_ROOT
from vaxsolve.search import optimisation, threshold
from vaxsolve.study import comparison, config, from_fit
from vaxsolve.study import settings as study_settings

SCHEMA = yaml.safe_load((WORKFLOW_ROOT / "workflow/schemas/config.schema.yaml").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)
SHIPPED = [*WORKFLOW_ROOT.glob("config/*.yaml"), *WORKFLOW_ROOT.glob("examples/**/*.yaml")]


def test_the_schema_has_exactly_the_readers_keys():
    Draft202012Validator.check_schema(SCHEMA)
    keys = {
        "study": study_settings.KEYS,
        "table": study_settings.TABLE_KEYS,
        "array_table": source.KEYS,
        "range": factors.RANGE_KEYS,
        "threshold": threshold.KEYS,
        "one_at_a_time": one_at_a_time.KEYS,
        "correlation": sampling.CORRELATION_KEYS,
        "optimise": optimisation.KEYS,
        "limit": optimisation.SIDES,
        "compare": comparison.KEYS,
        "bounds": designs.BOUNDS_KEYS,
        "sobol": designs.SAMPLE_KEYS,
        "morris": designs.MORRIS_KEYS,
        "uncertainty": from_fit.KEYS,
        "fit": fitting.KEYS,
        "fit_data": fitting.DATA_KEYS,
        "observed": fitting.OBSERVE_KEYS,
        "distribution": [
            "distribution",
            "between",
            *(key for f in distributions.FORMS for key in f.arguments),
        ],
    }
    described = {
        name: set(part["properties"]) for name, part in SCHEMA["$defs"].items() if "properties" in part
    }
    assert described == {name: set(names) for name, names in keys.items()}
    assert set(SCHEMA["properties"]) == set(config.KEYS)
    assert SCHEMA["$defs"]["distribution"]["properties"]["distribution"]["enum"] == list(distributions.NAMES)


@pytest.mark.parametrize("file", SHIPPED, ids=lambda file: file.name)
def test_shipped_study_files_satisfy_both(file):
    VALIDATOR.validate(yaml.safe_load(file.read_text(encoding="utf-8")))
    assert config.read_config(file).studies


@pytest.mark.parametrize(
    ("settings", "good"),
    [
        ("grid: {cost: {from: 1e-3, to: 1, count: 4, scale: log}, share: 4%, resident: [null, 1]}", True),
        ("cases: [{label: a, seen: 1}]\ncalibrate: {share: {cases: seen, between: [0, 1]}}", True),
        ("threshold: {vary: cost, between: [1, 2], output: total, equals: 3, points: 5, scale: log}", True),
        ("morris: {samples: 4, levels: 6, vary: {cost: {from: 1, to: 2}, share: [0, 5%]}}", True),
        ("uncertainty: {samples: 4, vary: {cost: {distribution: gamma, mean: 1, sd: 1}}}", True),
        ("one_at_a_time: {step: 10%, parameters: [cost]}\nfigures: []\ntolerance: 1e-8", True),
        ("grid: {cost: []}", False),
        ("grid: {cost: {from: 0, to: 1}}", False),
        ("optimise: {minimise: total, vary: {cost: [0, 1]}, subject_to: {cases: {at_most: 3}}}", True),
        ("optimise: {minimise: total, maximise: total, vary: {cost: [0, 1]}}", False),
        (
            "cases: [{label: a}, {label: b}]\ncompare: "
            "{benefit: -cases, cost: total, willingness_to_pay: [1]}",
            True,
        ),
        ("cases: [{label: a}, {label: b}]\ncompare: {benefit: cases, willingness_to_pay: 2}", False),
        ("uncertainty: {samples: 4, sampling: halton, vary: {cost: [0, 1]}}", False),
        ("set: {cost: true}", False),
        ("tolerance: 0.5", False),
        ("sobol: {samples: 4, vary: {cost: [0, 1, 2]}}", False),
        ("morris: {samples: 4, levels: 5, vary: {cost: [0, 1]}}", False),
        ("calibrate: {share: {}}", False),
    ],
)
def test_the_schema_and_the_reader_agree(read_toy_study, tmp_path, settings, good):
    try:
        read = bool(read_toy_study(settings))
    except InputError:
        read = False
    assert read == good == VALIDATOR.is_valid(yaml.safe_load((tmp_path / "study.yaml").read_text()))
