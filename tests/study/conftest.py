from textwrap import dedent, indent

import numpy as np
import pytest

from vaxsolve.models._registry import find_model
from vaxsolve.study.config import read_config

TOY = """
import numpy as np

from vaxsolve.modelling import ClosedFormModel, Constraint, Output, Parameter


def compute(p):
    return {
        "cases": p.population * p.share,
        "total": p.cost + p.second_cost,
        "wait": np.where(p.foresight == 0, p.delay, np.inf),
        "late": p.delay > 365,
        "dates": np.stack([p.delay, np.where(p.delay > 365, 2 * p.delay, np.nan)], axis=1),
    }


model = ClosedFormModel(
    "toy",
    compute=compute,
    time_unit="day",
    parameters=[
        Parameter("delay", 182.5, kind="duration", at_least=0),
        Parameter("share", 0.04, kind="share", at_least=0, at_most=1),
        Parameter("birth_rate", 3e-5, kind="rate", above=0),
        Parameter("population", 6e7, above=0),
        Parameter("cost", 2),
        Parameter("second_cost", None, follows="cost"),
        Parameter("ceiling", 100),
        Parameter("resident", None, at_least=0),
        Parameter("foresight", "full", choices=("full", "adaptive")),
    ],
    outputs=[
        Output("cases"),
        Output("total"),
        Output("wait", kind="duration"),
        Output("late", kind="flag"),
        Output("dates", kind="numbers"),
    ],
    constraints=[Constraint("second_cost must be below ceiling", lambda p: p.second_cost < p.ceiling)],
)
"""


@pytest.fixture
def toy_file(tmp_path):
    (tmp_path / "toy.py").write_text(TOY)
    return tmp_path / "toy.py"


@pytest.fixture
def toy(toy_file):
    return find_model(str(toy_file))


@pytest.fixture
def toy_study(toy_file):
    """Reads a study of the toy model from the YAML of its other settings."""

    def read(settings, top=""):
        file = toy_file.with_name("study.yaml")
        file.write_text(
            f"{top}\nstudies:\n  notice:\n    model: toy.py\n{indent(dedent(settings), '    ')}\n"
        )
        return read_config(file).studies["notice"]

    return read


@pytest.fixture
def all_rows():
    return lambda study: study.rows(np.arange(study.size))
