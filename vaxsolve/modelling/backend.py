"""What the layers above need of any model, and a model's author does not. Private."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.batches import DEFAULT_TOLERANCE, BatchResult
from vaxsolve.formulas.expression import expression, substitute
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.flows import Flow, FlowChart, flow_chart
from vaxsolve.language.arrays import (
    DEFAULT_NAME,
    ArrayValue,
    ArrayValues,
    array_columns,
    array_value,
    arrays_among,
    as_numbers,
    by_arrays,
    check_same_order,
    code_of,
    default_arrays,
    is_from_numpy,
    misfit,
    value_of,
    warnings_of_default,
)
from vaxsolve.language.declarations import LIST_KINDS, AddedParameter, Output
from vaxsolve.language.groups import GROUP, GROUPS, GroupOutput, group_labels
from vaxsolve.language.series import Interpolation, noting_interpolations
from vaxsolve.modelling._dynamic_game import GameColumns, game_columns
from vaxsolve.modelling._games import GameForm, GameModel
from vaxsolve.modelling._model import RESERVED_NAMES, Model, TimeUnit
from vaxsolve.modelling._observed import (
    Observation,
    ObservedModel,
    Shortcuts,
    code_of_observing,
    curve_name,
    end_of_paths,
    observable_columns,
    starts_at_rest,
)
from vaxsolve.modelling._shapes import check_fit
from vaxsolve.modelling._sources import Sources, data_digest, watching_files
from vaxsolve.modelling._traced import TracedModel

__all__ = [
    "DEFAULT_NAME",
    "DEFAULT_TOLERANCE",
    "GROUP",
    "GROUPS",
    "LIST_KINDS",
    "RESERVED_NAMES",
    "AddedParameter",
    "ArrayValue",
    "ArrayValues",
    "BatchResult",
    "Flow",
    "FlowChart",
    "GameColumns",
    "GroupOutput",
    "Interpolation",
    "Observation",
    "ObservedModel",
    "Shortcuts",
    "Sources",
    "TimeUnit",
    "array_columns",
    "array_state",
    "array_value",
    "arrays_among",
    "as_numbers",
    "by_arrays",
    "check_arrays",
    "check_same_order",
    "code_of",
    "code_of_observing",
    "curve_name",
    "data_digest",
    "declared_for",
    "default_arrays",
    "end_of_paths",
    "end_of_run",
    "expected_seconds",
    "fingerprint",
    "flow_chart_of",
    "game_columns",
    "has_groups",
    "interpolations",
    "is_from_numpy",
    "is_said_to_be_unique",
    "labels_of_groups",
    "misfit",
    "observable_columns",
    "path_columns",
    "probes",
    "restore_arrays",
    "set_defaults",
    "solve_batch",
    "sources",
    "starts_at_rest",
    "value_of",
    "warnings_of_default",
    "watching_files",
]


def solve_batch(model: Model, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
    return model._solve(values, tolerance=tolerance, threads=threads, paths=paths)


def path_columns(model: Model) -> tuple[Output, ...]:
    return model._path_columns


def expected_seconds(model: Model) -> float:
    return model._expected_seconds


def fingerprint(model: Model) -> str:
    return model._fingerprint()


def flow_chart_of(model: Model) -> FlowChart | None:
    if not isinstance(model, GameModel):
        return None
    form = model._default.form
    assert isinstance(form, GameForm)
    return flow_chart(form.written, model._default.data)


def check_arrays(model: Model, arrays: ArrayValues) -> None:
    check_fit(arrays, default_arrays(model.parameters), model._run_on)


def interpolations(model: Model) -> list[Interpolation]:
    """Those that the model's own code makes, at its defaults."""
    with noting_interpolations() as calls:
        model._run_on(default_arrays(model.parameters))
    return calls


def end_of_run(model: Model, arrays: ArrayValues, values: Mapping[str, float]) -> float:
    """The horizon, or else the end of the window. NaN if these parameters do not settle it."""
    if not isinstance(model, TracedModel):
        return math.nan
    written, data = model._run_on(arrays)
    if isinstance(model, GameModel):
        ends = [end for end in (written.horizon, written.window) if end is not None]
    else:
        ends = [task.equations.window for task in written[0]]
    known = {PARAMETER + name: expression(value) for name, value in {**values, **data}.items()}
    found = [end.value if end.op == "constant" else math.nan for end in substitute(ends, known)]
    return float(np.max(found or math.nan))


def declared_for(model: Model, combinations: Sequence[ArrayValues]) -> Model:
    """A copy that has every output and path column which these arrays give."""
    adapted = copy.copy(model)
    adapted._declare_for(combinations)
    return adapted


def array_state(model: Model) -> object:
    """What a study has taught a model of its arrays, for `restore_arrays` in another process."""
    known = {array.name: array._known for array in arrays_among(model.parameters)}
    declared = {name: value for name, value in vars(model).items() if name in ("outputs", "_columns")}
    return (known, declared) if known else None


def restore_arrays(model: Model, state: Any) -> None:
    if state:
        known, declared = state
        for array in arrays_among(model.parameters):
            array._known.update(known[array.name])
        vars(model).update(declared)


def is_said_to_be_unique(model: Model) -> bool:
    return isinstance(model, GameModel) and model._unique


def has_groups(model: Model) -> bool:
    return bool(model._groups)


def labels_of_groups(model: Model, arrays: ArrayValues) -> tuple[str, ...]:
    return group_labels(model._groups, arrays)


def probes(model: Model) -> list[float]:
    return model._probes()


def sources(model: Model) -> Sources:
    """Empty unless it was loaded from a user's file."""
    return model._sources


def set_defaults(model: Model, defaults: Mapping[str, float]) -> None:
    """A default that a user's file computes may differ in its last bits from that which was planned."""
    model.parameters = tuple(
        replace(p, default=defaults[p.name]) if defaults.get(p.name, p.default) != p.default else p
        for p in model.parameters
    )
