"""Models whose outputs are read off the solutions of forward and backward equations."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import BatchResult
from vaxsolve.disk.digests import text_digest
from vaxsolve.equations.form import ByName, Task, spelled_out
from vaxsolve.errors import WARNING, ModelError, suggestion
from vaxsolve.formulas.expression import Expr, symbol
from vaxsolve.formulas.probes import probes
from vaxsolve.formulas.symbols import TIME
from vaxsolve.language.declarations import LIST_KINDS, Output
from vaxsolve.language.path import with_notes, written_paths
from vaxsolve.language.reader import Reader, one_number
from vaxsolve.language.symbols import Parameters, States
from vaxsolve.modelling._traced import Form, TracedModel, set_to, structure_of
from vaxsolve.numerics.structures import Start

if TYPE_CHECKING:
    from vaxsolve.solving.evaluation import Evaluation

Definition = Callable[[Parameters, States, Expr], Mapping[str, Any]]


class DynamicModel(TracedModel):
    """`define(p, x, t)` gets symbols for the parameters, states and time, and returns each output's formula.

    It builds one Path or more, and reads the outputs off them. `path_columns` describes the columns that they
    record; if none records any, the columns are the states. `expected_seconds` is a scenario's rough cost, by
    which cluster jobs are sized. `trust_warm_starts` spares the check that a start from a neighbour
    leads where a fresh one does, which suits equations that have only one solution.

    `define` may also return `"warnings": {text: condition}`, for the scenarios whose results are doubtful.
    """

    def __init__(
        self,
        name: str,
        *,
        define: Definition,
        path_columns: Sequence[Output] = (),
        expected_seconds: float = 0.01,
        trust_warm_starts: bool = False,
        **description: Any,
    ) -> None:
        super().__init__(name, **description)
        self._will_trace(define)
        self._described, self._seconds = {column.name: column for column in path_columns}, expected_seconds
        self._warmth = Start.WARM if trust_warm_starts else Start.CAUTIOUS

    @property
    def _expected_seconds(self) -> float:
        return self._seconds

    def _run(self, p: Parameters) -> tuple[list[Task], dict[str, Expr], dict[str, Expr]]:
        with set_to(written_paths, []) as paths:
            formulas, warnings = self._checked(self._define(p, States(), symbol(TIME)))
        names = [parameter.name for parameter in self.parameters]
        for name in sorted(
            {name for task, _ in paths for easy in task.easy.values() for name in easy} - set(names)
        ):
            raise ModelError(f'`soft` names no parameter with "{name}". {suggestion(name, names)}')
        if not any(notes.columns for _, notes in paths):
            for task, notes in paths:
                Reader(notes, task.equations.rates).record(
                    {name: States()[name] for name in task.equations.rates}
                )
        return [with_notes(*path) for path in paths], formulas, warnings

    def _form(self, written: tuple[list[Task], ByName, ByName], parameters: list[str]) -> "OverTime":
        tasks, formulas, warnings = written
        form = OverTime(parameters, tasks, formulas, self._warmth, notes=warnings)
        form.outputs = self.outputs
        form.path_columns = [self._described.get(name) or Output(name) for name in form.column_names]
        return form

    @property
    def _form_settings(self) -> object:
        return self.outputs, self._described, self._warmth

    def _checked(self, returned: Any) -> tuple[dict[str, Expr], dict[str, Expr]]:
        """The outputs' formulas, and the condition of each warning."""
        if not isinstance(returned, Mapping):
            raise ModelError("`define` must return a dict with a formula for each output.")
        returned = dict(returned)
        warnings = returned.pop("warnings") if isinstance(returned.get("warnings"), Mapping) else {}
        declared = [output.name for output in self.outputs]
        for name in returned:
            if name not in declared:
                raise ModelError(f'The output "{name}" is not declared. {suggestion(name, declared)}')
        formulas = {}
        for output in self.outputs:
            if output.kind in LIST_KINDS:
                raise ModelError(f'The output "{output.name}" is a list, which a DynamicModel cannot give.')
            if output.name not in returned:
                raise ModelError(f'The output "{output.name}" is declared, but `define` does not return it.')
            formulas[output.name] = one_number(output.name, returned[output.name])
        return formulas, {
            f"{WARNING}{text}": one_number("warnings", holds) for text, holds in warnings.items()
        }


class OverTime(Form):
    """Some equations to solve, and a formula for each output in what is read off their solutions.

    `lists` are those of Evaluation. Each of `notes` is a text for the scenarios in which its condition holds.
    """

    advises = True  # Whether remedies for a failure are tried, which takes many more solves.

    def __init__(
        self,
        parameters: Sequence[str],
        tasks: Sequence[Task],
        formulas: ByName,
        warmth: Start,
        lists: Mapping[str, str] = {},
        notes: Mapping[str, Expr] = {},
    ) -> None:
        # What each output has for a scenario, beside its row.
        self.shapes = dict.fromkeys(formulas, ()) | dict.fromkeys(lists, (1,))
        self._lists, self._notes, formulas = lists, list(notes), {**formulas, **notes}
        self._parameters, self._tasks, self._formulas, self._warmth = parameters, tasks, formulas, warmth
        self.column_names = list(dict.fromkeys(name for task in tasks for name in task.equations.columns))
        self._evaluations: dict[bool, Evaluation] = {}

    def digest(self) -> str:
        # Messages are left out, since they hold line numbers.
        tasks = [(task.equations, task.when, task.easy, task.small, task.search) for task in self._tasks]
        return text_digest(*structure_of([tasks, self._formulas, self._warmth]))

    def probes(self) -> list[float]:
        outputs, written = self._formulas, []
        for task in self._tasks:
            e = task.equations
            outputs = spelled_out(outputs, e.name, e.readings)
            by_name = {"rate": e.rates, "start": e.start, "end": e.end, "column": e.columns}
            written += [(f"{kind} {name}", f) for kind, part in by_name.items() for name, f in part.items()]
            written += [("horizon", e.horizon), ("window", e.window), ("when", task.when)]
        return probes([*outputs.items(), *written])

    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        # A dry run compiles nothing, and so need not load LLVM.
        from vaxsolve.solving.evaluation import Evaluation

        if paths not in self._evaluations:
            given = self._parameters, self._tasks, self._formulas, self._lists
            evaluation = Evaluation(*given, paths=paths, warmth=self._warmth, advises=self.advises)
            self._evaluations.setdefault(paths, evaluation)
        batch = self._evaluations[paths](values, tolerance, threads)
        for note in self._notes:
            for row in np.flatnonzero(batch.outputs.pop(note) > 0).tolist():
                batch.add_note(row, note)
        return batch
