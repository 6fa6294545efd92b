"""The factors of a study: lists of settings, of which the study is every combination."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Context
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import InputError
from vaxsolve.inputs.arrays.values import is_one_array
from vaxsolve.inputs.checks import filled_list, mapping, quoted, whole_number, word
from vaxsolve.inputs.digits import first_occurrences, rounded
from vaxsolve.inputs.parameters import (
    exact_value,
    find_parameter,
    numeric_parameter,
    read_value,
    row_count,
    take,
)
from vaxsolve.inputs.plausibility import check_units_agree, check_usual
from vaxsolve.modelling import Array, Model, Parameter
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    import pyarrow as pa

RANGE_KEYS = ("from", "to", "count", "scale")
SCALES = ("linear", "log")


class Factor(ABC):
    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The numeric columns that it sets."""

    @property
    def varying(self) -> tuple[str, ...]:
        """The columns, labels first, that are not the same in all its rows."""
        return self.names if self.size > 1 else ()

    @property
    @abstractmethod
    def digest(self) -> str: ...

    @abstractmethod
    def values(self, indices: Indices) -> Columns: ...

    def applied(self, model: Model, given: Mapping[str, Any], indices: Indices) -> Columns:
        """Its values, on top of those that earlier factors have `given`."""
        return self.values(indices)

    def labels(self, indices: Indices) -> dict[str, "pa.Array"]:
        return {}

    def place(self, index: int) -> str | None:
        """Where the user wrote this row, if its values alone do not say."""
        return None

    def for_checking(self) -> list["Factor"]:
        """Factors that are cheap to compute, and whose combinations stand for this one in checks."""
        return [self]


@dataclass(frozen=True, eq=False)
class Listed(Factor):
    columns: Columns

    @property
    def size(self) -> int:
        return row_count(self.columns)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.columns)

    @property
    def varying(self) -> tuple[str, ...]:
        return tuple(name for name, column in self.columns.items() if np.ptp(rounded(column)))

    @property
    def digest(self) -> str:
        hashes = {name: hashlib.sha256(rounded(column).tobytes()) for name, column in self.columns.items()}
        return text_digest(*sorted(f"{name}={value.hexdigest()}" for name, value in hashes.items()))

    def values(self, indices: Indices) -> Columns:
        return take(self.columns, indices)


@dataclass(frozen=True, eq=False)
class Labelled(Listed):
    """Cases, or the rows of a table. `numbers` are their positions in `source`, as the user counts them."""

    source: str
    numbers: Indices
    label_columns: Mapping[str, "pa.Array"] = field(default_factory=dict)
    target_headers: tuple[str, ...] = ()  # The labels that are also read, as targets of a calibration.
    # Columns that are part of each scenario's identity, but are no axis and no parameter.
    unseen: Columns = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.numbers)

    @lazy
    def varying(self) -> tuple[str, ...]:
        labels = [name for name, column in self.label_columns.items() if column != column.take(self._firsts)]
        return (*labels, *super().varying)

    @property
    def _firsts(self) -> "pa.Array":
        from vaxsolve.disk.arrow import from_numpy

        return from_numpy(np.zeros(self.size, dtype=np.intp))

    @property
    def digest(self) -> str:
        labels = [f"{name}={column.type}{column.to_pylist()}" for name, column in self.label_columns.items()]
        unseen = [Listed(self.unseen).digest] if self.unseen else []
        return text_digest(super().digest, str(self.size), *labels, *unseen)

    def applied(self, model: Model, given: Mapping[str, Any], indices: Indices) -> Columns:
        return {**self.values(indices), **take(self.unseen, indices)}

    def labels(self, indices: Indices) -> dict[str, "pa.Array"]:
        if not self.label_columns:
            return {}
        from vaxsolve.disk.arrow import from_numpy

        return {name: column.take(from_numpy(indices)) for name, column in self.label_columns.items()}

    def place(self, index: int) -> str:
        return f"{self.source} {self.numbers[index]}"

    def without_repeats(self) -> "Labelled":
        """Drop rows that repeat an earlier one in every value and every label."""
        codes = [rounded(column) for column in self.columns.values()] or [np.zeros(self.size, np.uint64)]
        _, first, group, counts = np.unique(
            np.column_stack(codes).view(f"V{8 * len(codes)}").ravel(),
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        if len(first) == self.size:
            return self
        alike = np.flatnonzero(counts[group] > 1)
        labels = [map(repr, column.to_pylist()) for column in self.labels(alike).values()]
        seen: dict[tuple, int] = {}
        for row, *key in zip(alike.tolist(), group[alike].tolist(), *labels, strict=True):
            seen.setdefault(tuple(key), row)
        kept = np.union1d(first, list(seen.values()))
        return replace(
            self, columns=self.values(kept), numbers=self.numbers[kept], label_columns=self.labels(kept)
        )


@dataclass(frozen=True)
class Spaced(Factor):
    """Evenly spaced values, each computed when asked for and as if it had been typed."""

    name: str
    start: Fraction
    stop: Fraction
    count: int
    log: bool = False

    @property
    def size(self) -> int:
        return self.count

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def digest(self) -> str:
        if self.count <= 10_000:  # Then the same values in a list are the same study.
            return Listed(self.values(np.arange(self.count))).digest
        return text_digest(self.name, str((float(self.start), float(self.stop), self.count, self.log)))

    def values(self, indices: Indices) -> Columns:
        steps, inverse = np.unique(indices, return_inverse=True)
        return {self.name: self._points(steps.tolist())[inverse]}

    def for_checking(self) -> list[Factor]:
        return [self if self.count <= 10_000 else Listed(self.values(spread(self.count, 10_000)))]

    def _points(self, steps: list[int]) -> Floats:
        last = max(self.count - 1, 1)
        if self.log:
            exact = Context(prec=40)
            start, stop = (exact.divide(end.numerator, end.denominator) for end in (self.start, self.stop))
            ratio = exact.power(exact.divide(stop, start), exact.divide(1, last))
            return np.array([float(exact.multiply(start, exact.power(ratio, step))) for step in steps])
        stride = (self.stop - self.start) / last
        denominator = self.start.denominator * stride.denominator
        first, rise = int(self.start * denominator), int(stride * denominator)
        return np.array([(first + rise * step) / denominator for step in steps], dtype=float)


def spread(size: int, count: int) -> Indices:
    """At most `count` evenly spread positions among `size`, the first and last included."""
    if size <= count:
        return np.arange(size)
    return np.array([(size - 1) * step // (count - 1) for step in range(count)], dtype=np.intp)


def read_axis(model: Model, name: str, setting: object) -> Factor:
    """One entry of `grid`: a list, a range or a single value. Repeats count once."""
    parameter = find_parameter(model, name)
    if isinstance(parameter, Array) and not (isinstance(setting, Mapping) and "from" in setting):
        setting = [setting] if is_one_array(parameter, setting) else list(setting)  # type: ignore[call-overload]
    if not isinstance(setting, Mapping):
        listed = filled_list(setting) if isinstance(setting, list) else [setting]
        column = np.array([read_value(model, parameter, value) for value in listed])
        check_units_agree(model, parameter, listed)
        check_usual(model, parameter, column)
        return Listed({name: column[first_occurrences(rounded(column))]})
    parameter = numeric_parameter(model, name)
    mapping(setting, RANGE_KEYS, required=("from", "to", "count"))
    start, stop = (exact_value(model, parameter, setting[end]) for end in ("from", "to"))
    count = whole_number("count", setting["count"], 1)
    if count == 1 and start != stop:
        raise InputError('a count of 1 cannot reach from "from" to "to". Raise it, or give one value.')
    log = is_log(setting, start, stop)
    check_units_agree(model, parameter, [setting["from"], setting["to"]])
    check_usual(model, parameter, [float(start), float(stop)])
    return Spaced(name, start, stop, 1 if start == stop else count, log)


def is_log(setting: Mapping[str, object], *ends: Fraction) -> bool:
    log = word("scale", setting.get("scale", "linear"), SCALES) == "log"
    if log and min(ends) <= 0:
        raise InputError("a log scale needs both ends above 0.")
    return log


def read_interval(model: Model, parameter: Parameter, setting: object) -> tuple[Fraction, Fraction]:
    ends = interval_ends(model, parameter, setting)
    check_units_agree(model, parameter, cast(list, setting))
    return ends


def interval_ends(model: Model, parameter: Parameter, setting: object) -> tuple[Fraction, Fraction]:
    if not isinstance(setting, list) or len(setting) != 2:
        raise InputError(f"expected a range such as [0, 1], but found {quoted(setting)}.")
    low, high = (exact_value(model, parameter, end) for end in setting)
    if low >= high:
        raise InputError(f"the range {quoted(setting)} must go from a lower value to a higher one.")
    return low, high
