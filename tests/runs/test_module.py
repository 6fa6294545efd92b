"""The workflow as Snakemake's users expect one to be: a module, in any folder, with a `--report`."""

import json
import re
import zipfile

import pytest

from tests.conftest import ROOT, WorkflowFolder

PARENT = """
configfile: "parent.yaml"

onstart:
    print("the parent starts")

rule all:
    input: "copy.parquet", "results/report.html"
    default_target: True

module vax:
    snakefile: {snakefile!r}
    config: config
    {option}

use rule * from vax as vax_*

use rule solve from vax as vax_solve with:
    threads: 1

rule copy:
    input: "results/a/scenarios.parquet"
    output: "copy.parquet"
    shell: "cp {{input}} {{output}}"
"""


def importing(folder, option=""):
    (folder.path / "Snakefile").unlink()
    (folder.path / "Snakefile").write_text(PARENT.format(snakefile=str(ROOT / "Snakefile"), option=option))
    folder.configure({"samples": "the parent's own key"}, file="parent.yaml", a=[2, 3])


def test_another_workflow_imports_ours_as_a_module(folder):
    importing(folder)
    assert "the parent starts" in folder.snakemake("--config", "colour=red", targets=[])
    assert folder.table("a")["y"] == [4, 9]
    assert (folder.path / "copy.parquet").exists()
    assert "Nothing to be done" in folder.snakemake(targets=[])
    assert re.search(r"a +2 +0 +0", folder.vaxsolve("status"))
    assert folder.new_solves() == [2, 3]


@pytest.mark.parametrize("option", ['prefix: "vax"', 'replace_prefix: {"results/": "vax/"}'])
def test_a_module_that_would_move_the_results_is_refused(folder, option):
    importing(folder, option)
    assert "takes no `prefix`" in folder.snakemake("--dry-run", targets=[], code=2)


@pytest.mark.slow
def test_a_folder_with_braces_in_its_name_runs_and_has_figures_and_tables_in_snakemake_s_report(tmp_path):
    folder = WorkflowFolder(tmp_path / "study {x}")
    toy = folder.path / "toy.py"
    toy.write_text(toy.read_text().replace('Output("y"', 'Output("y", "The *square* <b>{x}</b>"'))
    folder.configure(a={"grid": {"x": [2, 3]}, "figures": ["y"]})
    assert "The report: results/report.html" in folder.snakemake(targets=[])

    folder.snakemake("--report", "report.zip", targets=[])
    with zipfile.ZipFile(folder.path / "report.zip") as report:
        names = {name.rpartition("/")[2] for name in report.namelist()}
        page = report.read("report/report.html").decode()
    assert {"y.png", "by_x.csv", "summary.csv", "claims.csv"} <= names
    assert json.dumps("The *square* &lt;b&gt;{x}&lt;/b&gt;")[1:-1] in page
