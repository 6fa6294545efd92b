"""Newton's method and its moving mesh, against known solutions."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit

from tests.numerics.kernels.harness import Bvp, array, kernels, point_times, spring


def bratu(load, count=24):
    """u″ + load × exp(u) = 0, with u(0) = 0 and u′(1/2) = 0. It has solutions for loads up to 3.5138."""
    bvp = Bvp(lambda t, y: [y[1], -load * np.exp(y[0])], [0, 0], 1, end=0.5, scale=[1, 1])
    return bvp.start_from(np.linspace(0, 0.5, count + 1), lambda t: [0, 0])


@pytest.mark.parametrize("load", [1, 3.5])
def test_bratus_problem_is_solved_from_nothing_in_a_few_factorisations(load):
    bvp = bratu(load).solved()
    theta = brentq(lambda theta: theta - np.sqrt(2 * load) * np.cosh(theta / 4), 0, 4.79)
    exact = -2 * np.log(np.cosh((point_times(bvp.nodes()) - 0.5) * theta / 2) / np.cosh(theta / 4))
    np.testing.assert_allclose(bvp.points()[0], exact, atol=1e-8)
    assert abs(bvp.stage_residuals(bvp.points())).max() < 1e-12
    assert bvp.w.budget.factorisations <= 8


def test_a_problem_with_no_solution_is_given_up():
    bvp = bratu(3.6)
    assert not kernels.damped_newton(bvp.w, bvp.w.mesh, 1e-10, 50)


def test_damping_finds_a_solution_from_where_full_steps_diverge():
    # Nearly the algebraic equation tanh y = 0, on which Newton's method diverges from beyond 1.09.
    bvp = Bvp(lambda t, y: [-1e6 * np.tanh(y[0])], [0], 1, scale=[100])
    bvp.start_from(np.array([0.0, 1]), lambda t: [2 * (t > 0)])
    assert abs(bvp.points() + bvp.dense_newton_step()).max() > 10
    assert abs(bvp.solved().points()).max() < 1e-10


@pytest.mark.parametrize(("nudge", "serves"), [(1e-5, True), (1, False)])
def test_old_factors_are_used_only_close_to_where_they_were_made(nudge, serves):
    bvp, _ = spring(8)
    solution = bvp.solved().points()
    bvp.strips()[...] += nudge
    assert kernels.chord_iteration(bvp.w, bvp.w.mesh, 1e-8) == serves
    np.testing.assert_allclose(bvp.points(), solution + (0 if serves else nudge), atol=1e-12)


def test_a_step_that_delays_a_front_is_taken_by_moving_the_nodes():
    # The solution rises at time 10, and the guess at 9: too far for the step to be added to the values.
    bvp = Bvp(lambda t, y: [y[0] * (1 - y[0])], [expit(-10)], 1, end=20.0)
    bvp.start_from(np.linspace(0, 20, 81), lambda t: [expit(t - 9)])
    w, before = bvp.w, bvp.points()
    kernels.factor_jacobian(w, w.mesh)
    bvp.strips(values=w.newton.step)[...] = -bvp.strips() * (1 - bvp.strips()) / bvp.weights[..., None]
    assert kernels.plan_node_shifts(w, w.mesh, w.newton.step) > 1
    shifts = array(w.moving.shift, 81)
    assert shifts[[0, -1]].tolist() == [0, 0]
    assert shifts[28:45] == pytest.approx(1, abs=0.1)

    kernels.shift_nodes(w, w.mesh, 1.0, w.newton.trial)
    np.testing.assert_allclose(bvp.nodes(), np.linspace(0, 20, 81) + shifts)
    moves = point_times(bvp.nodes()) - point_times(np.linspace(0, 20, 81))
    np.testing.assert_allclose(bvp.points(values=w.newton.trial), moves * before * (1 - before), atol=1e-5)
