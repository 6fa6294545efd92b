"""Numbers side by side, against NumPy."""

import numpy as np
import pytest

from tests.numerics.kernels.harness import kernels
from vaxsolve.numerics.structures import LANES


@pytest.mark.parametrize("lane", [0, 5, LANES - 1, LANES, -1])
def test_each_operation_on_lanes_is_numpys(lane):
    a, b = np.random.default_rng(lane + 1).normal(size=(2, LANES))
    found = np.empty((7, LANES))
    total, largest, place, picked = kernels.in_lanes(a, b, lane, found)
    replaced = np.where(np.arange(LANES) == lane, 7, a)
    np.testing.assert_array_equal(
        found, [a + b, a - 2, 3 * b, a / b, abs(a), np.maximum(abs(a), abs(b)), replaced]
    )
    assert total == pytest.approx(a.sum(), abs=1e-14)
    assert (largest, place, picked) == (abs(a).max(), 2 * LANES + abs(a).argmax(), b[lane % LANES])


def test_an_undefined_lane_is_larger_than_any_number():
    a, found = np.r_[np.inf, np.ones(LANES - 2), -np.nan], np.empty((7, LANES))
    assert np.isnan(kernels.in_lanes(a, a[::-1].copy(), 0, found)[1])
    assert np.flatnonzero(np.isnan(found[5])).tolist() == [0, LANES - 1]
