"""A grid too large to hold gives the tables that it would if it were held."""

import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from vaxsolve.analysis import results as results_module
from vaxsolve.analysis import stored, verdicts
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.study_tables import write_tables

MODEL = """
import numpy as np
from vaxsolve.modelling import ClosedFormModel, Output, Parameter

def compute(p):
    wave = np.sin(37 * p.a + 11 * p.b) * np.exp(20 * p.a)
    failures = {"unlucky": np.abs(np.sin(991 * p.a * p.b)) > 0.999}
    steps = np.where(p.a > 0.1, np.round(p.b), np.nan)
    return {"wave": wave, "steps": steps, "up": wave > 0, "failures": failures}

outputs = [Output("wave"), Output("steps"), Output("up", kind="flag")]
parameters = [Parameter("a", 0.4321), Parameter("b", 0.777), Parameter("c", 0)]
model = ClosedFormModel("waves", compute=compute, parameters=parameters, outputs=outputs)
"""
CASES = ", ".join(f"{{label: place {k}, b: {k / 7}}}" for k in range(14))


@pytest.mark.parametrize(
    "keys",
    [
        "grid: {a: {from: 1, to: 0, count: 120}, b: {from: 0, to: 3, count: 90}}",
        "grid: {c: [1, 2], a: {from: 0, to: 1, count: 3000}}",
        f"cases: [{CASES}], grid: {{a: {{from: 0, to: 1, count: 60}}, c: [1, 2, 3, 4, 5]}}",
    ],
    ids=["square", "one long axis", "cases"],
)
def test_tables_are_exact_though_only_a_lattice_is_held(solved, monkeypatch, keys):
    whole = solved(f"studies: {{big: {{model: waves.py, {keys}}}}}", {"waves.py": MODEL})["big"]
    folder, file = whole.folder / "tables", whole.folder / "scenarios.parquet"
    expected = {csv.name: pd.read_csv(csv) for csv in folder.glob("*.csv")}
    said = json.loads((folder / "for_report.json").read_bytes())
    pq.write_table(pq.read_table(file), file, row_group_size=700)
    for module in stored, results_module, verdicts:
        monkeypatch.setattr(module, "MOST_HELD", 900)
    monkeypatch.setattr(stored, "_FEW", 3)
    thinned = Results(whole.study, whole.folder)
    assert len(thinned) < 1200
    write_tables(thinned)
    for name, table in expected.items():
        if name != "verdicts.csv" or "3000" not in keys:
            pd.testing.assert_frame_equal(pd.read_csv(folder / name), table)
    again = json.loads((folder / "for_report.json").read_bytes())
    assert said["failed"] > 0
    for part in "failed", "failures", "extremes":
        assert again[part] == said[part]
    counted = [
        next(t["notes"][1:3] for t in each["tables"] if t["name"] == "verdicts") for each in (said, again)
    ]
    assert [note.split(".")[0] for note in counted[0]] == [note.split(".")[0] for note in counted[1]]
    assert expected["summary.csv"]["median"][0] == pytest.approx(np.nanmedian(whole.numbers("wave")))
