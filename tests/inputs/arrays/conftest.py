from types import SimpleNamespace

import numpy as np
import pytest

from vaxsolve.modelling import Array, DynamicModel, Output, Parameter, Path, interpolate
from vaxsolve.modelling.backend import value_of
from vaxsolve.study.settings import read_study


def define(p, x, t):
    path = Path({"y": interpolate(t, p.price[:, 0], p.price[:, 1])}, start={"y": 0}, horizon=p.length)
    return {"spent": path.at(x.y, p.length)}


MODEL = DynamicModel(
    "arrays",
    define=define,
    time_unit="year",
    outputs=[Output("spent")],
    parameters=[
        Array("vector", [1, 1]),
        Array("matrix", np.ones((2, 2))),
        Array("price", [[0, 1], [1, 2]], at_least=0),
        Array("risk", [0.1], kind="share"),
        Array("parts", [0.5, 0.5], kind="share", at_most=1),
        Array("rising", [[1, 2], [3, 4]]),
        Array("people", [200, 500, 100]),
        Array("contacts", np.eye(3), contacts_of="people"),
        Parameter("length", 3, kind="duration"),
    ],
)


@pytest.fixture
def study_of(tmp_path, monkeypatch):
    """Reads, and does not solve, a study of a model that has an array of each kind."""
    monkeypatch.chdir(tmp_path)
    return lambda **settings: read_study("s", {"model": MODEL, **settings})


@pytest.fixture
def read(study_of, tmp_path):
    """Gives one array a file with this text, or a table in memory, and any others their values."""

    def read(name, content, others=(), **options):
        if isinstance(content, str):
            (tmp_path / "a.csv").write_text(content, encoding="utf-8")
            content = "a.csv"
        study = study_of(set={name: {"file": content, **options}, **dict(others)})
        value = value_of(next(p for p in MODEL.parameters if p.name == name), study.fixed[name])
        warnings = " ".join(study.warnings)
        return SimpleNamespace(numbers=value.numbers.tolist(), labels=list(value.labels), warnings=warnings)

    return read
