"""Result rows and paths as Arrow tables: the stored format."""

import json
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from vaxsolve.arrays import Columns, Flags, Floats
from vaxsolve.disk.arrow import from_lists, from_numpy, from_texts, from_utf8
from vaxsolve.errors import InputError
from vaxsolve.inputs.digits import first_occurrences
from vaxsolve.inputs.parameters import WHOLE_KINDS, take
from vaxsolve.inputs.units import column_units
from vaxsolve.modelling import Array, Model, Output, Parameter
from vaxsolve.modelling.backend import (
    LIST_KINDS,
    BatchResult,
    path_columns,
    value_of,
)
from vaxsolve.results.identity import Keys, scenario_keys
from vaxsolve.search.direct import ModelSolver, Solved
from vaxsolve.version import __version__

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


def result_tables(solver: ModelSolver, solved: Solved) -> tuple[pa.Table, pa.Table | None]:
    """The rows, and the paths if the solver was asked for them."""
    model, batch = solver.model, solved.batch
    keys = scenario_keys(model, {p.name: solved.values[p.name] for p in model.parameters})
    count = len(keys)
    failed = np.fromiter(batch.failures, dtype=np.intp)
    good = np.ones(count, dtype=bool)
    good[failed] = False
    # A failed calibration has no value for its parameter, so only its target tells it from others.
    keys[failed] = scenario_keys(model, take(solved.values, failed))
    message = np.zeros(count, dtype=np.intp)
    message[list(batch.messages)] = np.arange(1, len(batch.messages) + 1)
    # A threshold with no crossing has not failed, but there was no scenario to solve.
    has_outputs = good & ~np.isnan(batch.error_estimate)

    columns = {"scenario_id": id_column(keys)}
    columns |= {p.name: parameter_column(p, solved.values[p.name]) for p in model.parameters}
    for output in model.outputs:
        columns[output.name] = _output_column(output, batch.outputs[output.name], good, has_outputs)
    columns |= {name: _extra(column) for name, column in solved.extra.items()}
    columns |= {
        "status": from_texts(["failed", "solved"]).take(from_numpy(good.astype(np.int8))),
        "message": from_texts(["", *batch.messages.values()]).take(from_numpy(message)),
        "error_estimate": _numbers(batch.error_estimate, good),
        "solve_seconds": from_numpy(batch.seconds.astype(float)),
        "solved_at": from_numpy(np.full(count, time.time_ns() // 1000)).view(pa.timestamp("us", tz="UTC")),
    }
    rows = _table(columns, solver, _row_units(model))
    return rows, _keyed_paths(solver, batch, keys) if solver.paths else None


def as_declared(stored: pa.Table, model: Model, *, of_paths: bool = False) -> pa.Table:
    """Stored columns in the order, and with the units, that the model has now."""
    units = _path_units(model) if of_paths else _row_units(model)
    declared = ["scenario_id", *(name for name in units if name != "solve_seconds" or of_paths)]
    # Which outputs there are may depend on the shapes of a study's arrays.
    for name in (name for name in declared if name not in stored.column_names):
        output = next((o for o in model.outputs if o.name == name and not of_paths), Output(name))
        nothing = _output_column(
            output, np.full(len(stored), np.nan), *[np.zeros(len(stored), dtype=bool)] * 2
        )
        stored = stored.append_column(name, nothing)
    others = {*declared, *json.loads(stored.schema.metadata[b"units"])} - {"solve_seconds"}
    ordered = stored.select(
        [*declared, *(name for name in stored.column_names if name not in others and name not in declared)]
    )
    return ordered.replace_schema_metadata(stored.schema.metadata | {b"units": json.dumps(units)})


def _output_column(output: Output, values: Floats, good: Flags, has_outputs: Flags) -> pa.Array:
    whole = output.kind in WHOLE_KINDS
    return _lists(values, has_outputs, whole) if output.kind in LIST_KINDS else _numbers(values, good, whole)


def _row_units(model: Model) -> dict[str, str]:
    return column_units(model.time_unit, *model.parameters, *model.outputs) | {"solve_seconds": "seconds"}


def _path_units(model: Model) -> dict[str, str]:
    return column_units(model.time_unit, Output("time", kind="duration"), *path_columns(model))


def id_column(keys: Keys) -> pa.Array:
    return from_utf8(keys.tobytes().hex().encode(), np.full(len(keys), 32))


def parameter_column(parameter: Parameter, values: Floats) -> pa.Array:
    if isinstance(parameter, Array):
        codes, positions = np.unique(values, return_inverse=True)
        return from_texts([value_of(parameter, code).name for code in codes]).take(from_numpy(positions))
    if parameter.choices:
        return from_texts(parameter.choices).take(from_numpy(values.astype(np.intp)))
    return from_numpy(values + 0.0, np.isfinite(values))  # Adding 0 turns −0 into 0.


def with_labels(rows: pa.Table, labels: Mapping[str, pa.Array]) -> pa.Table:
    """Labels come first, as they would in a user's own table."""
    for position, (name, column) in enumerate(labels.items()):
        rows = rows.add_column(position, name, column)
    return rows


def check_format(schema: pa.Schema, source: object) -> None:
    version = (schema.metadata or {}).get(b"format_version", b"")
    if not version.isdigit():
        raise InputError(f"{source} is not a vaxsolve result: it has no format version.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{source} has format {int(version)}, but this vaxsolve reads formats up to {FORMAT_VERSION}. "
            "Upgrade vaxsolve."
        )


def path_table(solver: ModelSolver, paths: Sequence[Columns]) -> pa.Table:
    """The paths of some scenarios, one after another."""
    units = _path_units(solver.model)
    pieces = {name: [path.get(name, np.nan * path["time"]) for path in paths] for name in units}
    columns = {name: _numbers(np.concatenate([[], *some]), True) for name, some in pieces.items()}
    return _table(columns, solver, units)


def to_frame(table: pa.Table) -> "pd.DataFrame":
    frame = table.to_pandas()
    frame.attrs["units"] = json.loads(table.schema.metadata.get(b"units", "{}"))
    return frame


def _keyed_paths(solver: ModelSolver, batch: BatchResult, keys: Keys) -> pa.Table:
    found = batch.paths or [None] * len(keys)
    distinct = first_occurrences(keys).tolist()
    paths = {row: path for row in distinct if row not in batch.failures and (path := found[row])}
    lengths = np.array([len(path["time"]) for path in paths.values()], dtype=np.intp)
    owners = id_column(keys).take(from_numpy(np.repeat(np.fromiter(paths, dtype=np.intp), lengths)))
    return path_table(solver, list(paths.values())).add_column(0, "scenario_id", owners)


def _table(columns: Mapping[str, pa.Array], solver: ModelSolver, units: Mapping[str, str]) -> pa.Table:
    metadata = {
        "format_version": str(FORMAT_VERSION),
        "vaxsolve_version": __version__,
        "model": solver.model.name,
        "tolerance": repr(solver.tolerance),
        "units": json.dumps(units),
    }
    return pa.Table.from_arrays(list(columns.values()), names=list(columns), metadata=metadata)


def _numbers(values: Floats, valid: Flags | bool, whole: bool = False) -> pa.Array:
    known = np.isfinite(values) & valid
    values = np.where(known, values, 0.0)
    return from_numpy(np.rint(values).astype(np.int64) if whole else values.astype(float), known)


def _lists(padded: Floats, valid: Flags, whole: bool = False) -> pa.Array:
    padded = padded[:, None] if padded.ndim == 1 else padded
    # Only NaN on the right is padding: one before a number is a null entry.
    present = np.logical_or.accumulate(~np.isnan(padded[:, ::-1]), axis=1)[:, ::-1] & valid[:, None]
    return from_lists(_numbers(padded[present], True, whole), present.sum(axis=1), valid)


def _extra(column: NDArray | list[str]) -> pa.Array:
    if isinstance(column, list):
        return from_texts(column)
    return _numbers(column, True) if column.ndim == 1 else _lists(column, np.ones(len(column), dtype=bool))
