"""Models whose outputs are read off the solutions of forward and backward equations."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from vaxsolve.arrays import Columns
from vaxsolve.compile.expression import Expr, Value, digest_of, substitute, symbol
from vaxsolve.compile.problem import TIME
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.modelling._declarations import LIST_KINDS, Output
from vaxsolve.modelling._model import BatchResult
from vaxsolve.modelling._path import Path, collecting_paths, one_number
from vaxsolve.modelling._probes import probes
from vaxsolve.modelling._symbols import Parameters, States
from vaxsolve.modelling._traced import Form, TracedModel, Tracer
from vaxsolve.numerics.structures import Start

if TYPE_CHECKING:
    from vaxsolve.modelling._evaluation import Evaluation

Definition = Callable[[Parameters, States, Expr], Mapping[str, Value]]


class DynamicModel(TracedModel):
    """`define(p, x, t)` gets symbols for the parameters, states and time, and returns each output's formula.

    It builds one Path or more, and reads the outputs off them. `path_columns` describes the columns that they
    record; if none records any, the columns are the states. `expected_seconds` is a scenario's rough cost, by
    which cluster jobs are sized. `trust_warm_starts` spares the check that a start from a neighbour
    leads where a fresh one does, which suits equations that have only one solution.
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
        self._tracer = _PathTracer(
            define, self, path_columns, Start.WARM if trust_warm_starts else Start.CAUTIOUS
        )
        self._seconds = expected_seconds

    @property
    def _expected_seconds(self) -> float:
        return self._seconds


class _PathTracer(Tracer):
    def __init__(
        self, define: Definition, model: DynamicModel, columns: Sequence[Output], start: Start
    ) -> None:
        super().__init__(define, model.parameters)
        self._start = start
        self._outputs, self._described = model.outputs, {column.name: column for column in columns}

    def _run(self, p: Parameters) -> tuple[list[Path], dict[str, Expr]]:
        with collecting_paths() as paths:
            formulas = self._checked(self.define(p, States(), symbol(TIME)))
        names = [parameter.name for parameter in self._parameters]
        for name in sorted({name for path in paths for route in path._soft for name in route} - set(names)):
            raise ModelError(f'`soft` names no parameter with "{name}". {suggestion(name, names)}')
        if not any(path._columns for path in paths):
            for path in paths:
                path.record({name: States()[name] for name in path._names})
        return paths, formulas

    def _form(self, written: tuple[list[Path], dict[str, Expr]], parameters: list[str]) -> "PathSystem":
        system = PathSystem(parameters, *written, self._start)
        names = dict.fromkeys(name for path in written[0] for name in path._columns)
        system.outputs = self._outputs
        system.path_columns = [self._described.get(name) or Output(name) for name in names]
        return system

    def _checked(self, returned: Any) -> dict[str, Expr]:
        if not isinstance(returned, Mapping):
            raise ModelError("`define` must return a dict with a formula for each output.")
        declared = [output.name for output in self._outputs]
        for name in returned:
            if name not in declared:
                raise ModelError(f'The output "{name}" is not declared. {suggestion(name, declared)}')
        formulas = {}
        for output in self._outputs:
            if output.kind in LIST_KINDS:
                raise ModelError(f'The output "{output.name}" is a list, which a DynamicModel cannot give.')
            if output.name not in returned:
                raise ModelError(f'The output "{output.name}" is declared, but `define` does not return it.')
            formulas[output.name] = one_number(output.name, returned[output.name])
        return formulas


class PathSystem(Form):
    """Some paths, and a formula for each output in what is read off them."""

    def __init__(
        self, parameters: Sequence[str], paths: Sequence[Path], formulas: Mapping[str, Expr], start: Start
    ) -> None:
        self._start = start
        self._parameters, self._paths, self._formulas = parameters, paths, formulas
        self._evaluations: dict[bool, Evaluation] = {}

    def fingerprint(self) -> str:
        parameters = sorted(self._parameters)
        parts = [*self._formulas, digest_of(self._formulas.values()), self._start.name]
        for path in self._paths:
            ways = list(path._ways())
            parts += [
                path._form(parameters, ways[0], recorded=True).problem.digest,
                repr(ways),
                *path._columns,
            ]
            parts.append(digest_of([path._when, path._window, *path._columns.values()]))
        code = [
            *PACKAGE.glob("numerics/*.py"),
            *PACKAGE.glob("compile/*.py"),
            *(
                PACKAGE / f"modelling/_{name}.py"
                for name in ("attempts", "coordinates", "evaluation", "failures")
            ),
        ]
        return text_digest(code_digest(code), *parts)

    def probes(self) -> list[float]:
        readings = {
            name: formula for path in self._paths for name, formula in path._reading_formulas().items()
        }
        outputs = zip(self._formulas, substitute(self._formulas.values(), readings), strict=True)
        return probes([*outputs, *(entry for path in self._paths for entry in path._written_formulas())])

    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        from vaxsolve.modelling._evaluation import Evaluation

        if paths not in self._evaluations:
            self._evaluations[paths] = Evaluation(
                self._parameters, self._paths, self._formulas, recorded=paths, start=self._start
            )
        return self._evaluations[paths](values, tolerance, threads)
