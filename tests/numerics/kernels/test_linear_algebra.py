"""Condensation, the almost block diagonal solver and substitution, against dense linear algebra."""

import numpy as np
import pytest
from scipy.stats import ortho_group

from tests.numerics.kernels.harness import Bvp, array, jacobian, kernels, tangled
from vaxsolve.numerics.structures import LANES, NODE


@pytest.mark.parametrize(("size", "density"), [(1, 1), (3, 1), (9, 0.3), (9, 1)])
def test_condensation_leaves_the_schur_complement_of_the_inner_points(size, density):
    bvp = tangled(size, 1, density=density, count=LANES)
    w, y, sides = bvp.w, bvp.points(), np.empty((size, LANES))
    kernels.evaluate_block(w, w.mesh, w.mesh.values, 0, True)
    kernels.condense(w, 0)
    kernels.condense_residual(w, 0, sides)
    rows = array(w.linear.node_equations, size, 2 * size, LANES)
    np.testing.assert_allclose(abs(rows).max(axis=1), 1)

    scaled = (y / bvp.weights).T.ravel()
    whole = jacobian(lambda x: bvp.stage_residuals(bvp.weights * x.reshape(-1, size).T).ravel(), scaled)
    for k, residual in enumerate(bvp.stage_residuals(y)):
        first, others = np.hsplit(whole[3 * k * size :, 3 * k * size :][: 3 * size, : 4 * size], [size])
        # Rows may be combined in any way, so compare what they say of the next node, given this one.
        expected = np.linalg.solve(others, np.c_[first, -residual.ravel()])[-size:]
        found = np.linalg.solve(rows[:, size:, k], np.c_[rows[:, :size, k], sides[:, k]])
        np.testing.assert_allclose(found, expected, atol=1e-11)


def solved_between_nodes(blocks, sides, forward):
    """[node, state]. `sides` has the starting conditions', then each interval's, then the end conditions'."""
    count, size, _ = blocks.shape
    bvp = Bvp(lambda t, y: y, np.zeros(size), forward)
    w = bvp.w
    kernels.resize(w.mesh, count)
    for k, block in enumerate(blocks):
        kernels.factor_interval(w, k, np.repeat(block, LANES))
    kernels.factor_end(w, count)
    kernels.start_sides(w)
    array(w.factors.sides, size)[:forward] = sides[:forward]
    last = np.r_[np.zeros(forward), sides[forward + count * size :]]
    for k, side in enumerate([*sides[forward:][: count * size].reshape(count, size), last]):
        kernels.forward_substitution(w, k, np.repeat(side, LANES))
    kernels.back_substitution(w, w.mesh, w.newton.step)
    return bvp.strips(values=w.newton.step)[:, NODE, : count + 1].T.copy()


def assert_solves_as_numpy_does(blocks, forward):
    count, size, _ = blocks.shape
    dense = np.eye((count + 1) * size)
    dense[forward : forward + count * size] = 0
    for k, block in enumerate(blocks):
        dense[forward + k * size :, k * size :][:size, : 2 * size] = block
    sides = np.random.default_rng(0).normal(size=len(dense))
    expected = np.linalg.solve(dense, sides)
    found = solved_between_nodes(blocks, sides, forward).ravel()
    np.testing.assert_allclose(found, expected, atol=1e-10 * abs(expected).max())


# A column of one, two or more vectors has its own code, and the last goes in panels of four with a remainder.
@pytest.mark.parametrize(
    ("size", "forward"), [(1, 1), (2, 0), (2, 1), (5, 3), (6, 3), (8, 8), (12, 6), (15, 7)]
)
def test_an_almost_block_diagonal_system_is_solved_as_the_dense_one_is(size, forward):
    assert_solves_as_numpy_does(np.random.default_rng(size).normal(size=(9, size, 2 * size)), forward)


def test_pivoting_copes_with_zeros_and_with_modes_that_grow_by_1e60():
    turn = ortho_group.rvs(4, random_state=1)
    step = turn @ np.diag([0.1, 0.5, 2, 10]) @ turn.T
    assert_solves_as_numpy_does(np.tile(np.c_[step, -np.eye(4)][::-1], (60, 1, 1)), 2)


def test_a_singular_system_gives_no_finite_solution():
    blocks = np.random.default_rng(0).normal(size=(3, 2, 4))
    blocks[1, 0] = 0
    assert not np.isfinite(solved_between_nodes(blocks, np.ones(8), 1)).all()


@pytest.mark.parametrize("count", [1, LANES, 2 * LANES + 3])
@pytest.mark.parametrize(
    ("size", "forward", "core", "density"),
    [(2, 1, 2, 1), (12, 6, 12, 0.25), (3, 1, 2, 1), (7, 2, 3, 0.7)],
    ids=["small", "sparse", "one by substitution", "a chain by substitution"],
)
def test_newtons_step_is_that_of_the_whole_dense_system(size, forward, core, density, count):
    bvp = tangled(size, forward, core, density, count)
    found, expected = bvp.newton_step() / bvp.weights, bvp.dense_newton_step() / bvp.weights
    np.testing.assert_allclose(found, expected, atol=1e-10 * abs(expected).max())
