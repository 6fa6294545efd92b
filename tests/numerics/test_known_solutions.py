"""The engine on problems with exact solutions. The four stiff ones are from Cash and Mazzia's test set."""

import math

import numpy as np
import pytest

import vaxsolve
from vaxsolve.modelling import (
    DynamicModel,
    Output,
    Parameter,
    Path,
    cos,
    exp,
    log1p,
    maximum,
    sin,
    sqrt,
    where,
)


def model_of(define, outputs, **defaults):
    parameters = [Parameter(name, value) for name, value in {"unused": 0, **defaults}.items()]
    return DynamicModel("test", define=define, parameters=parameters, outputs=[Output(o) for o in outputs])


def second_order(curvature, exact, width):
    """y'' = curvature(y, y', t, λ), with y given at 0 and 1.

    The states are y + t × width × y' and y − (1 − t) × width × y', so that each end fixes one of them.
    """

    def define(p, x, t):
        scale = width(p.lam)
        slope = (x.left - x.right) / scale
        y = x.left - t * scale * slope
        bend = scale * curvature(y, slope, t, p.lam)
        path = Path(
            {"left": (1 + scale) * slope + t * bend, "right": (1 + scale) * slope - (1 - t) * bend},
            start={"left": exact(0, p.lam)},
            end={"right": exact(1, p.lam)},
            horizon=1,
            scales={"left": 1, "right": 1},
            soft={"lam": maximum(p.lam, 0.3)},
        )
        path.record({"y": y, "exact": exact(t, p.lam)})
        return {}

    return model_of(define, [], lam=1)


def corner(t, lam):
    return 1 + abs(t - 0.745) + lam * (log1p(exp(-2 * abs(t - 0.745) / lam)) - math.log(2))


STIFF = {
    "reaction": second_order(
        lambda y, slope, t, lam: y / lam,
        lambda t, lam: (exp(-t / sqrt(lam)) - exp((t - 2) / sqrt(lam))) / (1 - exp(-2 / sqrt(lam))),
        sqrt,
    ),
    "convection": second_order(
        lambda y, slope, t, lam: slope / lam,
        lambda t, lam: (1 - exp((t - 1) / lam)) / (1 - exp(-1 / lam)),
        lambda lam: lam,
    ),
    "corner": second_order(lambda y, slope, t, lam: (1 - slope**2) / lam, corner, lambda lam: 1),
    "nonlinear layer": second_order(
        lambda y, slope, t, lam: (y + y**2 - exp(-2 * t / sqrt(lam))) / lam,
        lambda t, lam: exp(-t / sqrt(lam)),
        sqrt,
    ),
}


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize("lam", [1e-1, 1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("name", STIFF)
def test_the_estimate_covers_the_true_error_of_stiff_problems(name, lam, tolerance):
    solution = vaxsolve.solve(STIFF[name], lam=lam, tolerance=tolerance)
    assert solution.status == "solved", solution.message
    assert abs(solution.paths.y - solution.paths.exact).max() <= solution.error_estimate <= tolerance


def test_the_error_at_the_nodes_is_of_order_six():
    def error(intervals):
        def define(p, x, t):
            # Breaks that change nothing, and a tolerance that asks for nothing, force an even mesh.
            one = sum(where(t < k / intervals, 1, 1 + p.unused) for k in range(intervals)) / intervals
            rates = {"u": 6 * one * x.v, "v": -6 * x.u}
            path = Path(rates, start={"u": 0}, end={"v": math.cos(6)}, horizon=1, scales={"u": 1e9, "v": 1e9})
            path.record({"u": x.u})
            return {"last": path.at(x.u, 1, scale=1e9)}

        batch = model_of(define, ["last"])._solve({"unused": np.zeros(1)}, tolerance=1e-13, paths=True)
        return abs(batch.outputs["last"][0] - math.sin(6))

    errors = np.array([error(intervals) for intervals in (16, 32, 64)])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(6, abs=0.15)


def discounted_wave(p, x, t):
    """w is the present value of a damped wave, so the horizon matters for a time 1 / discount."""
    rates = {"c": -p.damping * x.c - x.s, "s": x.c - p.damping * x.s, "w": p.discount * x.w - x.c}
    path = Path(rates, start={"c": 1, "s": 0}, end={"w": 0}, window=7)
    fall = path.first_fall(x.c)
    peak = path.maximum(x.s)
    return {
        "value": path.at(x.w, 0),
        "later": path.at(x.c, 2.5),
        "peak": peak.value,
        "peak_time": peak.time,
        "fall": fall,
        "rise": path.first_rise(x.c, after=fall),
        "never": path.first_rise(x.c - 2),
        "area": path.integral(x.c**2),
    }


@pytest.mark.parametrize(("damping", "discount"), [(0.5, 0.1), (0.05, 0.02), (0.2, 0), (0.05, 3)])
def test_readings_over_unbounded_time_are_exact(damping, discount):
    decay, peak_time = damping + discount, math.atan(1 / damping)
    exact = {
        "value": decay / (decay**2 + 1),
        "later": math.exp(-2.5 * damping) * math.cos(2.5),
        "peak": math.exp(-damping * peak_time) * math.sin(peak_time),
        "peak_time": peak_time,
        "fall": math.pi / 2,
        "rise": 3 * math.pi / 2,
        "area": 1 / (4 * damping) + damping / (4 * (damping**2 + 1)),
    }
    model = model_of(discounted_wave, [*exact, "never"], damping=damping, discount=discount)
    outputs = vaxsolve.solve(model).outputs
    assert outputs.pop("never") is None
    assert outputs == pytest.approx(exact, rel=1e-6)


def test_each_side_of_a_break_has_its_own_equation():
    def define(p, x, t):
        path = Path({"y": where(t < p.date, 1, -2), "w": -x.y}, start={"y": 0}, end={"w": 0}, horizon=3)
        path.record({"rate": where(t < p.date, 1, -2)})
        return {"top": path.maximum(x.y).value, "area": path.at(x.w, 0)}

    model = model_of(define, ["top", "area"], date=1.3)
    dates = np.array([0, 0.7, 1.3, 3, 5])
    table, rising = vaxsolve.sweep(model, date=dates), np.minimum(dates, 3)
    assert table.top.to_numpy() == pytest.approx(rising, abs=1e-12)
    assert table.area.to_numpy() == pytest.approx(rising**2 / 2 + rising * (3 - rising) - (3 - rising) ** 2)
    assert vaxsolve.solve(model).paths.query("time == 1.3").rate.tolist() == [1, -2]


def test_an_integral_quicker_than_the_states_gets_a_mesh_of_its_own():
    def define(p, x, t):
        path = Path({"y": 0, "w": -x.y}, start={"y": 1}, end={"w": 0}, horizon=100)
        return {"area": path.integral(exp(-t) * x.y)}

    assert vaxsolve.solve(model_of(define, ["area"])).outputs["area"] == pytest.approx(1, rel=1e-6)


def test_a_problem_with_no_backward_state_is_solved():
    def define(p, x, t):
        path = Path({"y": -1000 * (x.y - cos(t)) - sin(t)}, start={"y": 2}, horizon=20)
        return {"last": path.at(x.y, 20)}

    assert vaxsolve.solve(model_of(define, ["last"])).outputs["last"] == pytest.approx(math.cos(20), rel=1e-6)


@pytest.mark.parametrize(
    ("rates", "span", "reason"),
    [
        (lambda x: {"y": x.y**2, "w": x.w - x.y}, {"horizon": 2}, "no solution|limit|mesh|blow up"),
        (lambda x: {"y": sqrt(-x.y), "w": x.y}, {"horizon": 2}, "undefined"),
        (lambda x: {"y": 0, "w": -x.y}, {"window": 1}, "does not settle"),
        (lambda x: {"y": 0, "w": -x.y}, {"horizon": -1}, "time span"),
    ],
    ids=["blows up", "undefined", "infinite value", "negative horizon"],
)
def test_a_problem_without_a_solution_fails_with_a_reason(rates, span, reason):
    def define(p, x, t):
        return {"value": Path(rates(x), start={"y": 1}, end={"w": 0}, **span).at(x.w, 0)}

    table = vaxsolve.sweep(model_of(define, ["value"]), unused=[0])
    assert table.status[0] == "failed"
    assert table.message.str.contains(reason)[0], table.message[0]
    assert table.value.isna()[0]


def test_a_scenario_that_fails_leaves_its_neighbours_alone():
    def define(p, x, t):
        path = Path({"y": p.growth * x.y**2, "w": -x.y}, start={"y": 1}, end={"w": 0}, horizon=1)
        return {"area": path.at(x.w, 0), "undefined": path.at(sqrt(0.3 - p.growth * (p.growth < 0.4)), 0)}

    growth = np.array([0.2, 0.35, 0.5, 0.9, 1.5])
    table = vaxsolve.sweep(model_of(define, ["area", "undefined"], growth=0.5), growth=growth)
    assert table.status.tolist() == ["solved", "failed", "solved", "solved", "failed"]
    good = growth[[0, 2, 3]]
    assert table.area.dropna().to_numpy() == pytest.approx(-np.log1p(-good) / good, rel=1e-6)
