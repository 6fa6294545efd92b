import pytest

from vaxsolve.models import find_model

LINEAR = """
from vaxsolve.modelling import ClosedFormModel, Output, Parameter

model = ClosedFormModel(
    "linear",
    compute=lambda p: {"y": p.a + 2 * p.b + p.paths},
    parameters=[Parameter("a", 1), Parameter("b", 1), Parameter("paths", 0)],
    outputs=[Output("y")],
)
"""
# Nobody is infected anew, so each group's infected decay from its seed, and the choice is at its limit.
DECAY = """
import numpy as np
from vaxsolve.modelling import DynamicGameModel, Game, Parameter

def define(p, x, t):
    sizes, seeds = np.array([0.75, 0.25]), np.array([0.1, 0.5])
    game = Game({"S": sizes * (1 - seeds), "I": sizes * seeds, "R": 0}, horizon=4)
    game.transition("S", "I", 1e-12 * x.I, cost=1)
    game.transition("I", "R", p.rate)
    game.choose_rate("jab", "S", "R", up_to=np.array([0.1, 0.3]), cost=-1)
    return game

model = DynamicGameModel(
    "decay", define=define, groups=["<young>", "old"], time_unit="day", unique=True, optimum=False,
    parameters=[Parameter("rate", 1, kind="rate"), Parameter("epsilon", 0.01, above=0)],
)
"""


@pytest.fixture
def linear(tmp_path):
    (tmp_path / "linear.py").write_text(LINEAR)
    return tmp_path / "linear.py"


@pytest.fixture(scope="session")
def decay(tmp_path_factory):
    (file := tmp_path_factory.mktemp("decay") / "decay.py").write_text(DECAY)
    return find_model(str(file))
