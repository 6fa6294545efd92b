"""Lobatto collocation, against the Runge-Kutta tableau that defines it and the orders that theory gives."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from tests.numerics.kernels.harness import POINTS, Bvp, array, kernels, point_times, spring, tangled
from vaxsolve.numerics.structures import LANES


def test_the_residuals_are_those_of_the_tableau():
    bvp = tangled(3, 1, count=LANES)
    kernels.evaluate_block(bvp.w, bvp.w.mesh, bvp.w.mesh.values, 0, True)
    early, late, last = bvp.stage_residuals(bvp.points()).transpose(1, 2, 0)
    # The kernel takes the inner points' half-difference and mean, each less a multiple of the last equation.
    expected = [(late - early) / 2 - 0.7 * last / np.sqrt(5), (late + early - last) / 2, last / 2]
    found = array(bvp.w.factors.residual, 3, 3, LANES)
    np.testing.assert_allclose(found, expected / bvp.weights, atol=1e-13)


@pytest.mark.parametrize("z", [0.5, -3, -200])
def test_one_interval_of_exponential_growth_gives_the_pade_approximant(z):
    bvp = Bvp(lambda t, y: [z * y[0]], [1], 1).start_from(np.array([0.0, 1]), lambda t: [1]).solved()
    numerator = Polynomial([1, 1 / 2, 1 / 10, 1 / 120])
    assert bvp.points()[0, -1] == pytest.approx(numerator(z) / numerator(-z), rel=1e-12)


def test_the_error_is_of_order_six_at_the_nodes_and_five_between():
    errors, times = [], np.linspace(0, 1, 1001)
    for count in 16, 32:
        bvp, exact = spring(count)
        nodes = bvp.solved().nodes()
        errors.append([abs(bvp.at(t) - exact(t)).max() for t in (nodes, times)])
    assert np.log2(np.divide(*errors)) == pytest.approx([6, 5], abs=0.25)


def test_the_interpolant_is_the_quartic_that_meets_the_equation_at_all_four_points():
    bvp = Bvp(lambda t, y: [np.exp(t) * np.cos(4 * t)], [0], 1)
    bvp.start_from(np.array([0.0, 1]), lambda t: [t]).solved()
    slope = Polynomial.fit(POINTS, np.exp(POINTS) * np.cos(4 * POINTS), 3).convert()
    times = np.linspace(0, 1, 17)
    np.testing.assert_allclose(bvp.at(times)[0], slope.integ()(times), atol=1e-13)


def test_a_stiff_state_is_interpolated_by_the_cubic_through_its_points():
    bvp = Bvp(lambda t, y: [-1e9 * (y[0] - np.cos(3 * t))], [1], 1)
    bvp.start_from(np.array([0.0, 1]), lambda t: [1]).solved()
    cubic, times = Polynomial.fit(point_times(bvp.nodes()), bvp.points()[0], 3), np.linspace(0, 1, 17)
    np.testing.assert_allclose(bvp.at(times)[0], cubic(times), atol=1e-8)
