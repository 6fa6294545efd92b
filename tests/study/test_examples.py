import numpy as np
import pytest

import vaxsolve
from vaxsolve.runs.scaffold import WORKFLOW_ROOT
from vaxsolve.study.config import read_config


def test_each_example_country_is_fitted_to_its_yearly_cases(all_rows):
    study = read_config(WORKFLOW_ROOT / "examples/countries.yaml").studies["countries"]
    rows = study.solve(all_rows(study))[0]
    assert rows["baseline_yearly_cases"].to_pylist() == pytest.approx(np.repeat([300, 250, 90, 400, 12], 5))


def test_fitting_the_published_cases_gives_the_published_cost():
    # Flaig, Houy & Michel (2019) chose this cost to give 250 cases a year, and print it to three digits.
    rows = vaxsolve.sweep("mandate", calibrate={"reluctant_cost": {"baseline_yearly_cases": 250}})
    assert rows["reluctant_cost"][0] == pytest.approx(9.41e-3, abs=1e-5)
