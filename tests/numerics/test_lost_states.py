"""Raw equations in which a state comes very near a bound, and then matters again."""

import math

import pytest

import vaxsolve
from vaxsolve.modelling import DynamicModel, Output, Parameter, Path, expm1, sqrt


def solved(define, depth):
    model = DynamicModel("test", define=define, parameters=[Parameter("depth", 1)], outputs=[Output("final")])
    return vaxsolve.solve(model, depth=depth)


@pytest.mark.parametrize("depth", [2, 6, 30, 100])
def test_a_state_that_dips_to_exp_of_minus_depth_squared_comes_back(depth):
    def define(p, x, t):
        rates = {"y": 2 * (t - p.depth) * x.y, "w": -x.y}
        path = Path(rates, start={"y": 1}, end={"w": 0}, horizon=2 * p.depth)
        return {"final": path.at(x.y, 2 * p.depth)}

    assert solved(define, depth).outputs["final"] == pytest.approx(1, rel=1e-6)


def test_an_oscillation_that_dies_away_and_grows_again_keeps_its_amplitude():
    def define(p, x, t):
        growth = 2 * (t - p.depth)
        rates = {"a": growth * x.a - 3 * x.b, "b": growth * x.b + 3 * x.a}
        path = Path(rates, start={"a": 1, "b": 0}, horizon=2 * p.depth)
        return {"final": path.at(x.a / sqrt(x.a**2 + x.b**2 + 1), 2 * p.depth)}

    assert solved(define, 10).outputs["final"] == pytest.approx(math.cos(60) / math.sqrt(2), rel=1e-6)


def near_one(p, x, t):
    """The log odds of y rise by depth², and fall back."""
    path = Path({"y": 2 * (p.depth - t) * x.y * (1 - x.y)}, start={"y": 0.5}, horizon=2 * p.depth)
    return {"final": path.at(x.y, 2 * p.depth)}


@pytest.mark.parametrize("depth", [1, 3, 4, 5, 6, 7, 10])
def test_a_state_near_1_is_right_or_is_named(depth):
    solution = solved(near_one, depth)
    if solution.status == "solved" or depth <= 3:
        assert solution.outputs["final"] == pytest.approx(0.5, rel=2e-6)
    else:
        assert '"y" gets too close' in solution.message
        assert "log(1 − y)" in solution.message
        assert "tolerance" not in solution.message


def test_the_logarithm_that_is_advised_for_it_works():
    def define(p, x, t):
        rate = 2 * (t - p.depth) * -expm1(x.log_rest)
        start, scales = {"log_rest": math.log(0.5)}, {"log_rest": 1}
        path = Path({"log_rest": rate}, start=start, scales=scales, horizon=2 * p.depth)
        return {"final": path.at(-expm1(x.log_rest), 2 * p.depth)}

    assert solved(near_one, 10).status == "failed"
    assert solved(define, 10).outputs["final"] == pytest.approx(0.5, rel=1e-6)
