"""The test for growing modes, against NumPy's eigenvalues."""

import numpy as np
import pytest

from tests.numerics.kernels.harness import Bvp, kernels


def at_rest(matrix, forward, nodes):
    """y′ = matrix × y at y = 0, where the solution shows nothing of what the equations would do."""
    size = len(matrix)
    bvp = Bvp(
        lambda t, y: np.tensordot(matrix, y, 1), [0] * size, forward, nodes[-1], scale=2.0 ** np.arange(size)
    )
    bvp.start_from(np.array(nodes), lambda t: [0] * size)
    kernels.factor_jacobian(bvp.w, bvp.w.mesh)
    return bvp.w, bvp.w.mesh


def flows(seed):
    """Among five compartments that each decay, and yet grow together. Returns the rate of that growth too."""
    random = np.random.default_rng(seed)
    matrix = random.uniform(1, 3, (5, 5)) * (random.random((5, 5)) < 0.3) + 2 * np.roll(np.eye(5), 1, axis=1)
    np.fill_diagonal(matrix, -1)
    return matrix, np.linalg.eigvals(matrix).real.max()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_backward", [False, True])
def test_growth_is_missed_just_where_an_interval_lets_the_quickest_mode_grow_by_e_squared(seed, is_backward):
    matrix, rate = flows(seed)
    if is_backward:  # After one forward state that stands still.
        matrix = np.pad(-matrix, (1, 0))
    widths = np.full(12, 0.99 * 2 / rate)
    assert not kernels.misses_growth(*at_rest(matrix, 1 if is_backward else 5, np.r_[0, widths.cumsum()]))
    widths[10] = 1.01 * 2 / rate
    w, mesh = at_rest(matrix, 1 if is_backward else 5, np.r_[0, widths.cumsum()])
    assert kernels.misses_growth(w, mesh)
    assert w.growth.lost_time == pytest.approx(widths[:10].sum())


@pytest.mark.parametrize("exponent", [1.98, 2.02])
def test_something_grows_if_it_does_by_e_squared_in_the_whole_time(exponent):
    matrix, rate = flows(0)
    assert kernels.anything_grows(*at_rest(matrix, 5, np.linspace(0, exponent / rate, 12))) == (exponent > 2)


def test_a_growing_oscillation_is_seen_and_a_decay_is_not():
    assert kernels.misses_growth(*at_rest(np.array([[3.0, -9], [9, 3]]), 2, [0, 1.0]))
    assert not kernels.misses_growth(*at_rest(np.diag([-1e6, 1e6]), 1, [0, 1.0]))
