"""One scenario's answer, in plain Python values. pandas and pyarrow load only if a table is wanted."""

import datetime
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.errors import InputError
from vaxsolve.inputs.parameters import WHOLE_KINDS, read_fixed, takes_words, value_text
from vaxsolve.modelling import Model, Output
from vaxsolve.modelling.backend import LIST_KINDS, arrays_among, by_arrays, has_groups
from vaxsolve.results.identity import scenario_keys
from vaxsolve.search.direct import ModelSolver, Solved, read_tolerance
from vaxsolve.study.checking import checked
from vaxsolve.study.definition import Study
from vaxsolve.study.settings import check_has_paths
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


class Solution:
    """What `vaxsolve.solve` returns.

    `parameters` and `outputs` are dictionaries, in the model's base units. `status` is "solved" or "failed",
    in which case `message` says why and every output is None. A solved scenario has a message only if there
    is a caveat. `paths` is computed when it is first read, or when the solution is pickled.
    """

    def __init__(self, solver: ModelSolver, values: Columns) -> None:
        self._solver = solver
        self._solved = Solved(values, solver.solve(values))
        model, batch = solver.model, self._solved.batch
        failed = bool(batch.failures)
        self.parameters: dict[str, Any] = {
            p.name: value_text(model, p, values[p.name][0]) if takes_words(p) else _plain(values[p.name][0])
            for p in model.parameters
        }
        if arrays_among(model.parameters) or has_groups(model):
            from vaxsolve.results.array_columns import array_details

            self.parameters |= array_details(model, next(by_arrays(model.parameters, values))[1])
        self.outputs: dict[str, Any] = {
            output.name: None if failed else _output(output, batch.outputs[output.name][0])
            for output in model.outputs
        }
        self.status: str = "failed" if failed else "solved"
        self.message: str = batch.messages.get(0, "")
        self.error_estimate: float | None = None if failed else _plain(batch.error_estimate[0])
        self._name, self._seconds, self._attempts = model.name, float(batch.seconds[0]), batch.attempts
        self._solved_at, self._why_no_paths = datetime.datetime.now(datetime.UTC), ""

    def __repr__(self) -> str:
        details = filter(None, [str(self.outputs) * (self.status == "solved"), self.message])
        return f"<Solution of {self._name}, {self.status}: {'. '.join(details)}>"

    def __getstate__(self) -> dict[str, Any]:
        """A model may exist only in this process, so all that needs it is worked out now."""
        state: dict[str, Any] = {"scenario_id": self.scenario_id}
        try:
            state["paths"] = self.paths
        except InputError as error:
            state["_why_no_paths"] = str(error)
        return {
            name: value for name, value in vars(self).items() if name not in ("_solver", "_solved")
        } | state

    @lazy
    def scenario_id(self) -> str:
        return scenario_keys(self._solver.model, self._solved.values).tobytes().hex()

    @property
    def counts(self) -> list[dict[str, Any]]:
        """What the engine did: a dictionary for each attempt at each set of equations, in order.

        It has the `equations`, the `route` taken, whether that `solved` them, the `steps` of continuation,
        the `folds` that those went round, the `factorisations` of Newton's matrix and the mesh's `intervals`.
        """
        return [attempt._asdict() for attempt in self._attempts]

    def to_dict(self) -> dict[str, Any]:
        """The scenario's result row, ready for strict JSON."""
        return {
            "scenario_id": self.scenario_id,
            **self.parameters,
            **self.outputs,
            "status": self.status,
            "message": self.message,
            "error_estimate": self.error_estimate,
            "solve_seconds": self._seconds,
            "solved_at": self._solved_at.isoformat(timespec="microseconds"),
        }

    @lazy
    def paths(self) -> "pd.DataFrame":
        """A row for each time on the solver's own mesh, which is unevenly spaced."""
        from vaxsolve.results.rows import to_frame

        if self._why_no_paths:
            raise InputError(self._why_no_paths)
        return to_frame(paths_as_table(self))

    def _path_columns(self) -> Columns:
        check_has_paths(self._solver.model)
        batch = self._solved.batch
        if not batch.paths and not batch.failures:
            batch = ModelSolver(self._solver.model, self._solver.tolerance, paths=True).solve(
                self._solved.values
            )
        if batch.failures or not batch.paths or not batch.paths[0]:
            raise InputError(f"This scenario has no paths. {batch.failures.get(0, '')}".strip())
        return batch.paths[0]


def solved_model(solution: Solution) -> Model:
    """With the outputs that this scenario's arrays give."""
    return solution._solver.model


def paths_as_table(solution: Solution) -> "pa.Table":
    from vaxsolve.results.array_columns import with_group_labels
    from vaxsolve.results.rows import path_table

    table = path_table(solution._solver, [solution._path_columns()])
    return with_group_labels(
        table, solution._solver.model, solution._solved.values, np.zeros(len(table), np.intp)
    )


def solve_one(
    model: Model, settings: Mapping[str, object], tolerance: object, paths: bool = False
) -> Solution:
    """`paths` computes them at once, which saves a second solve when they are sure to be wanted."""
    if paths:
        check_has_paths(model)
    study = checked(Study(model.name, model, read_fixed(model, settings)))
    return Solution(ModelSolver(study.model, read_tolerance(tolerance), paths=paths), study.rows([0]).values)


def _plain(value: float, whole: bool = False) -> Any:
    if not math.isfinite(value):
        return None
    return round(float(value)) if whole else float(value)


def _output(output: Output, value: Any) -> Any:
    whole = output.kind in WHOLE_KINDS
    if output.kind not in LIST_KINDS:
        return _plain(value, whole)
    items = np.atleast_1d(value).tolist()
    while items and math.isnan(items[-1]):
        items.pop()
    return [_plain(item, whole) for item in items]
