"""What a model's rows are filed under: it changes with all that they depend on, and with nothing else."""

import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vaxsolve import InputError
from vaxsolve.models import find_model
from vaxsolve.study.model_key import ModelKey
from vaxsolve.study.settings import read_study

HEAD = """import os, sys
from pathlib import Path as File
from vaxsolve.modelling import *
HERE = File(__file__).parent
"""
CLOSED = 'model = ClosedFormModel("m", compute=lambda p: {"y": K * p.a}, parameters=[Parameter("a", 1)], outputs=[Output("y")])'  # noqa: E501
PATH = """
def define(p, x, t):
    names = os.environ.get("ORDER", "u v w").split()
    path = Path({n: -K * p.a * x[n] for n in names}, start=dict.fromkeys(names, 1), horizon=1)
    return {"y": sum(path.at(x[n], 1) for n in names)}
model = DynamicModel("m", define=define, parameters=[Parameter("a", K)], outputs=[Output("y")])
"""
GAME = """
def define(p, x, t):
    names = os.environ.get("ORDER", "u v w").split()
    game = Game({"I": 0.1, "R": 0, **dict.fromkeys(names, 0.3)}, horizon=1)
    game.transition("I", "R", p.a)
    for n in names:
        game.transition(n, "I", 3 * x.I, cost=1)
        game.choose_rate(f"by_{n}", n, "R", up_to=1, cost=0.1)
    game.output(Output("y"), lambda path: K * path.maximum(sum(x[n] for n in names)).value)
    return game
model = DynamicGameModel("m", define=define, parameters=[Parameter("a", 1), Parameter("epsilon", 0.01)])
"""


@pytest.fixture
def plan(tmp_path):
    """Notes the key as a run does."""

    def plan(code=None):
        if code:
            (tmp_path / "m.py").write_text(HEAD + code)
        key = ModelKey.of(find_model(str(tmp_path / "m.py")), tmp_path / "store")
        key.save(tmp_path / "store")
        return key

    return plan


@pytest.mark.parametrize(
    ("file", "content", "reading"),
    [
        ("k.txt", "{}", 'K = float((HERE / "k.txt").read_text())'),
        ("data/k.csv", "{}", 'import numpy\nK = float(numpy.loadtxt(HERE / "data/k.csv"))'),
        ("k.csv", "k\n{}", 'import pandas\nK = pandas.read_csv(HERE / "k.csv").k[0]'),
        ("k.parquet", None, 'import pandas\nK = pandas.read_parquet(HERE / "k.parquet").k[0]'),
        (
            "in/k.parquet",
            None,
            'import pandas\nK = pandas.read_parquet(HERE / "in" / f"{chr(107)}.parquet").k[0]',
        ),
        (
            "k.parquet",
            None,
            'import pyarrow.parquet as pq\nK = pq.read_table(HERE / "k.parquet")[0][0].as_py()',
        ),
        ("own_k.py", "K = {}", 'import importlib\nK = importlib.import_module("own_k").K'),
        ("own/inner/k.py", "K = {}", "from own.inner.k import K"),
        ("lib/own_k.py", "K = {}", 'sys.path.append(str(HERE / "lib"))\nfrom own_k import K\nsys.path.pop()'),
    ],
)
def test_the_key_follows_each_file_that_a_model_reads(plan, tmp_path, file, content, reading):
    def key_with(k):
        (target := tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        target.write_text(content.format(k)) if content else pq.write_table(pa.table({"k": [k]}), target)
        # The output is 0 at the defaults, so only the file can tell the models apart.
        return plan(f"{reading}\n{CLOSED.replace('* p.a', '* (p.a - 1)')}")

    first, second = key_with(1), key_with(2)
    assert first.digest != second.digest
    with pytest.raises(InputError, match=f"{file} has changed since this run started"):
        first.check_files()
    assert key_with(1).digest == first.digest


def test_a_file_that_the_model_writes_is_not_in_the_key(plan):
    code = f'open(HERE / "log", "a").write("x")\nK = min(len((HERE / "log").read_text()), 1)\n{CLOSED}'
    assert plan(code).digest == plan().digest


def test_a_file_that_is_read_only_for_some_scenario_joins_the_key(plan, tmp_path):
    first, late = plan(f"K = 1\n{CLOSED}"), tmp_path / "late.txt"
    late.write_text("1")
    first.note_reads(tmp_path / "store", [late])
    assert plan().digest == first.digest
    late.write_text("2")
    assert plan().digest != first.digest
    with pytest.raises(InputError, match=r"late\.txt has changed"):
        first.note_reads(tmp_path / "store", [late])


@pytest.mark.parametrize("model", [CLOSED, PATH, GAME], ids=["closed form", "path", "game"])
def test_rounding_and_order_leave_the_key_alone_but_another_value_does_not(
    plan, monkeypatch, tmp_path, model
):
    monkeypatch.setenv("K", "0.7")
    first = plan(f'K = float(os.environ["K"])\n{model}')
    monkeypatch.setenv("K", repr(math.nextafter(0.7, 1)))
    monkeypatch.setenv("ORDER", "w u v")
    assert plan() == first
    first.check_model(find_model(str(tmp_path / "m.py")))

    monkeypatch.setenv("K", "0.7001")
    assert plan().digest != first.digest
    if model is not CLOSED:
        with pytest.raises(InputError, match="other equations in this job") as refusal:
            first.check_model(find_model(str(tmp_path / "m.py")))
        assert "snakemake again" not in str(refusal.value)


def test_a_computed_default_is_the_one_that_was_first_planned(plan, monkeypatch, tmp_path):
    monkeypatch.setenv("K", "0.7")
    plan(f'K = float(os.environ["K"])\n{PATH}')
    monkeypatch.setenv("K", "0.70000000001")
    study = read_study("s", {"model": "m.py"}, [tmp_path], store=tmp_path / "store")
    assert study.rows([0]).values["a"].tolist() == [0.7]


@pytest.mark.parametrize("edited", ['"a", 2', '"a", 1, at_most=3'])
def test_a_calibration_depends_on_where_its_search_starts_and_ends(tmp_path, edited):
    digests = set()
    for parameter in '"a", 1', edited:
        (tmp_path / "m.py").write_text(f"{HEAD}K = 1\n" + PATH.replace('"a", K', parameter))
        digests.add(
            read_study("s", {"model": "m.py", "calibrate": {"a": {"y": 1}}}, [tmp_path]).method_digest
        )
    assert len(digests) == 2
