"""The one interface through which studies and commands use any model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vaxsolve.errors import ModelError
from vaxsolve.modelling._declarations import Constraint, Output, Parameter

DEFAULT_TOLERANCE = 1e-6
RESERVED_NAMES = (
    "scenario_id",
    "status",
    "message",
    "error_estimate",
    "solve_seconds",
    "solved_at",
    "failures",
)

Floats = NDArray[np.float64]
Columns = Mapping[str, Floats]
TimeUnit = Literal["day", "year"] | None


@dataclass
class Batch:
    """The results of many scenarios, in the order in which they were given."""

    # NaN or infinity stands for null. A list output has a row per scenario, padded on the right with NaN.
    outputs: dict[str, Floats]
    # The reason, by position, for each scenario that failed. Its outputs mean nothing.
    failures: dict[int, str]
    error_estimate: Floats
    seconds: Floats
    # When asked for: per scenario, equally long columns of which the first is `time`; None if it failed.
    paths: list[dict[str, Floats] | None] | None = None


class Model(ABC):
    """`time_unit` is what a bare duration or rate means; None is any one unit, so that none can be named."""

    def __init__(
        self,
        name: str,
        *,
        question: str = "",
        parameters: Sequence[Parameter],
        outputs: Sequence[Output],
        constraints: Sequence[Constraint] = (),
        time_unit: TimeUnit = None,
    ) -> None:
        self.name = name
        self.question = question
        self.parameters = tuple(parameters)
        self.outputs = tuple(outputs)
        self.constraints = tuple(constraints)
        self.time_unit = time_unit
        names = [parameter.name for parameter in self.parameters] + [output.name for output in self.outputs]
        for column in names:
            if not column.isidentifier():
                raise ModelError(f'"{column}" cannot be a name: use letters, digits and underscores.')
            if column in RESERVED_NAMES:
                raise ModelError(f'"{column}" has a meaning of its own in results: choose another name.')
            if names.count(column) > 1:
                raise ModelError(f'{name} has more than one parameter or output called "{column}".')

    @property
    def _path_columns(self) -> tuple[Output, ...]:
        """The columns of a path after `time`; none for a model without time."""
        return ()

    @property
    @abstractmethod
    def _expected_seconds(self) -> float:
        """The rough cost of a scenario in a grid, for sizing jobs."""

    @abstractmethod
    def _fingerprint(self) -> str:
        """Changes when, and as far as possible only when, an edit to code can change a result."""

    @abstractmethod
    def _solve(
        self, values: Columns, *, tolerance: float = DEFAULT_TOLERANCE, threads: int = 1, paths: bool = False
    ) -> Batch:
        """Solve a scenario per row of `values`, in any order.

        `values` has every parameter, already checked, in base units: a choice as its position in `choices`,
        and an unset value as NaN. A scenario that cannot be solved is a failure in the batch, not an error.
        """
