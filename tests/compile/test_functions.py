"""Compiled formulas and their derivatives, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import special

from vaxsolve import modelling as m
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.formulas.expression import symbol
from vaxsolve.solving.ordering import tour

x, y = symbol("x"), symbol("y")

FORMULAS = {
    "arithmetic": ((x - y) * x / (2 + y) - 3 / x, lambda x, y: (x - y) * x / (2 + y) - 3 / x),
    "powers": (x**y + x**3 + 2**y + y**-1.5, lambda x, y: x**y + x**3 + 2**y + y**-1.5),
    "exponentials": (m.exp(x * y) + m.expm1(-x), lambda x, y: np.exp(x * y) + np.expm1(-x)),
    "logarithms": (
        m.log(x) * m.log1p(y) + m.sqrt(x + y),
        lambda x, y: np.log(x) * np.log1p(y) + (x + y) ** 0.5,
    ),
    "waves": (m.sin(x) * m.cos(y) + m.tanh(x - y), lambda x, y: np.sin(x) * np.cos(y) + np.tanh(x - y)),
    "steps": (
        m.logistic(x - y) + m.ramp(y - x),
        lambda x, y: special.expit(x - y) + np.clip(y - x + 0.5, 0, 1),
    ),
    "corners": (
        m.maximum(x, y) * m.minimum(x, y, 1) + abs(x - 1),
        lambda x, y: np.maximum(x, y) * np.minimum(np.minimum(x, y), 1) + abs(x - 1),
    ),
    "conditions": (
        m.where((x > 1) & ~(y >= 1) | (x < 0.3), x * y, y),
        lambda x, y: np.where((x > 1) & (y < 1) | (x < 0.3), x * y, y),
    ),
    "numpy": (
        np.float64(2) * np.exp(x) + np.array([1.0, 2.0]) @ np.array([x, y]),
        lambda x, y: 2 * np.exp(x) + x + 2 * y,
    ),
    "root": (m.root(lambda r: r * m.exp(r) - x * y, 0, 10), lambda x, y: special.lambertw(x * y).real),
    "nested roots": (
        m.root(lambda a: m.root(lambda b: b**3 - a * y, 0, 20) - x, 0, 200),
        lambda x, y: x**3 / y,
    ),
    "root of a root": (
        m.root(lambda a: a * a - m.root(lambda b: b * b - x, 0, 9), 0, 9),
        lambda x, y: x**0.25,
    ),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_and_its_derivatives_match_numpy(name):
    formula, expected = FORMULAS[name]
    a, b = np.random.default_rng(1).uniform(0.2, 2, (2, 101))
    value, by_x, by_y = ArrayFunction(["x", "y"], [formula, *(m.derivative(formula, v) for v in (x, y))])(
        [a, b]
    )
    h = 1e-6
    assert value == pytest.approx(expected(a, b), rel=1e-12, abs=1e-14)
    assert by_x == pytest.approx((expected(a + h, b) - expected(a - h, b)) / (2 * h), rel=1e-6, abs=1e-7)
    assert by_y == pytest.approx((expected(a, b + h) - expected(a, b - h)) / (2 * h), rel=1e-6, abs=1e-7)


def test_the_exponential_is_exact_to_rounding_over_its_whole_range():
    exp = ArrayFunction(["x"], [m.exp(x)])
    points = np.random.default_rng(2).uniform(-708, 709, 20_000)
    np.testing.assert_allclose(exp([points])[0], np.exp(points), rtol=5e-16)
    ends = exp([[-np.inf, -1e300, 0, 800, np.inf, np.nan]])[0]
    np.testing.assert_array_equal(ends, [0, 0, 1, np.inf, np.inf, np.nan])


def test_nothing_hides_an_undefined_value():
    formulas = [m.maximum(x, 0), m.maximum(0, x), m.minimum(x, 0), m.minimum(0, x), m.ramp(x), m.logistic(x)]
    assert np.isnan(ArrayFunction(["x"], formulas)([[np.nan]])).all()


def test_a_root_is_undefined_without_a_change_of_sign_and_found_behind_a_steep_step():
    found = ArrayFunction(["x"], [m.root(lambda r: m.logistic((r - x) / 1e-9) - 0.5, 0, 1)])
    np.testing.assert_allclose(
        found([[0.123, 0, 1, 2, np.nan]])[0], [0.123, 0, 1, np.nan, np.nan], rtol=1e-12
    )


def test_a_shuffled_grid_is_toured_one_step_at_a_time_with_repeats_merged():
    grid = np.array(np.meshgrid(range(3), range(7), [5], range(4))).reshape(4, -1).T.astype(float)
    shuffled = np.random.default_rng(3).permutation(np.vstack([grid, grid[:10]]))
    place = tour(shuffled)
    ordered = np.empty_like(grid)
    ordered[place] = shuffled
    assert (ordered[place] == shuffled).all()
    assert (abs(np.diff(ordered, axis=0)).sum(axis=1) == 1).all()
