"""What Snakemake draws again."""

import shutil

from vaxsolve.disk.digests import PACKAGE


def test_editing_a_figure_redraws_that_figure_and_the_report_only(folder, tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "copy" / "vaxsolve")
    folder.variables["PYTHONPATH"] = str(package.parent)
    folder.configure(a={"grid": {"x": [1, 2]}, "figures": ["overview", "verdicts"]})

    def run():
        folder.snakemake(targets=[])
        made = [*folder.results.glob("*.*"), *folder.results.glob("a/*.*"), *folder.results.glob("a/[ft]*/*")]
        return {file.name: file.stat().st_mtime_ns for file in made}

    before = run()
    assert {"overview.pdf", "overview.png", "by_x.csv", "by_x.md", "claims.md", "report.html"} <= set(before)
    for name, addition in ("verdicts", "EDITED = True"), ("overview", "# Only a comment."):
        with (package / "figures" / "generic" / f"{name}.py").open("a") as file:
            file.write(f"{addition}\n")
    after = run()
    assert {name for name in after if after[name] != before[name]} == {
        "verdicts.png",
        "verdicts.txt",
        "verdicts.pdf",
        "report.html",
    }


def test_a_dry_run_refuses_a_figure_that_the_study_cannot_supply(folder):
    folder.configure(a={"model": "sirs", "figures": ["waning"]})
    printed = folder.snakemake("--dry-run", targets=[], code=2)
    assert 'config/config.yaml, study "a": the figure "waning" needs waning_rate and' in printed
    assert "Traceback" not in printed


def test_the_report_s_many_inputs_do_not_flood_the_log(folder):
    folder.configure(**{f"study{number}": [1, 2] for number in range(20)})
    printed = folder.snakemake("--dry-run", targets=[])
    assert "results/report.html" in printed and max(map(len, printed.splitlines())) < 1000
