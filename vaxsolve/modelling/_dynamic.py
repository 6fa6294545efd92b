"""Models whose outputs are read off the solutions of forward and backward equations."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from vaxsolve.arrays import Columns
from vaxsolve.compile.expression import Expr, Value, digest_of, expression, substitute, symbol
from vaxsolve.compile.problem import TIME
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.modelling._declarations import LIST_KINDS, Output
from vaxsolve.modelling._mistakes import located_in
from vaxsolve.modelling._model import DEFAULT_TOLERANCE, BatchResult, Model
from vaxsolve.modelling._path import Path, traced_paths
from vaxsolve.modelling._probes import probes
from vaxsolve.modelling._symbols import PARAMETER, READING, Parameters, States

if TYPE_CHECKING:
    from vaxsolve.modelling._evaluation import Evaluation

Definition = Callable[[Parameters, States, Expr], Mapping[str, Value]]


class DynamicModel(Model):
    """`define(p, x, t)` gets symbols for the parameters, states and time, and returns each output's formula.

    It builds one Path or more, and reads the outputs off them. `path_columns` describes the columns that they
    record; if none records any, the columns are the states. `expected_seconds` is a scenario's rough cost, by
    which cluster jobs are sized.
    """

    def __init__(
        self,
        name: str,
        *,
        define: Definition,
        path_columns: Sequence[Output] = (),
        expected_seconds: float = 0.01,
        **description: Any,
    ) -> None:
        super().__init__(name, **description)
        self._define = define
        self._described_columns = {column.name: column for column in path_columns}
        self._seconds = expected_seconds
        self._evaluations: dict[bool, Evaluation] = {}

    @cached_property
    def _traced(self) -> tuple[list[Path], dict[str, Expr]]:
        paths: list[Path] = []
        token = traced_paths.set(paths)
        try:
            with located_in(self._define):
                returned = self._define(Parameters(self.parameters), States(), symbol(TIME))
                formulas = self._checked(returned)
                parameters = [parameter.name for parameter in self.parameters]
                softened = {name for path in paths for route in path._soft for name in route}
                for name in sorted(softened.difference(parameters)):
                    raise ModelError(
                        f'`soft` names no parameter with "{name}". {suggestion(name, parameters)}'
                    )
        finally:
            traced_paths.reset(token)
        if not any(path._columns for path in paths):
            for path in paths:
                path.record({name: States()[name] for name in path._names})
        return paths, formulas

    def _checked(self, returned: Any) -> dict[str, Expr]:
        if not isinstance(returned, Mapping):
            raise ModelError("`define` must return a dict with a formula for each output.")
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
        return formulas

    def _check(self) -> None:
        super()._check()
        _ = self._traced

    @property
    def _path_columns(self) -> tuple[Output, ...]:
        names = dict.fromkeys(name for path in self._traced[0] for name in path._columns)
        return tuple(self._described_columns.get(name, Output(name)) for name in names)

    @property
    def _expected_seconds(self) -> float:
        return self._seconds

    def _fingerprint(self) -> str:
        paths, formulas = self._traced
        parameters = sorted(parameter.name for parameter in self.parameters)
        parts = [*formulas, digest_of(formulas.values())]
        for path in paths:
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
            *(PACKAGE / f"modelling/_{name}.py" for name in ("coordinates", "evaluation", "failures")),
        ]
        return text_digest(code_digest(code), *parts)

    def _probes(self) -> list[float]:
        paths, formulas = self._traced
        readings = {name: formula for path in paths for name, formula in path._reading_formulas().items()}
        outputs = zip(formulas, substitute(formulas.values(), readings), strict=True)
        return probes([*outputs, *(entry for path in paths for entry in path._written_formulas())])

    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        return self._evaluation(paths)(values, tolerance, threads)

    def _evaluation(self, paths: bool) -> "Evaluation":
        from vaxsolve.modelling._evaluation import Evaluation

        if paths not in self._evaluations:
            names = [parameter.name for parameter in self.parameters]
            self._evaluations[paths] = Evaluation(names, *self._traced, recorded=paths)
        return self._evaluations[paths]


def one_number(output: str, value: Any) -> Expr:
    if isinstance(value, tuple):
        raise ModelError(f'The output "{output}" is an extreme: choose its `.value` or its `.time`.')
    formula = expression(value)
    if not all(name.startswith((PARAMETER, READING)) for name in formula.free):
        raise ModelError(
            f'The output "{output}" varies with time. Read one number off a Path, '
            "with `at`, `maximum`, `minimum`, `first_rise`, `first_fall` or `integral`."
        )
    return formula
