"""The influenza game by `solve_bvp` with its Jacobian, in each group's S, ln I and value."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import expit

from benchmarks.baselines.collocation import Curve, Floats, collocate, fixed_ends
from benchmarks.workloads import ACCESS, HORIZON, R0, RECOVERY, SEED, population

# With these the cost is within a few millionths.
TOL, LOOSE, WARM_NODES, MAX_NODES = 1e-3, 1e-1, 80, 5000
EPSILON, LADDER = 1e-3, (3, 1, 0.3, 0.1, 0.03, 0.01, 0.003)


class Warm:
    """Solves each price from the last one's curve. The first is solved cold."""

    def __init__(self, groups: int, price: float) -> None:
        contacts, self._shares, illness = population(groups)
        self._mixing, self._illness, self._n = R0 * RECOVERY * contacts, illness[:, None], groups
        self._start = np.repeat([1 - SEED, np.log(SEED), 0], groups)
        forward = np.repeat([1.0, 1, 0], groups)
        self._ends = fixed_ends(forward, self._start, 0 * forward)
        free = solve_ivp(
            lambda _, y: forward * self._slopes(y[:, None], price, 3)[:, 0],
            (0, 1),
            self._start,
            dense_output=True,
            max_step=0.01,
        )
        self._curve = Curve(np.linspace(0, 1, 40), free.sol)
        for epsilon in LADDER:
            self._solve(price, epsilon, LOOSE)
        self(price)

    def __call__(self, price: float) -> float:
        self._solve(price, EPSILON, TOL)
        return float((1 - SEED) * self._shares @ self._curve.at(np.zeros(1))[2 * self._n :, 0])

    def _solve(self, price: float, epsilon: float, tol: float) -> None:
        self._curve = collocate(
            lambda y: self._slopes(y, price, epsilon),
            lambda y: self._jacobian(y, price, epsilon),
            self._ends,
            self._curve.thinned(WARM_NODES),
            scale=np.ones(3 * self._n),
            tol=tol,
            max_nodes=MAX_NODES,
        )

    def _slopes(self, y: Floats, price: float, epsilon: float) -> Floats:
        s, log_i, v = np.split(y, 3)
        force, uptake = self._mixing @ np.exp(log_i), ACCESS * expit((v - price) / epsilon)
        growth, saving = force * s * np.exp(-log_i) - RECOVERY, uptake * (v - price)
        return HORIZON * np.vstack([-(force + uptake) * s, growth, saving - force * (self._illness - v)])

    def _jacobian(self, y: Floats, price: float, epsilon: float) -> Floats:
        n, (s, log_i, v) = self._n, np.split(y, 3)
        i, taken = np.exp(log_i), expit((v - price) / epsilon)
        by_source = self._mixing[:, :, None] * i
        force, uptake, steepness = (
            by_source.sum(axis=1),
            ACCESS * taken,
            ACCESS * taken * (1 - taken) / epsilon,
        )
        d, own = np.zeros((3 * n, *y.shape)), np.arange(n)
        d[:, n : 2 * n] = np.vstack([-s, s / i, v - self._illness])[:, None] * np.tile(by_source, (3, 1, 1))
        d[own, own], d[own, 2 * n + own] = -(force + uptake), -steepness * s
        d[n + own, own] = force / i
        d[n + own, n + own] -= force * s / i
        d[2 * n + own, 2 * n + own] = force + uptake + steepness * (v - price)
        return HORIZON * d
