"""Compiled code is built once, and survives what a cluster does to it. Each run is a new process."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vaxsolve

SMALL = """
import sys
from vaxsolve.formulas.expression import symbol
from vaxsolve.compile.array_function import ArrayFunction
value = ArrayFunction(["x"], [symbol("x") ** 2 + 1])([[3.0]])[0, 0]
print(value, "compiled" if "vaxsolve.compile.emit" in sys.modules else "loaded")
"""
SOLVE = """
import json, sys, vaxsolve
outputs = vaxsolve.solve("mandate", delay=900).outputs
heavy = {"numba", "pandas", "scipy", "vaxsolve.compile.emit"}
print(json.dumps({"outputs": outputs, "imported": sorted(heavy & set(sys.modules))}))
"""


def start(program, folder=None, **variables):
    return subprocess.Popen(
        [sys.executable, "-c", program],
        env=os.environ | {name: str(value) for name, value in variables.items()},
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def run(program, folder=None, **variables):
    process = start(program, folder, **variables)
    printed = process.communicate()[0]
    assert process.returncode == 0, printed
    return printed.strip()


def test_a_second_process_compiles_nothing_and_imports_no_compiler():
    vaxsolve.solve("mandate")
    assert json.loads(run(SOLVE))["imported"] == []


def test_of_many_jobs_on_a_cold_cache_one_compiles(tmp_path):
    jobs = [start(SMALL, VAXSOLVE_CACHE=tmp_path) for _ in range(6)]
    assert sorted(job.communicate()[0].strip() for job in jobs) == ["10.0 compiled"] + ["10.0 loaded"] * 5


def test_a_damaged_file_is_compiled_again(tmp_path):
    run(SMALL, VAXSOLVE_CACHE=tmp_path)
    (file,) = (file for file in tmp_path.iterdir() if file.suffix != ".lock")
    file.write_bytes(file.read_bytes()[:-50])
    assert [run(SMALL, VAXSOLVE_CACHE=tmp_path) for _ in range(2)] == ["10.0 compiled", "10.0 loaded"]


def test_a_cache_that_cannot_be_written_gives_way_to_a_private_temporary_one(tmp_path):
    settings = {"VAXSOLVE_CACHE": f"{os.devnull}/cache", "TMPDIR": tmp_path}
    assert [run(SMALL, **settings) for _ in range(2)] == ["10.0 compiled", "10.0 loaded"]
    (tmp_path / f"vaxsolve-{os.getuid()}").chmod(0o777)
    assert run(SMALL, **settings) == "10.0 compiled"


def test_the_install_is_never_written_to_and_an_edit_to_it_is_noticed(tmp_path):
    package = tmp_path / "install" / "vaxsolve"
    shutil.copytree(Path(vaxsolve.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    before = set(package.rglob("*"))
    settings = {"folder": package.parent, "VAXSOLVE_CACHE": tmp_path / "cache", "PYTHONDONTWRITEBYTECODE": 1}
    assert [run(SMALL, **settings) for _ in range(2)] == ["10.0 compiled", "10.0 loaded"]
    assert set(package.rglob("*")) == before
    with (package / "compile" / "emit.py").open("a") as source:
        source.write("EDITED = True\n")
    assert run(SMALL, **settings) == "10.0 compiled"


def test_processors_share_a_cache_without_sharing_code(tmp_path):
    runs = [run(SMALL, VAXSOLVE_CACHE=tmp_path, VAXSOLVE_CPU=cpu) for cpu in ("", "generic", "", "generic")]
    assert runs == ["10.0 compiled"] * 2 + ["10.0 loaded"] * 2


@pytest.mark.extra
def test_a_processor_without_wide_vectors_gives_the_same_results():
    plain = json.loads(run(SOLVE, VAXSOLVE_CPU="generic").splitlines()[-1])["outputs"]
    here = vaxsolve.solve("mandate", delay=900)
    assert here.status == "solved"
    for name, value in here.outputs.items():
        assert plain[name] == (None if value is None else pytest.approx(value, rel=1e-5)), name
