"""Reading, copying and choosing a mesh, against NumPy's polynomials and interpolation."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from tests.numerics.kernels.harness import POINTS, Bvp, array, kernels, point_times, spring, uneven_nodes
from vaxsolve.numerics.structures import BUBBLE, LANES


def test_the_basis_is_lagranges_with_a_bubble_that_vanishes_at_the_points():
    taus, points = np.linspace(-1, 1, 9), 2 * POINTS - 1
    basis = [*(Polynomial.fit(points, unit, 3) for unit in np.eye(4)), Polynomial.fromroots(points)]
    for tau in taus:
        assert kernels.basis(tau) == pytest.approx([p(tau) for p in basis], abs=1e-13)
        assert kernels.basis_slopes(tau) == pytest.approx([p.deriv()(tau) for p in basis], abs=1e-13)


def quartics(t):
    return np.array([t**4 - t, 2 - 3 * t**4 + t**2])


def on_quartics(count):
    bvp = Bvp(lambda t, y: y, [0, 0], 1).start_from(uneven_nodes(count), quartics)
    bvp.strips()[:, BUBBLE, :count] = np.outer([1, -3], (np.diff(bvp.nodes()) / 2) ** 4)
    return bvp


@pytest.mark.parametrize("count", [1, LANES, 11])
def test_a_quartic_is_carried_exactly_to_a_copy_to_halves_and_to_any_other_mesh(count):
    bvp = on_quartics(count)
    mesh, other, nodes = bvp.w.mesh, bvp.w.selection.other_mesh, bvp.nodes()

    def assert_other_holds(times):
        np.testing.assert_allclose(bvp.nodes(other), times, atol=1e-15)
        np.testing.assert_allclose(bvp.points(other), quartics(point_times(times)), atol=1e-14)
        # The empty intervals that fill the last lanes rest at the end.
        assert (array(other.times, other.stride)[other.count :] == 1).all()
        assert (bvp.strips(other)[:, :BUBBLE, other.count :] == quartics(1.0)[:, None, None]).all()

    kernels.bisect(mesh, other, 2)
    assert_other_holds(np.interp(np.arange(2 * count + 1) / 2, np.arange(count + 1), nodes))
    kernels.resize(other, 5)
    array(other.times, 6)[:] = uneven_nodes(5)
    kernels.interpolate_onto(mesh, other, 2)
    assert_other_holds(uneven_nodes(5))
    kernels.copy_mesh(mesh, other, 2)
    assert_other_holds(nodes)


def test_new_nodes_divide_each_phase_into_equal_shares_of_the_wanted_density():
    nodes = uneven_nodes(20)
    bvp = Bvp(lambda t, y: y, [1], 1, breaks=[nodes[7]]).start_from(nodes, lambda t: [1])
    spacing = array(bvp.w.selection.spacing, 20)
    spacing[:] = np.random.default_rng(0).uniform(0.005, 0.2, 20)
    density, expected = np.r_[0, np.cumsum(np.diff(nodes) / spacing)], []
    for start, end in density[[0, 7]], density[[7, 20]]:
        expected += [*np.interp(np.linspace(start, end, int(np.ceil(end - start)) + 1)[:-1], density, nodes)]
    new = bvp.w.selection.other_mesh
    new.count = kernels._equidistribute(bvp.w, bvp.w.mesh, new)
    np.testing.assert_allclose(bvp.nodes(new), [*expected, 1], atol=1e-14)


def test_an_error_32_times_smaller_asks_for_intervals_twice_as_long():
    bvp, wanted = spring(10)[0], []
    for defect in 3.2e-7, 1e-8:
        array(bvp.w.selection.defect, 10)[:] = defect
        wanted.append(kernels._choose_spacing(bvp.w, bvp.w.mesh, 1e-6))
    assert wanted[0] / wanted[1] == pytest.approx(2)


def test_subdividing_keeps_every_node_and_cuts_only_the_intervals_that_miss():
    bvp, _ = spring(4)
    array(bvp.w.selection.defect, 4)[:] = [1e-8, 2e-6, 0, 1]
    new = bvp.w.selection.other_mesh
    new.count = kernels._subdivide(bvp.w, bvp.w.mesh, new, 1e-6)
    np.testing.assert_allclose(bvp.nodes(new), [0, 0.25, 0.375, 0.5, *np.linspace(0.75, 1, 6)])


def test_each_intervals_local_error_is_close_to_the_true_one():
    bvp = Bvp(lambda t, y: [np.exp(3 * t)], [1 / 3], 1).start_from(
        uneven_nodes(11), lambda t: [np.exp(3 * t) / 3]
    )
    nodes = bvp.solved().nodes()
    worst = kernels._local_errors(bvp.w, bvp.w.mesh)
    within = np.linspace(nodes[:-1], nodes[1:], 50)
    errors = bvp.at(within.ravel()).reshape(within.shape) - np.exp(3 * within) / 3
    true = abs(errors - errors[0]).max(axis=0) / bvp.weights.item()
    assert array(bvp.w.selection.defect, 11) == pytest.approx(true, rel=0.2)
    assert worst == array(bvp.w.selection.defect, 11).max()


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
def test_an_adapted_mesh_crowds_into_a_boundary_layer_and_meets_the_tolerance(tolerance):
    bvp = Bvp(lambda t, y: [200 * y[1], 200 * y[0]], [1, 0], 1, scale=[1, 1])
    bvp.start_from(np.linspace(0, 1, 9), lambda t: [0, 0])
    assert kernels.solve_adaptively(bvp.w, tolerance, 10)
    times = np.linspace(0, 1, 500) ** 3
    error = abs(bvp.at(times)[0] - np.cosh(200 * (1 - times)) / np.cosh(200)).max()
    assert tolerance / 100 < error < 3 * tolerance
    widths = np.diff(bvp.nodes())
    assert widths[0] < 1 / 200 and widths[0] < widths.max() / 5
