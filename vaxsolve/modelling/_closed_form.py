"""Models whose outputs are formulas on arrays of scenarios."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.batches import DEFAULT_TOLERANCE, BatchResult, in_places
from vaxsolve.disk.digests import code_digest, text_digest
from vaxsolve.errors import ModelError
from vaxsolve.language.arrays import ArrayValues, arrays_among, as_numbers, by_arrays
from vaxsolve.language.declarations import LIST_KINDS, Output
from vaxsolve.language.mistakes import located_in, unwrapped
from vaxsolve.modelling._model import Model


class ClosedFormModel(Model):
    """`compute(p)` gets each parameter as a NumPy array, and returns an array for each output by name.

    An Array is the same for all the scenarios of one call.

    It may also return `failures`: for each reason, a boolean array of the scenarios that cannot be trusted.
    """

    def __init__(self, name: str, *, compute: Callable[[Any], Mapping[str, Any]], **description: Any) -> None:
        super().__init__(name, **description)
        self._compute = compute
        self._at_defaults: list[float] = []

    @property
    def _expected_seconds(self) -> float:
        return 5e-6

    def _fingerprint(self) -> str:
        function = unwrapped(self._compute)
        # A callable object's code is its class's.
        code = getattr(function, "__code__", None) or type(function).__call__.__code__
        file = Path(code.co_filename).resolve()
        return text_digest(super()._fingerprint(), code_digest([file], within=[file.parent]))

    def _probes(self) -> list[float]:
        return self._at_defaults

    def _check(self) -> None:
        """Also runs the formulas at the defaults, so that a dry run shows their mistakes."""
        super()._check()
        values = self._defaults()
        outputs = self._solve(values).outputs
        # An output that differs between these two rows is random, and says nothing of an edit.
        firm = [name for name in sorted(outputs) if np.array_equal(*outputs[name])]
        self._at_defaults = [float(value) for name in firm for value in np.ravel(outputs[name][0])]

    def _defaults(self) -> dict[str, Floats]:
        defaults = {
            p.name: p.choices.index(p.default)
            if p.default in p.choices
            else getattr(p.default, "code", p.default)
            for p in self.parameters
        }
        return {p.name: np.full(2, defaults[p.follows or p.name], dtype=float) for p in self.parameters}

    def _run_on(self, arrays: ArrayValues) -> None:
        self._computed(self._defaults(), arrays)

    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        if not arrays_among(self.parameters):
            return self._computed(values, {})
        return in_places(
            [
                (rows, self._computed({name: column[rows] for name, column in values.items()}, arrays))
                for rows, arrays in by_arrays(self.parameters, values)
            ]
        )

    def _computed(self, values: Columns, arrays: ArrayValues) -> BatchResult:
        started = time.perf_counter()
        count = len(next(iter(values.values())))
        # Both sides of an np.where are evaluated, and the unused one may divide by zero.
        with np.errstate(all="ignore"), located_in(self._compute):
            computed = self._compute(SimpleNamespace(**{**values, **as_numbers(arrays)}))
            if not isinstance(computed, Mapping):
                raise ModelError("`compute` must return a dict with an array for each output.")
            outputs = {output.name: _column(output, computed, count) for output in self.outputs}
        seconds = (time.perf_counter() - started) / max(count, 1)
        failures = {
            int(row): reason
            for reason, rows in computed.get("failures", {}).items()
            for row in np.flatnonzero(rows)
        }
        return BatchResult(outputs, failures, np.zeros(count), np.full(count, seconds))


def _column(output: Output, computed: Mapping[str, Any], count: int) -> Floats:
    if output.name not in computed:
        raise ModelError(f'The output "{output.name}" is declared, but `compute` does not return it.')
    column = np.asarray(computed[output.name], dtype=float)
    if not column.ndim:
        return np.full(count, column)
    if len(column) != count or column.ndim > 1 + (output.kind in LIST_KINDS):
        raise ModelError(f'The output "{output.name}" must have one value for each scenario.')
    return column
