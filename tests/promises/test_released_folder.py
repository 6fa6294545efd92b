"""A folder as `vaxsolve init` and `snakemake` left it at 7a61dec, less pictures and logs. Never edit it."""

import shutil
from pathlib import Path

import pytest

import vaxsolve

RELEASED = Path(__file__).with_name("folder_7a61dec")


@pytest.fixture
def released(folder):
    shutil.rmtree(folder.path)
    shutil.copytree(RELEASED, folder.path, symlinks=True)
    return folder


def test_its_results_load():
    rows = vaxsolve.load("notice", RELEASED / "results")
    assert rows.risk_at_announcement[1] == pytest.approx(0.00225182, rel=1e-5)
    assert vaxsolve.load("comeback", RELEASED / "results").price.tolist() == [0.3, 2]


def test_snakemake_runs_in_it_unedited_and_solves_again_what_that_engine_got_wrong(released):
    assert released.table("comeback")["equilibrium_first_value"][0] == pytest.approx(0.000429, rel=1e-2)
    status = released.vaxsolve("status")
    assert "notice" in status and "comeback" in status

    assert "The report: results/report.html" in released.snakemake(targets=[])
    assert released.table("comeback")["equilibrium_first_value"] == pytest.approx(
        [0.0788018781, 0.145256373], rel=2e-6
    )
    assert released.table("notice")["risk_at_announcement"][1] == pytest.approx(0.00225182, rel=1e-5)
    for file in RELEASED / "Snakefile", *RELEASED.glob("workflow/rules/*"):
        assert (released.path / file.relative_to(RELEASED)).read_bytes() == file.read_bytes()
