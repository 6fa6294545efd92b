"""Each emitted function by itself, with two derivatives, over the range in which rounding could spoil it."""

import numpy as np
import pytest
from scipy.special import expit

from tests.numerics.kernels.harness import emitted
from vaxsolve import modelling as m

SMALL = np.r_[-np.logspace(-300, -0.1, 50), np.logspace(-300, 2, 50)]
POSITIVE, WIDE = np.logspace(-100, 100, 99), np.linspace(-700, 700, 99)

FUNCTIONS = {
    "expm1": (m.expm1, SMALL, lambda x: [np.expm1(x), np.exp(x), np.exp(x)]),
    "log1p": (m.log1p, SMALL, lambda x: [np.log1p(x), 1 / (1 + x), -1 / (1 + x) ** 2]),
    "log": (m.log, POSITIVE, lambda x: [np.log(x), 1 / x, -1 / x**2]),
    "sqrt": (m.sqrt, POSITIVE, lambda x: [x**0.5, x**-0.5 / 2, -(x**-1.5) / 4]),
    "sin": (m.sin, WIDE, lambda x: [np.sin(x), np.cos(x), -np.sin(x)]),
    "cos": (m.cos, WIDE, lambda x: [np.cos(x), -np.sin(x), -np.cos(x)]),
    "a whole power": (lambda x: x**5, WIDE, lambda x: [x**5, 5 * x**4, 20 * x**3]),
    "another power": (lambda x: x**2.5, np.r_[0, POSITIVE], lambda x: [x**2.5, 2.5 * x**1.5, 3.75 * x**0.5]),
    "an exponent": (lambda x: 2**x, WIDE, lambda x: [2**x * np.log(2) ** k for k in range(3)]),
}


def with_derivatives(function):
    def formulas(x):
        slope = m.derivative(function(x), x)
        return [function(x), slope, m.derivative(slope, x)]

    return emitted(formulas)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_and_two_derivatives_are_exact_to_rounding(name):
    function, points, expected = FUNCTIONS[name]
    np.testing.assert_allclose(with_derivatives(function)(points), expected(points), rtol=1e-14)


def test_the_smooth_steps_keep_their_tails_and_never_overflow():
    x = np.r_[-np.inf, -1e300, WIDE, np.linspace(-9, 9, 50), 1e300, np.inf]
    value, slope, _ = with_derivatives(m.logistic)(x)
    np.testing.assert_allclose(value, expit(x), rtol=1e-14)
    np.testing.assert_allclose(slope, expit(x) * expit(-x), atol=1e-15, rtol=0)
    value, slope, _ = with_derivatives(m.tanh)(x)
    np.testing.assert_allclose(value, np.tanh(x), rtol=1e-14)
    np.testing.assert_allclose(slope, 4 * expit(2 * x) * expit(-2 * x), atol=1e-15, rtol=0)


def test_a_roots_second_derivative_is_that_of_the_inverse_function():
    x = np.logspace(-2, 2, 20)
    found = with_derivatives(lambda x: m.root(lambda r: m.exp(r) - x, -9, 9))(x)
    np.testing.assert_allclose(found, [np.log(x), 1 / x, -1 / x**2], rtol=1e-12)
