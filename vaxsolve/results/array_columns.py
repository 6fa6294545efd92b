"""What rows and paths say of arrays: their numbers, their labels, and the labels of the groups.

None of it is stored with a solved row, which serves every file that has the same numbers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from vaxsolve.arrays import Columns, Indices
from vaxsolve.disk.arrow import from_lists, from_numpy, from_texts, to_floats
from vaxsolve.inputs.parameters import row_count
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import (
    GROUP,
    GROUPS,
    ArrayValues,
    array_columns,
    arrays_among,
    by_arrays,
    has_groups,
    labels_of_groups,
)


def array_details(model: Model, arrays: ArrayValues) -> dict[str, list[Any]]:
    details: dict[str, list[Any]] = {}
    for array in arrays_among(model.parameters):
        value = arrays[array.name]
        details |= zip(array_columns(array), (value.numbers.tolist(), list(value.labels)), strict=True)
    return details | ({GROUPS: list(labels_of_groups(model, arrays))} if has_groups(model) else {})


def with_array_details(rows: pa.Table, model: Model, values: Columns) -> pa.Table:
    """After the last parameter."""
    if not arrays_among(model.parameters) and not has_groups(model):
        return rows
    kinds, details = _for_each_kind(model, values, lambda arrays: array_details(model, arrays))
    position = rows.schema.get_field_index(model.parameters[-1].name) + 1
    for k, name in enumerate(details[0]):
        rows = rows.add_column(
            position + k, name, _nested([each[name] for each in details]).take(from_numpy(kinds))
        )
    return rows


def with_group_labels(paths: pa.Table, model: Model, values: Columns, owners: Indices) -> pa.Table:
    """`owners` says which of the scenarios in `values` each row of `paths` belongs to."""
    if not has_groups(model):
        return paths
    kinds, labels = _for_each_kind(model, values, lambda arrays: labels_of_groups(model, arrays))
    places = np.cumsum([0, *map(len, labels)])[kinds[owners]] + to_floats(paths[GROUP]).astype(np.intp)
    words = from_texts([label for some in labels for label in some]).take(from_numpy(places))
    return paths.set_column(paths.schema.get_field_index(GROUP), GROUP, words)


def _for_each_kind(
    model: Model, values: Columns, read: Callable[[ArrayValues], Any]
) -> tuple[Indices, list[Any]]:
    kinds, found = np.zeros(row_count(values), dtype=np.intp), []
    for kind, (rows, arrays) in enumerate(by_arrays(model.parameters, values)):
        kinds[rows] = kind
        found.append(read(arrays))
    return kinds, found


def _nested(lists: list[Any]) -> pa.Array:
    if lists and isinstance(lists[0], list):
        items = _nested([item for some in lists for item in some])
        return from_lists(items, np.array([len(some) for some in lists]), np.ones(len(lists), dtype=bool))
    return from_numpy(np.array(lists)) if lists and isinstance(lists[0], float) else from_texts(lists)
