"""A model's digest changes with every module that its results depend on, and with no version of Python."""

import ast
import sys
import threading
from pathlib import Path

import pytest

import vaxsolve
from vaxsolve.disk.digests import PACKAGE, code_digest, with_imports
from vaxsolve.models import find_model

STEADY_GAME = Path(__file__).parents[1] / "modelling" / "games" / "models" / "at_birth.py"
# What is compiled is cached, so these do not run in every solve that depends on them.
COMPILED = [*PACKAGE.glob("numerics/[!_]*.py"), PACKAGE / "compile" / "emit.py"]
# These read a user's input and shape the result row, which is not stored as they leave it.
OUTER = [
    PACKAGE / name for name in ("__init__.py", "api.py", "designs", "inputs", "results", "search", "study")
]
OUTER += [PACKAGE / "modelling" / name for name in ("backend.py", "model_file.py")]
OUTER += [PACKAGE / "models", PACKAGE / "interactive"]


def modules_run_to_solve(name):
    files = set()
    for install in sys.setprofile, threading.setprofile:
        install(lambda frame, event, _: files.add(frame.f_code.co_filename))
    try:
        assert vaxsolve.solve(name).status == "solved"
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
    return {
        file
        for file in map(Path, files)
        if file.is_relative_to(PACKAGE) and not any(map(file.is_relative_to, OUTER)) and has_code(file)
    }


def has_code(file):
    """A package's bare docstring runs too, if this solve is the first to import it."""
    return not all(isinstance(line, ast.Expr) for line in ast.parse(file.read_bytes()).body)


def edited(monkeypatch, file, addition):
    read = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + (addition if path == file else b""))


@pytest.mark.parametrize(
    ("name", "compiled"),
    [("sirs", []), ("mandate", COMPILED), ("outbreak", COMPILED), (str(STEADY_GAME), COMPILED[-1:])],
    ids=["closed form", "path", "game", "steady game"],
)
def test_an_edit_to_any_module_that_a_solve_runs_changes_the_digest(name, compiled):
    files, model = {*modules_run_to_solve(name), *compiled}, find_model(name)
    original, unnoticed = model._fingerprint(), []
    for file in sorted(files):
        with pytest.MonkeyPatch.context() as patch:
            edited(patch, file, b"\nEDITED = 1\n")
            unnoticed += [file.name] * (model._fingerprint() == original)
    assert len(files) > 3
    assert unnoticed == []


@pytest.mark.parametrize(
    ("file", "addition"),
    [
        ("numerics/newton.py", b"# A comment.\n"),
        ("figures/style.py", b"A = 1\n"),
        ("inputs/units.py", b"A = 1\n"),
    ],
)
def test_a_comment_or_an_edit_elsewhere_does_not(monkeypatch, file, addition):
    original = find_model("outbreak")._fingerprint()
    edited(monkeypatch, PACKAGE / file, addition)
    assert find_model("outbreak")._fingerprint() == original


@pytest.mark.parametrize(
    "statement",
    [
        "import own.part",
        "import os, own.part as p",
        "from own import (\n    other,  # (and)\n    part,\n)",
        "from own \\\n    import other, \\\n    part",
        "from .own.part import *",
        "def f():\n    from own.part import x",
        "if True: import own.part",
        "x = 1; from own.part import y",
    ],
)
def test_every_form_of_import_is_followed(tmp_path, statement):
    (part := tmp_path / "own" / "part.py").parent.mkdir()
    part.write_text("")
    (tmp_path / "model.py").write_text(statement)
    assert part in with_imports([tmp_path / "model.py"], [tmp_path])


def test_the_engine_is_not_compiled_again_for_an_edit_to_what_merely_uses_it():
    packages = {
        file.relative_to(PACKAGE).parts[0]
        for file in with_imports([PACKAGE / "compile/engine.py"], [PACKAGE])
    }
    assert "numerics" in packages and packages.isdisjoint({"solving", "games", "modelling", "inputs"})


def digest_of(tmp_path, source):
    (tmp_path / "code.py").write_text(source, "utf-8")
    return code_digest([tmp_path / "code.py"])


def test_code_that_means_something_else_has_another_digest(tmp_path):
    sources = [
        "f(a, b)",
        "f((a, b))",
        "f(a)(b)",
        "x[a:]",
        "x[:a]",
        "1",
        "x = 1",
        "x = 1.0",
        "x = '1'",
        "x = None",
    ]
    sources += [
        "f'{a}b'",
        "f'{a:b}'",
        "f'{a!r}b'",
        "{**a, b: c}",
        "{a: b, **c}",
        "{a: c, **b}",
        "{**b, a: c}",
    ]
    sources += ["def f(*, a=1, b): 0", "def f(*, a, b=1): 0", "if a:\n b\n c", "if a:\n b\nc"]
    assert len({digest_of(tmp_path, source) for source in sources}) == len(sources)


def test_the_digest_is_the_one_that_python_3_11_to_3_14_give(tmp_path):
    source = """
class A(B):
    async def f(self, *, a=-1e3, b: "é\\n" = u"x") -> None:
        for k, (v, *w) in lambda: (yield):
            print(f"{a!r:>{b}} {'q'}" "}{" f"{a:.3g}{b=}" f"", *(x for x in a if not x), k=b"\\0")
"""
    assert digest_of(tmp_path, source) == "9f7c1fa19bcc070cd99ab9e676aabfac"
