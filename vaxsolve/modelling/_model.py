"""The one interface through which studies and commands use any model."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Literal

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import DEFAULT_TOLERANCE, BatchResult
from vaxsolve.disk.digests import PACKAGE, code_digest
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.language.arrays import ArrayValues, array_columns, arrays_among, as_numbers, default_arrays
from vaxsolve.language.declarations import (
    LIST_KINDS,
    Constraint,
    Output,
    Parameter,
    checked_parameters,
    listed,
)
from vaxsolve.language.groups import GROUPS
from vaxsolve.language.mistakes import located_in
from vaxsolve.modelling._sources import Sources

RESERVED_NAMES = (
    "scenario_id",
    "status",
    "message",
    "error_estimate",
    "solve_seconds",
    "solved_at",
    "failures",
)

TimeUnit = Literal["day", "year"] | None


class Model(ABC):
    """`time_unit` is what a bare duration or rate means; None is any one unit, so that none can be named.

    `headline` names the outputs that matter most, by the first of which cases are ranked. `summary` and
    `references` go into the report's paragraph of methods.
    """

    _sources = Sources()
    _groups: str | Sequence[str] = ()

    def __init__(
        self,
        name: str,
        *,
        question: str = "",
        parameters: Sequence[Parameter],
        outputs: Sequence[Output],
        constraints: Sequence[Constraint] = (),
        time_unit: TimeUnit = None,
        headline: Sequence[str] = (),
        summary: str = "",
        references: Sequence[str] = (),
    ) -> None:
        if not isinstance(name, str) or not name:
            raise ModelError("A model's first argument is its name.")
        if time_unit not in ("day", "year", None):
            raise ModelError(f'`time_unit` must be "day", "year" or None, not {time_unit!r}.')
        self.name = name
        self.question, self.summary = question, summary
        self.references = (references,) if isinstance(references, str) else tuple(references)
        if not all(isinstance(text, str) for text in (summary, *self.references)):
            raise ModelError("`summary` must be text, and `references` a list of texts.")
        self.parameters = checked_parameters(parameters)
        self.outputs = listed(outputs, Output, "outputs")
        self.constraints = listed(constraints, Constraint, "constraints")
        self.time_unit = time_unit
        names = [parameter.name for parameter in self.parameters] + [output.name for output in self.outputs]
        names += [
            *(name for a in arrays_among(self.parameters) for name in array_columns(a)),
            *[GROUPS] * bool(self._groups),
        ]
        for column in names:
            if column in RESERVED_NAMES:
                raise ModelError(f'"{column}" has a meaning of its own in results: choose another name.')
            if names.count(column) > 1:
                raise ModelError(f'{name} has more than one parameter or output called "{column}".')
        self.headline = (headline,) if isinstance(headline, str) else tuple(headline)
        single = [output.name for output in self.outputs if output.kind not in LIST_KINDS]
        for column in self.headline:
            if column not in single:
                raise ModelError(
                    f'`headline` takes single outputs, not "{column}". {suggestion(str(column), single)}'
                )

    def _check(self) -> None:
        """Raise ModelError for any mistake in the definition that can be found without solving."""
        ones = {parameter.name: np.ones(2) for parameter in self.parameters}
        ones |= as_numbers(default_arrays(self.parameters))
        for constraint in self.constraints:
            with np.errstate(all="ignore"), located_in(constraint.holds):
                constraint.holds(SimpleNamespace(**ones))

    @abstractmethod
    def _run_on(self, arrays: ArrayValues) -> object:
        """Raise ModelError if the model's own code cannot use these."""

    def _declare_for(self, combinations: Sequence[ArrayValues]) -> None:  # noqa: B027
        """Have the outputs and path columns that any of these give, where those depend on a shape."""

    @property
    def _path_columns(self) -> tuple[Output, ...]:
        """The columns of a path after `time`; none for a model without time."""
        return ()

    @property
    @abstractmethod
    def _expected_seconds(self) -> float:
        """The rough cost of a scenario in a grid, for sizing jobs."""

    def _fingerprint(self) -> str:
        """Changes when, and as far as possible only when, an edit to code can change a result."""
        ours = (kind for kind in type(self).__mro__ if kind.__module__.startswith("vaxsolve."))
        # The readers of arrays are left out: what they read is part of a scenario's identity.
        return code_digest([Path(inspect.getfile(next(ours)))], without=[PACKAGE / "inputs"])

    def _probes(self) -> list[float]:
        """Numbers that change with the equations, but no more than by rounding where only their form does."""
        return []

    @abstractmethod
    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> BatchResult:
        """Solve a scenario per row of `values`, in any order.

        `values` has every parameter, already checked, in base units: a choice as its position in `choices`,
        and an unset value as NaN. A scenario that cannot be solved is a failure in the batch, not an error.
        """
