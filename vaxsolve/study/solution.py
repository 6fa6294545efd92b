"""One scenario's answer, in plain Python values. pandas and pyarrow load only if a table is wanted."""

import datetime
import math
from collections.abc import Mapping, Sequence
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
    from matplotlib.figure import Figure

    from vaxsolve.analysis.path_topics import PathTopics
    from vaxsolve.interactive.summary import Summary


class Solution:
    """What `vaxsolve.solve` returns: one scenario's answer.

    `print(solution)` gives a summary, with the headline outputs first, and a notebook shows the same as a
    table. A solution can be pickled, and then needs its model no more.

    Attributes:
        parameters: Every parameter's value, defaults included, in the model's base units.
        outputs: Every output's value, in the model's base units. One that is undefined is None.
        status: "solved", or "failed", in which case every output is None.
        message: Why it failed. A solved scenario has a message only if there is a caveat.
        error_estimate: The solver's estimate of its relative error, or None if it failed.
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

    def __str__(self) -> str:
        return self._summary.as_text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """For IPython in a terminal. In a list, a solution takes one line."""
        printer.text(repr(self) if len(printer.stack) > 1 else str(self))

    def _repr_html_(self) -> str:
        return self._summary.as_html()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled nothing of the model's declarations."""
        vars(self).update(state)
        if "_summary" not in state:
            from vaxsolve.interactive.summary import Summary

            self._summary, self._topics = Summary(repr(self), "", is_solved=True), None

    def __getstate__(self) -> dict[str, Any]:
        """A model may exist only in this process, so all that needs it is worked out now."""
        state: dict[str, Any] = {name: getattr(self, name) for name in ("scenario_id", "_summary", "_topics")}
        try:
            state["paths"] = self.paths
        except InputError as error:
            state["_why_no_paths"] = str(error)
        return {
            name: value for name, value in vars(self).items() if name not in ("_solver", "_solved")
        } | state

    @lazy
    def scenario_id(self) -> str:
        """What tells this scenario from the model's others. It is the same in every study that has it."""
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
        """A DataFrame with a row for each time on the solver's own mesh, which is unevenly spaced.

        With groups it has a row for each group and time. `attrs["units"]` has the unit of each column. It is
        computed when it is first read. A model without paths, or a failed scenario, raises InputError.
        """
        from vaxsolve.results.rows import to_frame

        if self._why_no_paths:
            raise InputError(self._why_no_paths)
        return to_frame(paths_as_table(self))

    def plot(self, *names: str) -> "Figure":
        """Draw the paths over time: `solution.plot()`, or `solution.plot("prevalence", "risk")`.

        With no names there are six panels at most. A game shows the share infected and each choice, with the
        equilibrium and the optimum together and groups weighted by their sizes, then what it records and the
        optimal subsidies. Any other model shows its first path columns.

        Args:
            names: Columns of `paths`, which get a panel each, and a line for each group. For a game, a name
                without `equilibrium_` or `optimal_` draws both in one panel.

        Returns:
            A matplotlib Figure. It shows itself in a notebook, and its `savefig` writes a file.

        Raises:
            InputError: The model has no paths, the scenario failed, or a name is unknown.
        """
        from vaxsolve.figures.notebook import for_notebook

        return for_notebook(draw_solution(self, names), " ".join(self._summary.caveats))

    @lazy
    def _summary(self) -> "Summary":
        from vaxsolve.interactive.summary import summarise

        return summarise(self._solver.model, self.to_dict())

    @lazy
    def _topics(self) -> "PathTopics | None":
        from vaxsolve.analysis.path_topics import PathTopics

        return PathTopics.of(self._solver.model)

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


def summary_of(solution: Solution) -> "Summary":
    return solution._summary


def draw_solution(solution: Solution, names: Sequence[str] = ()) -> "Figure":
    from vaxsolve.figures.paths import draw_topics

    paths, topics = solution.paths, solution._topics
    if topics is None:
        raise InputError("An earlier vaxsolve pickled this solution. Solve it again to draw it.")
    return draw_topics(topics, paths, list(map(topics.checked, names)), solution._summary.equilibria)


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
