"""What searches over several parameters share: one scenario's trial points, and the peaks of a scan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.inputs.parameters import allowed, complete, find_parameter, row_count, take, value_text
from vaxsolve.search.direct import ModelSolver, Solved


class Trials:
    """Some outputs of one scenario, as functions of some parameters. No point is solved twice."""

    def __init__(
        self, solver: ModelSolver, scenario: Columns, sought: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self._solver, self._scenario = replace(solver, paths=False), scenario
        self._sought, self._outputs = sought, outputs
        self.tolerance = solver.tolerance
        self.seen: dict[tuple[float, ...], Floats] = {}
        self.seconds = 0.0
        self.failure = ""  # The first.

    def __call__(self, points: Floats) -> Floats:
        """A row of outputs for each point: NaN where one is undefined, or the point is refused or fails."""
        keys = list(map(tuple, points.tolist()))
        if new := sorted(set(keys) - self.seen.keys()):
            model = self._solver.model
            given = {**self._scenario, **dict(zip(self._sought, np.array(new).T, strict=True))}
            values = complete(model, given, len(new), self._sought)
            batch = self._solver.solve(values, wanted=allowed(model, values))
            found = np.column_stack([batch.outputs[name] for name in self._outputs]).astype(float)
            found[~np.isfinite(found)] = found[list(batch.failures)] = np.nan
            self.seen |= zip(new, found, strict=True)
            self.seconds += float(batch.seconds.sum())
            for row, reason in sorted(batch.failures.items())[:1]:
                self.failure = self.failure or f"the solve at {self.describe(new[row])} failed: {reason}"
        return np.array([self.seen[key] for key in keys]).reshape(len(keys), len(self._outputs))

    def describe(self, point: Sequence[float] | Floats) -> str:
        model = self._solver.model
        return ", ".join(
            f"{name} = {value_text(model, find_parameter(model, name), float(f'{value:.6g}'))}"
            for name, value in zip(self._sought, point, strict=True)
        )


def each_scenario(values: Columns) -> list[Columns]:
    return [take(values, slice(row, row + 1)) for row in range(row_count(values))]


def solved_at(
    solver: ModelSolver,
    values: Columns,
    found: Columns,
    failures: Mapping[int, str],
    seconds: Sequence[float],
) -> Solved:
    """Each row at the values `found` for it, unless it has failed, with its search counted in its time."""
    values = complete(solver.model, {**values, **found}, row_count(values), list(found))
    batch = solver.solve(values, wanted=np.isfinite(np.sum(list(found.values()), axis=0)))
    batch.failures |= failures
    batch.seconds = batch.seconds + seconds
    return Solved(values, batch)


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
