"""A failure says how far the solver got, and what it advises works."""

import re
from pathlib import Path as File

import pytest

import vaxsolve
from vaxsolve.modelling import DynamicModel, Output, Parameter, Path, logistic

ENDEMIC = File(__file__).with_name("cases") / "endemic.py"


def pole(p, x, t):
    """y = 1 / (1 − t)"""
    return {"last": Path({"y": x.y**2}, start={"y": 1}, horizon=p.horizon).at(x.y, p.horizon)}


POLE = DynamicModel("pole", define=pole, parameters=[Parameter("horizon", 2)], outputs=[Output("last")])


def advised(solution, words):
    assert solution.status == "failed"
    return float(re.search(rf"It solves with {words} ([\d.]+(e-\d+)?)", solution.message).group(1))


def test_an_epsilon_below_which_no_solution_exists_is_found():
    def define(p, x, t):
        # w(0) = tan(√(0.01 / ε) × π / 2) / √(0.01 / ε), which has a pole at ε = 0.01.
        rates = {"y": logistic(x.w), "w": -(1 + 0.01 / p.epsilon * x.w**2)}
        path = Path(rates, start={"y": 0}, end={"w": 0}, horizon=1.5708, soft={"epsilon": 1})
        return {"last": path.at(x.y, 1)}

    model = DynamicModel(
        "pole", define=define, parameters=[Parameter("epsilon", 1e-4)], outputs=[Output("last")]
    )
    failed = vaxsolve.solve(model)
    assert re.search(r'with epsilon = 0\.0(1|09)\d*, and stuck at "w" near time', failed.message), (
        failed.message
    )
    assert vaxsolve.solve(model, epsilon=advised(failed, "epsilon =")).status == "solved"


def test_costs_that_add_up_for_ever_get_a_horizon_that_works(tmp_path):
    text = ENDEMIC.read_text().replace("time_unit=", "optimum=False, time_unit=")
    (tmp_path / "endless.py").write_text(text)
    failed = vaxsolve.solve(tmp_path / "endless.py", discount_rate=0)
    assert "in place of `window`" in failed.message and "tolerance" not in failed.message
    (tmp_path / "ending.py").write_text(
        text.replace("window=10", f"horizon={advised(failed, 'a `horizon` of')}")
    )
    assert vaxsolve.solve(tmp_path / "ending.py", discount_rate=0).status == "solved"


@pytest.mark.parametrize(("horizon", "is_advised"), [(1.1, True), (12, False)])
def test_a_shorter_horizon_is_advised_only_if_most_of_the_question_is_left(horizon, is_advised):
    message = vaxsolve.solve(POLE, horizon=horizon).message
    assert ("It solves with a `horizon` of 0.7" in message) == is_advised
    assert ("It solves" in message) == is_advised


def test_a_blow_up_is_dated():
    message = vaxsolve.solve(POLE).message
    assert float(re.search(r"time ([\d.]+\d|\d)", message).group(1)) == pytest.approx(1, rel=0.02), message
