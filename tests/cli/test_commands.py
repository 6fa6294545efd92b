"""`models`, `solve` and `batch`."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import vaxsolve
from vaxsolve.cli import main

CONFORMITY = str(Path(__file__).parents[1] / "modelling/games/cases/conformity.py")
FRAGILE = """
from vaxsolve.modelling import ClosedFormModel, Output, Parameter


class Fragile(ClosedFormModel):
    def _solve(self, values, **options):
        batch = super()._solve(values, **options)
        batch.failures = {row: "No convergence." for row, x in enumerate(values["x"]) if x < 0}
        return batch


model = Fragile(
    "fragile", compute=lambda p: {"y": 1 / p.x}, parameters=[Parameter("x", 1)], outputs=[Output("y")]
)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fragile.py").write_text(FRAGILE)
    return lambda line, **options: CliRunner().invoke(
        main, line, prog_name="vaxsolve", catch_exceptions=False, **options
    )


def test_models_lists_and_describes(run):
    assert {"mandate", "imperfect-vaccine"} <= {line.split()[0] for line in run("models").stdout.splitlines()}
    described = " ".join(run("models mandate").stdout.split())
    assert "reluctant_share 0.04 share at least 0 and at most 1" in described
    assert "peak_prevalence" in described


def test_version_is_the_packages(run):
    assert run("--version").stdout == f"vaxsolve {vaxsolve.__version__}\n"


def test_solve_prints_outputs_or_strict_json(run):
    assert run("solve fragile.py --set x=1/4").stdout.split()[:2] == ["y", "4"]
    result = run("solve fragile.py --set x=0 --json")
    row = json.loads(result.stdout, parse_constant=pytest.fail)
    assert (result.exit_code, result.stderr, row["status"], row["x"], row["y"]) == (0, "", "solved", 0, None)


def test_a_failed_solve_exits_with_1_and_no_outputs(run):
    result = run("solve fragile.py --set x=-1 --json")
    row = json.loads(result.stdout)
    assert (result.exit_code, row["status"], row["y"], row["error_estimate"]) == (1, "failed", None, None)
    assert "No convergence." in result.stderr


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve mandat", 'Did you mean "mandate"'),
        ("solve missing.py", "does not exist"),
        ("solve mandate --set dealy=1", 'Did you mean "delay"'),
        ("solve mandate --set delay=nan", "delay must be a duration"),
        ("solve mandate --set delay=4%", "delay must be a duration"),
        ("solve mandate --set efficacy=1.2", "at most 1"),
        ("solve mandate --set delay", "NAME=VALUE"),
        ("solve mandate --set delay=1 --set delay=2", "more than once"),
        ("solve mandate --tolerance 0", "tolerance must be"),
        ("solve mandate --paths p.doc", "must end in"),
        ("solve mandate --paths p.csv --plot p.jpg", "must end in"),
        ("solve mandate --plot t.csv/p.png", "Cannot write"),
        ("solve mandate --jsno", "--json"),
        ("solve fragile.py --plot p.png", "no paths"),
        ("batch fragile.py t.csv", "--out"),
        ("batch fragile.py none.csv --out o.csv", "no such file"),
        ("batch fragile.py t.csv --out ./t.csv", "would overwrite the input"),
        ("batch fragile.py t.csv --out t.csv/o.csv", "Cannot write"),
        ("batch fragile.py t.csv --out o.csv --set x=1", "in both"),
        ("batch fragile.py t.csv --out o.csv --threads 0", "--threads"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(run, tmp_path, line, cause):
    (tmp_path / "t.csv").write_text("x\n1\n")
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert cause in message
    assert not list(tmp_path.glob("[op].*"))
    assert (tmp_path / "t.csv").read_text() == "x\n1\n"


def test_batch_keeps_every_row_in_order_with_its_label_and_reports_failures(run, tmp_path):
    (tmp_path / "t.csv").write_text("place,x\n007,4\nb,-1\nc,\n007,4\n")
    result = run("batch fragile.py t.csv --out new/o.csv")
    with (tmp_path / "new/o.csv").open() as file:
        rows = [(row["place"], row["y"], row["status"]) for row in csv.DictReader(file)]
    assert rows == [("007", "0.25", "solved"), ("b", "", "failed"), ("c", "1", "solved"), rows[0]]
    assert (result.exit_code, result.stdout) == (1, "")
    assert "4/4" in result.stderr
    assert 'labels, not read as parameters: "place"' in result.stderr
    assert "3 solved, 1 failed" in result.stderr


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_a_result_file_can_be_solved_again(run, tmp_path, suffix):
    (tmp_path / "t.csv").write_text("place,x\n007,1/3\n")
    assert run(f"batch fragile.py t.csv --out first.{suffix}").exit_code == 0
    assert run(f"batch fragile.py first.{suffix} --out second.parquet").exit_code == 0
    row = pd.read_parquet(tmp_path / "second.parquet").iloc[0]
    assert (row["place"], row["scenario_id"]) == ("007", vaxsolve.solve("fragile.py", x=1 / 3).scenario_id)


def test_paths_are_written_drawn_and_the_same_from_python(run, tmp_path):
    result = run("solve mandate --set 'delay=2 years' --json --paths p.parquet --plot p.png")
    paths = pd.read_parquet(tmp_path / "p.parquet")
    assert paths["time"].is_monotonic_increasing
    assert paths["prevalence"].max() == pytest.approx(json.loads(result.stdout)["peak_prevalence"], rel=1e-2)
    pd.testing.assert_frame_equal(paths, vaxsolve.solve("mandate", delay="2y").paths)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_warm_solve_loads_no_heavy_library():
    vaxsolve.solve("mandate")
    code = """if True:
        import sys
        from vaxsolve.cli import main
        main(["solve", "mandate", "--json"], standalone_mode=False)
        print(sorted({"pandas", "pyarrow", "scipy", "matplotlib", "numba", "sympy"} & set(sys.modules)))
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "[]"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("vaxsolve so", "solve"),
        ("vaxsolve solve man", "mandate"),
        ("vaxsolve solve mandate --set del", "delay="),
    ],
)
def test_the_shell_completes_commands_models_and_parameters(run, typed, offered):
    words = {"COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    assert run("", env={"_VAXSOLVE_COMPLETE": "bash_complete", **words}).stdout.split() == [
        f"plain,{offered}"
    ]


def test_solve_says_when_there_are_several_equilibria_and_prints_a_solved_rows_message(run):
    several = run(["solve", CONFORMITY, "--set", "price=0.6", "--json"])
    assert json.loads(several.stdout)["equilibria"] == 3
    assert several.stderr.startswith("There are 3 equilibria. The costliest is reported")
    noted = run(["solve", CONFORMITY, "--set", "price=0.9"])
    assert noted.exit_code == 0 and noted.stderr.startswith("Note: The optimum is null")
    assert run(["solve", CONFORMITY, "--set", "price=0.5"]).stderr == ""


def test_batch_takes_no_message_for_a_failure_and_keeps_labels_named_like_the_counts(run, tmp_path):
    (tmp_path / "in.csv").write_text("equilibria,optima,price\na,7,0.5\nb,8,0.6\nc,9,0.9\n")
    done = run(["batch", CONFORMITY, "in.csv", "--out", "out.csv", "--threads", "1"])
    assert done.exit_code == 0 and "3 solved, 0 failed" in done.stderr
    assert "Several equilibria in 1 of them" in done.stderr
    assert "1 solved with a message. The first: The optimum is null" in done.stderr
    rows = pd.read_csv("out.csv")
    assert rows["equilibria"].tolist() == [1, 3, 1]
    assert rows["equilibria (label)"].tolist() == ["a", "b", "c"]
    assert rows["optima (label)"].tolist() == [7, 8, 9]
