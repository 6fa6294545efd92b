import json
from pathlib import Path

import pytest

from vaxsolve.models import find_model

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=[case["model"] for case in CASES])
def test_every_output_matches_the_reference(solve, case):
    row = vars(solve(case["model"], **case["set"]))
    names = [output.name for output in find_model(case["model"]).outputs]
    assert set(case["expect"]) <= set(names)
    for name in names:
        expected = case["expect"].get(name)
        assert row[name] == (None if expected is None else pytest.approx(expected, rel=1e-7, abs=0)), name
