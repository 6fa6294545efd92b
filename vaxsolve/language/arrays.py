"""Parameters whose values are arrays. In a column of scenarios, each array is a code that stands for it."""

import hashlib
import json
import traceback
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, cast

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.errors import InputError, ModelError
from vaxsolve.language.declarations import Parameter
from vaxsolve.language.mistakes import caller
from vaxsolve.threads import lazy

MOST_ENTRIES = 10_000
DEFAULT_NAME = "default"
_LONGEST_SPELLED = 40


@dataclass(frozen=True, eq=False)
class ArrayValue:
    """`name` is its file's, as it was given. `labels` are those of its rows, if it has any."""

    numbers: Floats
    labels: tuple[str, ...] = ()
    name: str = ""
    is_series: bool = False  # Whether its first column holds times.

    def __post_init__(self) -> None:
        if not self.numbers.size:
            raise InputError("the array is empty.")
        check_array_size(self.numbers.size)
        for label in (label for label, count in Counter(self.labels).items() if count > 1):
            raise InputError(f'more than one row is labelled "{label}".')
        if not self.name:
            spelled = json.dumps(self.numbers.tolist()).replace(".0,", ",").replace(".0]", "]")
            short = f"{self.shape} {hashlib.sha256(spelled.encode()).hexdigest()[:8]}"
            object.__setattr__(self, "name", spelled if len(spelled) <= _LONGEST_SPELLED else short)

    @lazy
    def code(self) -> float:
        """A digest of all three parts, in the twelve digits that no rounding of a scenario touches."""
        content = repr((self.name, self.labels, self.numbers.shape)).encode() + self.numbers.tobytes()
        return float(1 + int.from_bytes(hashlib.sha256(content).digest()[:8]) % (10**12 - 1))

    @property
    def shape(self) -> str:
        return "×".join(map(str, self.numbers.shape)) + " numbers" * (self.numbers.ndim == 1)

    @property
    def entries(self) -> Floats:
        """The numbers to which the limits apply, with NaN for the times of a series."""
        return np.where(np.arange(self.numbers.shape[-1]) < self.is_series, np.nan, self.numbers)

    @property
    def read_only(self) -> Floats:
        return np.frombuffer(self.numbers.tobytes()).reshape(self.numbers.shape)

    def __repr__(self) -> str:
        return f"<{self.name}>"


ArrayValues = Mapping[str, ArrayValue]


@dataclass(frozen=True)
class Array(Parameter):
    """An input that is a vector or a matrix, such as contacts by age. `p.name` is a read-only NumPy array.

    A value is a nested list, a NumPy array, a dict or pandas object with labels, the path of a table, or a
    dict with such a `file` and options for reading it. It has as many dimensions as the default, and any
    length. `kind` and the limits apply to each entry, but not to the times of a series.

    `contacts_of` makes it a contact matrix, and names the Array of the groups' sizes, against which it is
    checked. Its row i holds the contacts that one person of group i has.
    """

    default: Any
    contacts_of: str | None = field(default=None, kw_only=True)
    _known: dict[float, ArrayValue] = field(default_factory=dict, init=False, repr=False, compare=False)
    _warnings: list[str] = field(default_factory=list, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.choices or self.follows or self.default is None:
            raise ModelError(f"The Array {self.name} needs a default, and takes no `choices` or `follows`.")
        given = self.default
        object.__setattr__(self, "default", None)
        super().__post_init__()
        try:
            file = given.get("file") if isinstance(given, Mapping) else given
            if isinstance(file, str | Path) or hasattr(file, "iloc"):
                from vaxsolve.inputs.arrays.reading import read_default

                default, warnings = read_default(given, self, Path(caller().rpartition(", line ")[0]).parent)
                self._warnings.extend(warnings)
            else:
                default = array_value(given, None, DEFAULT_NAME)
            code_of(self, default)
        except InputError as error:
            raise ModelError(f"The default of {self.name}: {error}") from None
        object.__setattr__(self, "default", default)


def check_array_size(entries: int) -> None:
    if entries > MOST_ENTRIES:
        raise InputError(f"the array has {entries:,} entries, and the limit is {MOST_ENTRIES:,}.")


def code_of(array: Array, value: ArrayValue) -> float:
    """Checks a value against its declaration, which from then on knows it by its code."""
    if array.default is not None and value.numbers.ndim != (wanted := array.default.numbers.ndim):
        form = {1: "a vector", 2: "a matrix"}.get(wanted, f"an array of {wanted} dimensions")
        raise InputError(f"{array.name} must be {form}, not {value.shape}.")
    limits = {"at_least": np.less, "above": np.less_equal, "at_most": np.greater, "below": np.greater_equal}
    for key, breaks in limits.items():
        if (limit := getattr(array, key)) is not None and (outside := breaks(value.entries, limit)).any():
            at = tuple(np.argwhere(outside)[0])
            is_percent = array.kind == "share" and bool(1 < value.numbers[at] <= 100)
            raise InputError(
                f"{_place(at)}: {array.name} must be {key.replace('_', ' ')} {limit:g}, "
                f"not {value.numbers[at]:g}."
                + ' For a file of percentages, give the option unit: "%".'
                * is_percent
            )
    array._known[value.code] = value
    return value.code


def warnings_of_default(array: Array) -> list[str]:
    """From reading it, when nobody was listening yet."""
    return array._warnings


def value_of(array: Array, code: float) -> ArrayValue:
    return array._known[float(code)]


def array_value(given: Any, dimensions: int | None, name: str = "") -> ArrayValue:
    """From lists, a NumPy array or a dict. Where `dimensions` is 1, one row or one column is a vector."""
    labels: Sequence[Any] = ()
    if isinstance(given, Mapping):
        labels, given = list(given), list(given.values())
    numbers = _numbers(given.tolist() if hasattr(given, "tolist") else given)
    if dimensions == 1 and numbers.ndim == 2 and 1 in numbers.shape:
        numbers = numbers.ravel()
    labels = labels if len(labels) == len(numbers) else ()
    return ArrayValue(numbers, tuple(str(label).removesuffix(".0") for label in labels), name)


def check_same_order(first: Sequence[Any], second: Sequence[Any], what: str) -> None:
    one, other = list(map(str, first)), list(map(str, second))
    if one != other and sorted(one) == sorted(other):
        at = next(k for k, label in enumerate(one) if label != other[k])
        raise InputError(
            f'{what} have the same labels in different orders: "{one[at]}" and "{other[at]}" are both number '
            f"{at + 1}. Put them in one order."
        )


def is_from_numpy(error: BaseException) -> bool:
    """Or from Python's own arithmetic and indexing. What a model's author raises is meant to be read."""
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or not isinstance(error, ValueError | IndexError | TypeError):
        return False
    is_raised = (frames[-1].line or "").startswith("raise") and "numpy" not in Path(frames[-1].filename).parts
    return not isinstance(error, InputError) and not is_raised


def misfit(arrays: ArrayValues, defaults: ArrayValues) -> str:
    """Said in place of NumPy's complaint, which names neither an array nor a remedy."""
    changed = [name for name, value in arrays.items() if value.shape != defaults[name].shape]
    if not changed:
        return "it fails on their numbers, though it works on the defaults, which have the same shapes."
    usual = ", ".join(f"{name} is {defaults[name].shape}" for name in changed)
    return (
        f"their shapes do not fit together there. By default {usual}. Give arrays over the same "
        'groups the same length: "bands" merges ages, and "columns" and "where" choose from a table.'
    )


def _numbers(nested: Any) -> Floats:
    def is_list(item: Any) -> bool:
        return isinstance(item, list | tuple | range) or bool(getattr(item, "ndim", 0))

    shape: list[int] = []
    first = nested
    while is_list(first) and len(shape) < 8:
        shape.append(len(first))
        first = first[0] if len(first) else None
    if not shape:
        raise InputError(f"expected a list of numbers or the path of a table, not {nested!r:.60}.")
    check_array_size(int(np.prod(shape)))

    def check(item: Any, at: tuple[int, ...]) -> None:
        if len(at) == len(shape):
            if isinstance(item, bool) or not isinstance(item, Real) or not abs(cast(float, item)) < 1e308:
                raise InputError(f"{_place(at)}: {item!r:.60} is not a finite number.")
        elif not is_list(item) or len(item) != shape[len(at)]:
            length = len(item) if is_list(item) else 1
            raise InputError(f"row {at[-1] + 1} has {length} entries, but the first has {shape[len(at)]}.")
        else:
            for k, inner in enumerate(item):
                check(inner, (*at, k))

    check(nested, ())
    return np.array(nested, dtype=float) + 0.0


def _place(at: tuple[int, ...]) -> str:
    if len(at) == 2:
        return f"row {at[0] + 1}, column {at[1] + 1} of the numbers"
    return f"entry {', '.join(str(k + 1) for k in at)}"


def arrays_among(parameters: Sequence[Parameter]) -> list[Array]:
    return [parameter for parameter in parameters if isinstance(parameter, Array)]


def array_columns(array: Array) -> tuple[str, str]:
    """Where results keep its numbers and its labels. Its own column has its name."""
    return f"{array.name}_values", f"{array.name}_labels"


def default_arrays(parameters: Sequence[Parameter]) -> dict[str, ArrayValue]:
    return {array.name: array.default for array in arrays_among(parameters)}


def by_arrays(parameters: Sequence[Parameter], values: Columns) -> Iterator[tuple[Indices, ArrayValues]]:
    """The rows that have each combination of arrays."""
    arrays = arrays_among(parameters)
    if not arrays:
        yield np.arange(len(next(iter(values.values())))), {}
        return
    codes = np.column_stack([values[array.name] for array in arrays])
    distinct, kind, counts = np.unique(codes, axis=0, return_inverse=True, return_counts=True)
    parts = np.split(np.argsort(kind.ravel(), kind="stable"), np.cumsum(counts)[:-1])
    for row, rows in zip(distinct, parts, strict=False):
        yield rows, {array.name: value_of(array, code) for array, code in zip(arrays, row, strict=True)}


def as_numbers(arrays: ArrayValues) -> dict[str, Floats]:
    return {name: value.read_only for name, value in arrays.items()}
