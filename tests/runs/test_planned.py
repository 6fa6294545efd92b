"""Jobs solve what was planned, and a rerun follows the model's files and nothing else."""

import math
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import vaxsolve
from vaxsolve.designs import sensitivity
from vaxsolve.models import find_model

MODELS = Path(__file__).parent / "models"
AT_BIRTH = Path(__file__).parents[1] / "modelling/games/models/at_birth.py"
READS = """
from pathlib import Path
from vaxsolve.modelling import ClosedFormModel, Output, Parameter

FACTOR = float(Path("factor.txt").read_text())

def compute(p):
    return {"y": FACTOR * p.a + (float(Path("late.txt").read_text()) if p.a.max() > 1 else 0)}

model = ClosedFormModel("reads", compute=compute, parameters=[Parameter("a", 1)], outputs=[Output("y")])
"""


def test_editing_a_models_data_solves_its_scenarios_again(here):
    (here.path / "reads.py").write_text(READS)
    for factor, late, values, expected in (
        (1, 0, [2], [2]),
        (10, 0, [2, 3], [20, 30]),
        (10, 5, [2, 3], [25, 35]),
    ):
        (here.path / "factor.txt").write_text(str(factor))
        (here.path / "late.txt").write_text(str(late))
        here.configure(a={"model": "reads.py", "grid": {"a": values}})
        here.run()
        assert here.table("a")["y"] == expected


def test_a_model_that_loops_over_a_set_runs_and_then_has_nothing_to_do(folder):
    shutil.copy(MODELS / "set_order.py", folder.path)
    folder.configure(
        {"job_minutes": 1e-9}, a={"model": "set_order.py", "grid": {"r": [1, 2, 3]}, "paths": True}
    )
    folder.snakemake(targets=[])
    assert folder.table("a")["left"] == pytest.approx(3 * np.exp([-1, -2, -3]), rel=1e-6)
    folder.variables["PYTHONHASHSEED"] = "2"
    assert "Nothing to be done" in folder.snakemake(targets=[])


def test_stored_rows_outlive_a_new_order_of_parameters_and_take_the_new_units(here):
    model = here.path / "game.py"
    model.write_text(AT_BIRTH.read_text().replace('"turnover", 0.001', '"turnover", 0.001, kind="rate"'))
    here.configure(a={"model": "game.py", "grid": {"relative_risk": [0.1, 0.2]}})
    here.run()
    first = vaxsolve.load("a", here.results)

    model.write_text(model.read_text() + "model.parameters = model.parameters[::-1]\n")
    here.configure(a={"model": "game.py", "grid": {"relative_risk": [0.1, 0.2, 0.3]}})
    here.run()
    second = vaxsolve.load("a", here.results)
    assert second.status.tolist() == ["solved"] * 3
    assert list(second) != list(first)
    assert second[list(first)][:2].astype(str).equals(first.astype(str))

    model.write_text(model.read_text() + 'model.time_unit = "day"\n')
    assert not here.run().batches
    assert "per day" in vaxsolve.load("a", here.results).attrs["units"].values()


def test_a_job_is_sent_the_planners_sample(monkeypatch):
    vary = {"epsilon": {"from": 1e-7, "to": 1e-3, "scale": "log"}}
    design = sensitivity.read_sobol(find_model("mandate"), {"samples": 64, "vary": vary})
    planned = design.values(np.arange(design.size))["epsilon"]
    # The C library's power, which unlike NumPy's does not depend on AVX-512.
    assert planned.tolist() == [1e-7 * math.pow(1e-3 / 1e-7, u) for u in design.unit_sample[:, 0]]
    sent = pickle.loads(pickle.dumps(design))
    monkeypatch.setattr(sensitivity, "powers", None)
    assert sent.values(np.arange(design.size))["epsilon"].tolist() == planned.tolist()


def test_a_dry_run_and_the_report_give_the_warnings_and_the_copied_columns(folder):
    (folder.path / "in.csv").write_text("x,<b>Notice</b>\n1,a\n1 week,b\n")
    folder.configure(a={"table": "in.csv"})
    lines = folder.snakemake("--dry-run").splitlines()
    assert sum(line.startswith("Warning: ") and "read as 1 day" in line for line in lines) == 1
    assert 'Study "a": Copied as labels, not read as parameters: "<b>Notice</b>"' in lines
    folder.snakemake(targets=[])
    page = (folder.results / "report.html").read_text()
    assert "read as 1 day" in page
    assert "not read as parameters: &#34;&lt;b&gt;Notice" in page
