"""Models whose `define` is run on symbols, once for each combination of their arrays.

The numbers that come of the arrays enter the formulas as parameters of our own. So arrays of one shape give
the same formulas, which are compiled once and solved in one batch.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Indices
from vaxsolve.compile.expression import Expr, stand_in_for_floats, symbol
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import ModelError
from vaxsolve.modelling._arrays import Array, ArrayValues, as_numbers, by_arrays, default_arrays
from vaxsolve.modelling._declarations import LIST_KINDS, Output, Parameter
from vaxsolve.modelling._groups import group_count, group_labels
from vaxsolve.modelling._mistakes import located_in
from vaxsolve.modelling._model import DEFAULT_TOLERANCE, BatchResult, Model, in_places
from vaxsolve.modelling._symbols import PARAMETER, Parameters


class Form(ABC):
    """A model's equations for arrays of one shape. It knows only parameters that are numbers."""

    outputs: Sequence[Output] = ()
    path_columns: Sequence[Output] = ()
    expected_seconds = 0.0

    @abstractmethod
    def fingerprint(self) -> str: ...

    @abstractmethod
    def probes(self) -> list[float]: ...

    @abstractmethod
    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult: ...


class Tracing(NamedTuple):
    form: Form
    data: dict[str, float]


class Tracer(ABC):
    """Runs a definition, and keeps what came of it."""

    def __init__(
        self, define: Callable[..., Any], parameters: Sequence[Parameter], groups: str | Sequence[str] = ()
    ) -> None:
        self.define, self._parameters, self._groups = define, parameters, groups
        self._tracings: dict[tuple[float, ...], Tracing] = {}
        self._forms: dict[str, Form] = {}

    @abstractmethod
    def _run(self, p: Parameters) -> Any:
        """What `define` wrote."""

    @abstractmethod
    def _form(self, written: Any, parameters: list[str]) -> Form: ...

    @property
    def default(self) -> Tracing:
        return self(default_arrays(self._parameters))

    def __call__(self, arrays: ArrayValues) -> Tracing:
        key = tuple(value.code for value in arrays.values())
        if key not in self._tracings:
            written, data = self.written(arrays)
            structure = text_digest(*_structure(written), str(len(data))) if arrays else ""
            if structure not in self._forms:
                names = [parameter.name for parameter in self._parameters if not isinstance(parameter, Array)]
                self._forms[structure] = self._form(written, [*names, *data])
            self._tracings[key] = Tracing(self._forms[structure], data)
        return self._tracings[key]

    def written(self, arrays: ArrayValues) -> tuple[Any, dict[str, float]]:
        data: dict[str, float] = {}

        def stand_in(number: float) -> Expr:
            data[name := f"_{len(data)}"] = abs(number)
            # The search for contagions takes every parameter to be positive.
            return -symbol(PARAMETER + name) if number < 0 else symbol(PARAMETER + name)

        with (
            _set(stand_in_for_floats, stand_in if arrays else None),
            _set(group_count, len(group_labels(self._groups, arrays))),
            located_in(self.define),
            np.errstate(all="ignore"),
        ):
            return self._run(Parameters(self._parameters, as_numbers(arrays))), data


@contextmanager
def _set(variable: Any, value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def _structure(item: Any) -> Iterator[str]:
    """All that is in `item`, to tell whether two tracings wrote the same."""
    if isinstance(item, Expr):
        yield item.digest.hex()
    elif isinstance(item, Mapping):
        yield from _structure(list(item.items()))
    elif isinstance(item, list | tuple):
        yield str(len(item))
        for part in item:
            yield from _structure(part)
    elif is_dataclass(item):
        yield from _structure([getattr(item, field.name) for field in fields(item)])
    elif isinstance(item, str | int | float | None):
        yield repr(item)
    else:
        yield from _structure(vars(item))


class TracedModel(Model):
    _tracer: Tracer
    _columns: tuple[Output, ...] | None = None
    _dearest = 0.0  # The expected seconds of the largest arrays in a study.

    def _check(self) -> None:
        super()._check()
        _ = self._tracer.default

    @property
    def _path_columns(self) -> tuple[Output, ...]:
        return tuple(self._tracer.default.form.path_columns) if self._columns is None else self._columns

    def _run_on(self, arrays: ArrayValues) -> None:
        self._tracer.written(arrays)

    def _declare_for(self, combinations: Sequence[ArrayValues]) -> None:
        forms = dict.fromkeys(self._tracer(arrays).form for arrays in combinations)
        self._dearest = max(form.expected_seconds for form in forms)
        self._columns = _united([form.path_columns for form in forms])
        self.outputs = _united([form.outputs for form in forms])
        for name in set(self.headline) - {output.name for output in self.outputs}:
            raise ModelError(
                f'With these arrays the model has no output "{name}", which is in its `headline`.'
            )

    def _fingerprint(self) -> str:
        if default_arrays(self.parameters):
            # What `define` does with other arrays shows in no formula, so the key has the model's files too.
            folders = ("numerics", "compile", "modelling")
            return code_digest(file for folder in folders for file in (PACKAGE / folder).rglob("*.py"))
        return self._tracer.default.form.fingerprint()

    def _probes(self) -> list[float]:
        form, data = self._tracer.default
        return [*form.probes(), *data.values()]

    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        if not default_arrays(self.parameters):
            return self._tracer.default.form.solve(values, tolerance, threads, paths)
        alike: dict[Form, list[tuple[Indices, dict[str, float]]]] = {}
        for rows, arrays in by_arrays(self.parameters, values):
            form, data = self._tracer(arrays)
            alike.setdefault(form, []).append((rows, data))
        parts = []
        for form, members in alike.items():
            rows, counts = np.concatenate([rows for rows, _ in members]), [len(rows) for rows, _ in members]
            given = {name: column[rows] for name, column in values.items()}
            given |= {name: np.repeat([data[name] for _, data in members], counts) for name in members[0][1]}
            batch = form.solve(given, tolerance, threads, paths)
            for output in self.outputs:
                shape = (len(rows), 1) if output.kind in LIST_KINDS else len(rows)
                batch.outputs.setdefault(output.name, np.full(shape, np.nan))
            batch.outputs = {output.name: batch.outputs[output.name] for output in self.outputs}
            parts.append((rows, batch))
        return in_places(parts)


def _united(declared: Sequence[Sequence[Output]]) -> tuple[Output, ...]:
    longest_first = sorted(declared, key=len, reverse=True)
    return tuple({column.name: column for columns in longest_first for column in columns}.values())
