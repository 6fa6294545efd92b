"""Where a search over several parameters starts: an even scan of their ranges, and its peaks."""

import numpy as np

from vaxsolve.arrays import Floats, Indices


def even_scan(dimensions: int, count: int) -> Floats:
    """The unit cube's corners, and at least `count` points of Sobol's sequence: on a line, evenly spaced."""
    from scipy.stats import qmc

    inside = qmc.Sobol(dimensions, scramble=False).random_base2(int(np.ceil(np.log2(count))))
    corners = np.indices([2] * dimensions).reshape(dimensions, -1).T
    return np.unique(np.vstack([inside, corners]), axis=0)


def local_bests(points: Floats, order: Indices) -> Indices:
    """The points that beat their nearest neighbours, given all of them in `order`, the best first.

    Each stands for a basin, as in the topographical method of Törn & Viitanen (1992).
    """
    from scipy.spatial import KDTree

    neighbours = KDTree(points).query(points, min(2 * points.shape[1] + 1, len(points)))[1]
    rank = np.argsort(order)
    return order[(rank[neighbours].min(axis=1) == rank)[order]]
