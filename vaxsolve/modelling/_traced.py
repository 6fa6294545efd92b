"""Models whose `define` is run on symbols, once for each combination of their arrays.

The numbers that come of the arrays enter the formulas as parameters of our own. So arrays of one shape give
the same formulas, which are compiled once and solved in one batch.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vaxsolve.arrays import Columns, Indices
from vaxsolve.batches import DEFAULT_TOLERANCE, BatchResult, in_places
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import Expr, stand_in_for_floats, symbol
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.language.arrays import Array, ArrayValues, as_numbers, by_arrays, default_arrays
from vaxsolve.language.declarations import LIST_KINDS, Output
from vaxsolve.language.groups import group_count, group_labels
from vaxsolve.language.mistakes import located_in
from vaxsolve.language.symbols import Parameters
from vaxsolve.modelling._model import Model
from vaxsolve.threads import building, in_threads

_Value = TypeVar("_Value")


class Form(ABC):
    """A model's equations for arrays of one shape. It knows only parameters that are numbers."""

    outputs: Sequence[Output] = ()
    path_columns: Sequence[Output] = ()
    expected_seconds = 0.0

    @abstractmethod
    def digest(self) -> str: ...

    @abstractmethod
    def probes(self) -> list[float]: ...

    @abstractmethod
    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult: ...


class Tracing(NamedTuple):
    form: Form
    data: dict[str, float]


# A user's file is run at every call, since it may read anything. If it then writes the same as before, the
# equations that were derived from that serve again.
_recent_forms: dict[str, Form] = {}
_MOST_RECENT = 6


@contextmanager
def set_to(variable: ContextVar[_Value], value: _Value) -> Iterator[_Value]:
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def structure_of(item: Any) -> Iterator[str]:
    """All that is in `item`, to tell whether two tracings wrote the same."""
    if isinstance(item, Expr):
        yield item.digest.hex()
    elif isinstance(item, Mapping):
        yield from structure_of(list(item.items()))
    elif isinstance(item, list | tuple):
        yield str(len(item))
        for part in item:
            yield from structure_of(part)
    elif is_dataclass(item):
        yield from structure_of([getattr(item, field.name) for field in fields(item)])
    elif isinstance(item, str | int | float | None):
        yield repr(item)
    else:
        yield from structure_of(vars(item))


class TracedModel(Model):
    _columns: tuple[Output, ...] | None = None
    _dearest = 0.0  # The expected seconds of the largest arrays in a study.

    def _will_trace(self, define: Callable[..., Any]) -> None:
        self._define = define
        self._tracings: dict[tuple[float, ...], Tracing] = {}
        self._forms: dict[str, Form] = {}

    @abstractmethod
    def _run(self, p: Parameters) -> Any:
        """What `define` wrote."""

    @abstractmethod
    def _form(self, written: Any, parameters: list[str]) -> Form: ...

    @property
    @abstractmethod
    def _form_settings(self) -> object:
        """All that `_form` reads of the model, other than its parameters' names and kinds."""

    @property
    def _default(self) -> Tracing:
        return self._traced(default_arrays(self.parameters))

    def _traced(self, arrays: ArrayValues) -> Tracing:
        key = tuple(value.code for value in arrays.values())
        if key not in self._tracings:
            self._tracings.setdefault(key, self._trace(arrays))
        return self._tracings[key]

    @building()
    def _trace(self, arrays: ArrayValues) -> Tracing:
        written, data = self._run_on(arrays)
        numbers = [parameter for parameter in self.parameters if not isinstance(parameter, Array)]
        kinds = [(type(parameter).__name__, parameter.name, parameter.choices) for parameter in numbers]
        structure = text_digest(
            type(self).__name__, *structure_of([written, kinds, len(data), self._form_settings])
        )
        form = self._forms.get(structure) or _recent_forms.pop(structure, None)
        form = form or self._form(written, [*(parameter.name for parameter in numbers), *data])
        self._forms[structure] = _recent_forms[structure] = form
        for oldest in list(_recent_forms)[:-_MOST_RECENT]:
            del _recent_forms[oldest]
        return Tracing(form, data)

    def _run_on(self, arrays: ArrayValues) -> tuple[Any, dict[str, float]]:
        data: dict[str, float] = {}

        def stand_in(number: float) -> Expr:
            data[name := f"_{len(data)}"] = abs(number)
            # The search for contagions takes every parameter to be positive.
            return -symbol(PARAMETER + name) if number < 0 else symbol(PARAMETER + name)

        with (
            set_to(stand_in_for_floats, stand_in if arrays else None),
            set_to(group_count, len(group_labels(self._groups, arrays))),
            located_in(self._define),
            np.errstate(all="ignore"),
        ):
            return self._run(Parameters(self.parameters, as_numbers(arrays))), data

    def _check(self) -> None:
        super()._check()
        _ = self._default

    @property
    def _path_columns(self) -> tuple[Output, ...]:
        return tuple(self._default.form.path_columns) if self._columns is None else self._columns

    def _declare_for(self, combinations: Sequence[ArrayValues]) -> None:
        forms = dict.fromkeys(self._traced(arrays).form for arrays in combinations)
        self._dearest = max(form.expected_seconds for form in forms)
        self._columns = _united([form.path_columns for form in forms])
        self.outputs = _united([form.outputs for form in forms])
        for name in set(self.headline) - {output.name for output in self.outputs}:
            raise ModelError(
                f'With these arrays the model has no output "{name}", which is in its `headline`.'
            )

    def _fingerprint(self) -> str:
        # What `define` does with other arrays shows in no formula, so the model's files stand for it instead.
        equations = "" if default_arrays(self.parameters) else self._default.form.digest()
        return text_digest(super()._fingerprint(), equations)

    def _probes(self) -> list[float]:
        form, data = self._default
        return [*form.probes(), *data.values()]

    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        return in_threads(lambda given: self._solve_by_form(given, tolerance, threads, paths), [values])[0]

    def _solve_by_form(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        if not default_arrays(self.parameters):
            return self._default.form.solve(values, tolerance, threads, paths)
        alike: dict[Form, list[tuple[Indices, dict[str, float]]]] = {}
        for rows, arrays in by_arrays(self.parameters, values):
            form, data = self._traced(arrays)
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
