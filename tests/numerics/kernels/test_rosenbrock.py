"""The first guess, against SciPy's integrators."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import lu

from tests.numerics.kernels.harness import Bvp, kernels, point_times


def epidemic(t, y):
    infections = (3 + np.sin(t)) * y[0] * y[1]
    return [-infections, infections - y[1]]


def integrated(rates, start, times):
    return solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=1e-11, atol=1e-13).y


def test_the_dense_factors_and_solution_are_scipys():
    random = np.random.default_rng(0)
    matrix, side = random.normal(size=(6, 6)) + 8 * np.eye(6), random.normal(size=6)
    (_, lower, upper), expected = lu(matrix), np.linalg.solve(matrix, side)
    kernels.factor_dense(matrix, 6)
    kernels.solve_dense(matrix, 6, side)
    np.testing.assert_allclose(matrix, np.tril(lower, -1) + upper, atol=1e-14)
    np.testing.assert_allclose(side, expected, atol=1e-14)


def stepped(rates, start, h):
    bvp, y = Bvp(rates, start, len(start)), np.array(start, dtype=float)
    kernels.linearise_at(bvp.w, y, 0.0, 0.0)
    kernels.rosenbrock_step(bvp.w, y, 0.0, h)
    return y


def test_a_steps_error_is_of_order_three():
    start = [0.8, 0.1]
    errors = [
        abs(stepped(epidemic, start, h) - integrated(epidemic, start, [h])[:, 0]).max() for h in (0.02, 0.01)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3, abs=0.1)


def test_a_step_far_longer_than_a_decay_ends_it():
    assert abs(stepped(lambda t, y: [-1e8 * y[0]], [1], 1.0)[0]) < 1e-6


@pytest.mark.parametrize(
    ("rates", "start"),
    [(epidemic, [0.99, 0.01]), (lambda t, y: [-0.3 * y[1], 1e7 * (y[0] ** 2 - y[1])], [1, 1])],
    ids=["epidemic", "stiff"],
)
def test_the_guess_follows_the_solution_roughly_in_few_intervals(rates, start):
    bvp = Bvp(rates, start, 2, end=12.0)
    assert kernels.initial_guess(bvp.w, 0.0, 12.0)
    expected = integrated(rates, start, point_times(bvp.nodes()))
    assert (abs(bvp.points() - expected).max(axis=1) < 0.05 * expected.max(axis=1)).all()
    assert bvp.w.mesh.count < 60


def test_the_guess_has_a_node_at_each_break_and_holds_the_backward_states_at_their_guess():
    bvp = Bvp(lambda t, y: [y[1], y[0]], [1, 0], 1, end=5.0, window=4.1, breaks=[2.7, 0.3, 9], guess=[1, 2])
    assert kernels.initial_guess(bvp.w, 0.0, 5.0)
    times = point_times(bvp.nodes())
    assert {0, 0.3, 2.7, 4.1, 5} <= set(bvp.nodes()) and times.max() == 5
    np.testing.assert_allclose(bvp.points(), [1 + 2 * times, 2 + 0 * times])


def test_there_is_no_guess_past_where_the_rates_are_undefined():
    assert not kernels.initial_guess(Bvp(lambda t, y: [np.sqrt(0.5 - t)], [1], 1).w, 0.0, 1.0)
