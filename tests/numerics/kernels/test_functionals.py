"""What is read off a solution, against SciPy's quadrature and root finding."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.numerics.kernels.harness import Bvp, kernels, uneven_nodes
from vaxsolve.numerics.structures import FIELDS, Functional

VALUE_AT, MAXIMUM, RISE, INTEGRAL = Functional


def cubic(t):
    """A mesh holds it exactly, so all error is the reading's own."""
    return t + t**3 / 4


def read(*readings, count=43, window=None):
    """Each reading's value and time."""
    bvp = Bvp(lambda t, y: y, [0], 1, end=2.0, window=window, readings=readings)
    nodes = uneven_nodes(count, 2.0)
    bvp.start_from(np.union1d(nodes, [window]) if window else nodes, lambda t: [cubic(t)])
    found = np.empty((len(readings), FIELDS))
    kernels.evaluate_functionals(bvp.w, bvp.w.mesh, found)
    return found[:, :2]


def when(y):
    return brentq(lambda t: cubic(t) - y, 0, 2, xtol=1e-14)


def test_a_value_is_read_anywhere_in_the_window_and_nowhere_else():
    times = np.array([0, 0.123, 1.5, 1.6, -0.1])
    found = read(*((VALUE_AT, lambda t, y: t * np.cos(y[0]), time, -1) for time in times), window=1.5)
    np.testing.assert_allclose(found[:, 0], [*(times * np.cos(cubic(times)))[:3], np.nan, np.nan], atol=1e-14)


def test_an_integral_converges_to_quads_at_order_six():
    expected = quad(lambda t: np.exp(-t) * np.sin(3 * cubic(t)), 0, 2, epsabs=1e-14)[0]
    reading = INTEGRAL, lambda t, y: np.exp(-t) * np.sin(3 * y[0]), 0, -1
    coarse, fine = (abs(read(reading, count=count)[0, 0] - expected) for count in (20, 200))
    assert coarse < 1e-6 and fine < 1e-12


@pytest.mark.parametrize("count", [9, 14, 43])
@pytest.mark.parametrize("tilt", [1e-3, -1e-3])
def test_the_highest_of_nearly_equal_peaks_is_found_between_the_points(tilt, count):
    ((value, time),) = read((MAXIMUM, lambda t, y: np.sin(4 * y[0]) + tilt * y[0], 0, -1), count=count)
    peak = (np.arccos(-tilt / 4) + 4 * np.pi * (tilt > 0)) / 4
    assert value == pytest.approx(np.sin(4 * peak) + tilt * peak, abs=1e-7)
    assert time == pytest.approx(when(peak), abs=1e-5)


def test_a_maximum_may_be_at_the_windows_end_and_is_undefined_if_the_formula_ever_is():
    rising, undefined = (lambda t, y: y[0]), (lambda t, y: np.sqrt(1 - t))
    found = read(
        (MAXIMUM, rising, 0, -1), (MAXIMUM, rising, np.inf, -1), (MAXIMUM, undefined, 0, -1), window=1.5
    )
    np.testing.assert_allclose(found, [[cubic(1.5), 1.5], [4, 2], [np.nan, np.nan]])


def test_a_rise_is_the_first_upward_crossing_after_the_one_that_it_follows():
    def wave(t, y):
        return np.cos(4 * y[0])

    found = read((RISE, wave, 0, -1), (RISE, wave, 0, 0), (RISE, wave, 0, 1))
    np.testing.assert_allclose(found[:, 0], [when(3 * np.pi / 8), when(7 * np.pi / 8), np.nan], atol=1e-10)
