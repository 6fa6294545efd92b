"""`one_at_a_time`: a base scenario, and then each parameter lowered and raised by a percentage."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Indices
from vaxsolve.designs.factors import Factor, Listed
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import filled_list, mapping, quoted, within
from vaxsolve.inputs.parameters import (
    allowed,
    complete,
    find_parameter,
    in_range,
    limits,
    takes_words,
    with_leaders,
)
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model, Parameter

KEYS = ("step", "parameters")


class Perturbation(NamedTuple):
    """The rows in which a parameter is lowered and raised. A side that cannot move is row 0."""

    parameter: str
    low_row: int
    high_row: int


@dataclass(frozen=True, eq=False)
class OneAtATime(Listed):
    step: float
    moves: tuple[Perturbation, ...]
    skipped: Mapping[str, str]  # Why each other parameter stays put.
    # Those whose base comes from the cases or the grid. They have no column, but move from wherever it is.
    relative: Collection[str]

    @property
    def size(self) -> int:
        return 1 + max(max(move.low_row, move.high_row) for move in self.moves)

    @property
    def digest(self) -> str:
        moved = [repr((self.step, move)) for move in self.moves if move.parameter in self.relative]
        return text_digest(super().digest, *moved) if moved else super().digest

    def applied(self, model: Model, given: Mapping[str, Any], indices: Indices) -> Columns:
        values = dict(self.values(indices))
        bases = complete(model, given, len(indices)) if self.relative else {}
        for name, low_row, high_row in (move for move in self.moves if move.parameter in self.relative):
            parameter, base = find_parameter(model, name), bases[name]
            side = (indices == high_row).astype(float) - (indices == low_row)
            moved = np.clip(base + side * self.step * abs(base), *limits(parameter))
            can_move = (side != 0) & in_range(parameter, moved)
            can_move &= allowed(model, complete(model, {**given, name: moved}, len(indices)))
            values[name] = np.where(can_move, moved, given.get(name, np.nan))
        return values


def read_one_at_a_time(
    model: Model,
    setting: object,
    fixed: Mapping[str, float],
    sought: Mapping[str, str],
    crossed: Sequence[Factor],
) -> OneAtATime:
    """`sought` says why each parameter of a search cannot move."""
    settings = mapping(setting, KEYS, required=["step"])
    step = exact_quantity("step", settings["step"], "share")
    if not 0 < step < 1:
        raise InputError(f"step must be above 0% and below 100%, not {quoted(settings['step'])}.")
    parameters = model.parameters
    if "parameters" in settings:
        with within("parameters"):
            parameters = tuple(
                dict.fromkeys(find_parameter(model, name) for name in filled_list(settings["parameters"]))
            )
    base = {name: float(column[0]) for name, column in complete(model, fixed, 1, sought).items()}
    outer = {name for factor in crossed for name in factor.names}
    moves, skipped, relative = [], {}, []
    changes: list[tuple[str, float]] = []
    for parameter in parameters:
        name, value = parameter.name, base[parameter.name]
        is_set_outside = name not in (*fixed, *sought) and outer & with_leaders(model, [name])
        if is_set_outside and not takes_words(parameter):
            changes += [(name, np.nan)] * 2
            moves.append(Perturbation(name, len(changes) - 1, len(changes)))
            relative.append(name)
            continue
        reason = sought.get(name) or _reason_to_stay(parameter, value)
        if not reason:
            exact = exact_quantity(name, value)
            wanted = sorted(float(exact * factor) for factor in (1 - step, 1 + step))
            low, high = (_nearest_allowed(model, parameter, fixed, side, value) for side in wanted)
            reason = "the model's limits allow no step either way" if low == high else None
        if reason and "parameters" in settings:
            raise InputError(
                f"{name} cannot be moved by a percentage: {reason}. Leave it out, or use a grid."
            )
        if reason:
            skipped[name] = reason
            continue
        rows = []
        for side in (low, high):
            changes += [(name, side)] if side != value else []
            rows.append(len(changes) if side != value else 0)
        moves.append(Perturbation(name, *rows))
    if not moves:
        raise InputError("no parameter can be moved by a percentage. Use a grid.")
    columns = _one_change_a_row(model, fixed, base, changes)
    columns = {name: column for name, column in columns.items() if name not in relative}
    return OneAtATime(columns, float(step), tuple(moves), skipped, relative)


def _reason_to_stay(parameter: Parameter, value: float) -> str | None:
    if takes_words(parameter):
        return "it is a choice" if parameter.choices else "it is an array"
    if np.isnan(value):
        return "it is unset"
    return "it is 0" if value == 0 else None


def _nearest_allowed(
    model: Model, parameter: Parameter, fixed: Mapping[str, float], wanted: float, base: float
) -> float:
    """`wanted`, or else the limit that it passes, or else no move at all."""
    value = float(np.clip(wanted, *limits(parameter)))
    scenario = complete(model, {**fixed, parameter.name: value}, 1)
    return value if in_range(parameter, value) and allowed(model, scenario)[0] else base


def _one_change_a_row(
    model: Model, fixed: Mapping[str, float], base: Mapping[str, float], changes: list[tuple[str, float]]
) -> Columns:
    # A follower stays unset in the other rows, so that it goes on following.
    resting = {p.name: fixed.get(p.name, np.nan) if p.follows else base[p.name] for p in model.parameters}
    columns = {name: np.full(len(changes) + 1, resting[name]) for name, _ in changes}
    for row, (name, value) in enumerate(changes, start=1):
        columns[name][row] = value
    return columns
