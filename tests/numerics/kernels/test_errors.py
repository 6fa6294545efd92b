"""The norm in which errors are measured, and their estimate against the true error."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.numerics.kernels.harness import Bvp, array, kernels, point_times, spring, uneven_nodes
from vaxsolve.numerics.structures import FIELDS, Functional


def test_a_states_weight_is_its_scale_or_else_its_largest_magnitude():
    bvp = Bvp(lambda t, y: y, [0, 0, 0, 7, 0], 3, scale=[0, 0.25, 0, 0, 0])
    bvp.start_from(nodes := uneven_nodes(19), lambda t: [-3 * np.sin(3 * t), 100, 0, t, 1e-30])
    # One that stays at 0, or is lost in the others' rounding, is measured by the greatest.
    assert bvp.weights[:, 0] == pytest.approx(
        [3 * np.sin(3 * nodes).max(), 0.25, 7, 7, 7e-9], rel=1e-12, abs=0
    )


def test_errors_count_fully_in_the_window_and_fade_exponentially_beyond():
    bvp = Bvp(lambda t, y: y, [1], 1, end=3.0, window=1.0).start_from(np.linspace(0, 3, 13), lambda t: [1])
    assert array(bvp.w.norm.relevance, 13) == pytest.approx([1] * 4 + [*np.logspace(0, -4, 9)])


def test_a_corrections_size_is_numpys_weighted_norm():
    bvp, exact = spring(11, window=0.5)
    bvp.start_from(bvp.nodes(), lambda t: 1.2 * exact(t))
    w, step = bvp.w, bvp.dense_newton_step() / bvp.weights
    weighted = step * np.repeat(array(w.norm.relevance, 12), 3)[:-2]
    kernels.factor_jacobian(w, w.mesh)
    length, peak = kernels.newton_correction(w, w.mesh, w.mesh.values, w.newton.step)
    assert (length, peak) == pytest.approx((np.linalg.norm(weighted), abs(weighted).max()), rel=1e-6)


@pytest.mark.parametrize("count", [5, 20])
def test_the_estimate_is_the_coarse_solutions_true_error_and_the_fine_one_is_far_better(count):
    bvp, exact = spring(count)
    w, fine = bvp.solved().w, bvp.w.estimate.fine
    w.tolerance = 1e-11
    estimate, _ = kernels.mesh_error(w, np.empty(0))
    times = point_times(bvp.nodes(fine))
    assert estimate == pytest.approx(abs((bvp.at(times) - exact(times)) / bvp.weights).max(), rel=0.1)
    assert abs((bvp.points(fine) - exact(times)) / bvp.weights).max() < estimate / 15


def test_the_estimate_covers_a_reading_that_is_rougher_than_the_states():
    bvp, _ = spring(10, readings=[(Functional.INTEGRAL, lambda t, y: np.exp(20 * t) * y[0], 0, -1)])
    coarse, fine = np.empty((2, FIELDS))
    kernels.evaluate_functionals(bvp.solved().w, bvp.w.mesh, coarse)
    estimate, _ = kernels.mesh_error(bvp.w, fine)
    true = abs(coarse[0] / quad(lambda t: np.exp(20 * t) * np.sin(3 * t), 0, 1)[0] - 1)
    assert true > 1e-5 and estimate == pytest.approx(true, rel=0.1)
