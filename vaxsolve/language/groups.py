"""Groups of a population. Inside a solver each has states and outputs of its own, such as `S[3]`."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.language.arrays import ArrayValues
from vaxsolve.language.declarations import Output, OutputKind

# The columns that hold the labels: of a row's lists, and of a path's rows.
GROUPS, GROUP = "groups", "group"
# How many groups the model that is being traced has; 0 if it declares none.
group_count: ContextVar[int] = ContextVar("group_count", default=0)


@dataclass(frozen=True)
class GroupOutput(Output):
    """A list with an entry for each group, of which `each` describes one."""

    each: Output = field(kw_only=True)


def for_groups(output: Output) -> GroupOutput:
    kind: OutputKind = "flags" if output.kind == "flag" else "numbers"
    return GroupOutput(output.name, output.meaning, kind=kind, unit=output.unit, each=output)


def in_group(name: str, group: int | None) -> str:
    return name if group is None else f"{name}[{group}]"


def group_of(name: str) -> tuple[str, int | None]:
    common, _, group = name.removesuffix("]").partition("[")
    return common, int(group) if group else None


def group_labels(groups: str | Sequence[str], arrays: ArrayValues) -> tuple[str, ...]:
    """Those of the array that `groups` names or, if it has only numbers, of a matrix over the same groups."""
    if not isinstance(groups, str):
        return tuple(groups)
    count = len(arrays[groups].numbers)
    offered = [
        arrays[groups].labels,
        *(a.labels for a in arrays.values() if a.numbers.shape == (count, count)),
    ]
    numberings = [tuple(map(str, range(first, first + count))) for first in (1, 0)]
    worded = [labels for labels in offered if labels and labels not in numberings]
    return next(filter(None, [*worded, *offered, numberings[0]]))


def gathered(columns: Mapping[str, Floats], count: int) -> dict[str, Floats]:
    """Each group's column side by side under their common name. A group that lacks one has zeros."""
    found: dict[str, Floats] = {}
    for name, column in columns.items():
        common, group = group_of(name)
        if group is None:
            found[name] = column
        elif column.ndim == 1:
            # NaN would pass for a list's padding. Infinity is null too.
            whole = found.setdefault(common, np.zeros((len(column), count)))
            whole[:, group] = np.where(np.isnan(column), np.inf, column)
    return found


def path_by_group(path: Mapping[str, Floats], count: int) -> dict[str, Floats]:
    """One group's rows after another's, with its position in the column `group`."""
    times = path["time"]
    stacked = {
        name: np.where(np.isinf(column), np.nan, column).T.ravel()
        if column.ndim == 2
        else np.tile(column, count)
        for name, column in gathered(path, count).items()
    }
    return {"time": stacked["time"], GROUP: np.repeat(np.arange(count, dtype=float), len(times))} | stacked
