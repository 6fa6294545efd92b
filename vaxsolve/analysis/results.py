"""A study's finished rows, as tables, figures and claims see them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from vaxsolve.analysis.game_outputs import ALL_COSTS, seeks_equilibria, unasked_counts
from vaxsolve.analysis.quantities import Quantity, declaration, readable_quantity
from vaxsolve.analysis.stored import MOST_HELD, UNDECIDED, StoredRows, crossed, lattice
from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.modelling import Array, Output, Parameter
from vaxsolve.modelling.backend import LIST_KINDS, array_columns, arrays_among
from vaxsolve.study.definition import Study

Dimension = tuple[str, ...]

# Too wide to hold for a million rows, and only needed to find paths or to name a failure.
_BOOKKEEPING = ("scenario_id", "message", "error_estimate", "solve_seconds", "solved_at")


class NotCovered(InputError):
    """The study lacks the scenarios that a figure or a claim needs."""


class Grid(NamedTuple):
    """`values` and `failed` have a row for each of `y` and a column for each of `x`; both axes ascend."""

    x: NDArray[Any]
    y: NDArray[Any]
    values: Floats
    failed: NDArray[np.bool_]


class Results:
    """All of a study's scenarios, or a selection of them. Values are in the model's own units.

    The index of `scenarios` is each row's position in the study. A null number or flag is NaN. Of a very
    large grid it holds a lattice, unless `whole` is true; `size`, `failures` and `extent` still speak of all.
    """

    def __init__(
        self, study: Study, folder: Path, scenarios: pd.DataFrame | None = None, *, whole: bool = False
    ) -> None:
        self.study = study
        self.model = study.model
        self.folder = folder
        self._whole: Results | None = None
        self._lattice = None if whole or scenarios is not None else lattice(study)
        if scenarios is None:
            scenarios = self._read(crossed(study, self._lattice) if self._lattice else np.arange(study.size))
        self.scenarios = scenarios
        # What a figure adds here goes into its caption.
        self.notes: list[str] = []
        self._quantities: dict[str, Quantity] = {}
        self._ordinals: dict[Dimension, NDArray[np.intp]] = {}

    def __len__(self) -> int:
        return len(self.scenarios)

    @cached_property
    def stored(self) -> StoredRows:
        return self._whole.stored if self._whole else StoredRows(self.folder / "scenarios.parquet")

    def _read(self, positions: NDArray[np.intp]) -> pd.DataFrame:
        unread = [
            *_BOOKKEEPING,
            *(name for a in arrays_among(self.model.parameters) for name in array_columns(a)),
        ]
        # A column at a time, so that the table is never in memory twice.
        names = [name for name in self.stored.names if name not in unread]
        frame = pd.DataFrame(
            {name: _compact(self.stored.take([name], positions)[name]) for name in names}, copy=False
        )
        pa.default_memory_pool().release_unused()
        for parameter in self.model.parameters:
            # Rows that an earlier release stored hold for the default of any that was added since.
            if parameter.name not in self.stored.names and not isinstance(parameter, Array):
                frame[parameter.name] = np.nan if parameter.default is None else parameter.default
        for label in self.labels:
            # A label may be anything that parquet can hold, and lists cannot be told apart by hashing.
            if frame[label].dtype == object:
                frame[label] = frame[label].map(str, na_action="ignore")
        return frame.set_axis(positions) if len(positions) < self.study.size else frame

    @property
    def is_thinned(self) -> bool:
        return self._lattice is not None

    @property
    def size(self) -> int:
        return self.study.size if self.is_thinned else len(self)

    @property
    def failures(self) -> int:
        return self.stored.failures if self.is_thinned else int(self.failed.sum())

    def extent(self, name: str) -> tuple[float, float, int]:
        """A column's least and greatest value, and how many rows have one."""
        if self.is_thinned:
            return self.stored.extent(name)
        known = (values := self.numbers(name))[~np.isnan(values)]
        return (float(known.min()), float(known.max()), len(known)) if len(known) else (np.nan, np.nan, 0)

    def in_full(self) -> Iterator["Results"]:
        """For a slice of the lattice: all of the slice, in parts that memory can hold."""
        if not (whole := self._whole or self).is_thinned:
            yield self
            return
        picks = [
            np.unique(self.study.positions(f, self.scenarios.index.to_numpy())) for f in self.study.factors
        ]
        picks = [
            np.arange(factor.size) if len(pick) == len(held) else pick
            for factor, pick, held in zip(self.study.factors, picks, whole._lattice or (), strict=True)
        ]
        for start in range(0, math.prod(map(len, picks)), MOST_HELD):
            yield self._with(whole._read(crossed(self.study, picks, slice(start, start + MOST_HELD))))

    def at(self, positions: Sequence[int]) -> "Results":
        """Any rows of the study."""
        return self._with(
            self._read(np.array(positions)) if self.is_thinned else self.scenarios.loc[positions]
        )

    def unthinned(self) -> "Results":
        """The same if it is one such part, and otherwise this slice as it is."""
        first, *others = islice(self.in_full(), 2)
        return self if others else first

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        return (self.scenarios["status"] != "solved").to_numpy()

    @property
    def outputs(self) -> list[Output]:
        """The outputs that are one number each, the model's headline first, less the solver's counts."""
        single = {output.name: output for output in self.model.outputs if output.kind not in LIST_KINDS}
        # Rows that an earlier release stored lack the outputs that have been added since.
        unread = {*unasked_counts(self.study), *(single.keys() - set(self.scenarios))}
        return [single[name] for name in dict.fromkeys([*self.model.headline, *single]) if name not in unread]

    @property
    def lists_equilibria(self) -> bool:
        """Earlier releases stored no lists for a game over time."""
        return seeks_equilibria(self.model) and ALL_COSTS in self.scenarios

    @cached_property
    def equilibria(self) -> NDArray[np.intp]:
        """How many each row lists."""
        if not self.lists_equilibria:
            return np.zeros(len(self), np.intp)
        lists = self.scenarios[ALL_COSTS].to_numpy()
        return np.fromiter((0 if costs is None else len(costs) for costs in lists), np.intp, len(self))

    @property
    def several(self) -> NDArray[np.bool_]:
        return self.equilibria > 1

    @property
    def flags(self) -> list[str]:
        return [output.name for output in self.model.outputs if output.kind == "flag"]

    def is_constant(self, name: str) -> bool:
        """Whether an output is the same in every solved scenario, as far as the solver can tell."""
        low, high, count = self.extent(name)
        return 0 < count == self.size - self.failures and high - low <= self.noise * max(-low, high)

    @cached_property
    def largest_error(self) -> float:
        if self.is_thinned:
            return float(np.nan_to_num(self.stored.extent("error_estimate")[1]))
        return pc.max(self.bookkeeping("error_estimate")).as_py() or 0.0

    @property
    def noise(self) -> float:
        """The relative difference between two rows that the solver's error could explain."""
        # The cap keeps a loose tolerance from hiding an effect that a reader could see.
        return float(np.clip(2 * self.largest_error, 1e-13, 1e-5))

    def numbers(self, name: str) -> Floats:
        return self.scenarios[name].to_numpy(dtype=float, na_value=np.nan)

    def verdicts(self, flag: str) -> NDArray[np.int8]:
        """By position in the study: 0, 1 or UNDECIDED."""
        if self.is_thinned:
            return self.stored.flag(flag)
        found = np.full(self.study.size, UNDECIDED, np.int8)
        found[self.scenarios.index] = np.nan_to_num(self.numbers(flag), nan=UNDECIDED)
        return found

    def values(self, name: str) -> NDArray[Any]:
        """A column's distinct values: numbers ascending, words in order of appearance."""
        column = self.scenarios[name]
        return np.sort(column.unique()) if _is_numeric(column) else np.asarray(column.unique())

    def is_numeric(self, name: str) -> bool:
        return _is_numeric(self.scenarios[name])

    def default(self, name: str) -> Any:
        declared = declaration(self.model, name)
        if isinstance(declared, Array):
            return declared.default.name
        return declared.default if isinstance(declared, Parameter) else None

    def quantity(self, name: str) -> Quantity:
        """A column's label and scale, the same for every selection from one study."""
        if name in self.labels:
            return Quantity(name)
        whole = self._whole or self
        if name not in whole._quantities:
            # Only the paths that are asked for are ever read.
            largest = (whole if name in whole.scenarios else self)._largest(name)
            whole._quantities[name] = readable_quantity(self.model, name, largest)
        return whole._quantities[name]

    @property
    def labels(self) -> set[str]:
        return set(self.study.axes).difference(*(factor.names for factor in self.study.factors))

    def _largest(self, name: str) -> float:
        if name in self.scenarios:
            values = self.numbers(name) if self.is_numeric(name) else np.zeros(0)
        elif declaration(self.model, name) is not None and self.study.paths:
            values = self.paths[name].to_numpy(dtype=float)
        else:
            values = np.zeros(0)
        return np.abs(values[np.isfinite(values)]).max(initial=0)

    def describe(self, names: Iterable[str], position: int = 0) -> str:
        """One row's values of `names`, in words: "delay 2 years, reluctant share 4%"."""
        parts = []
        for name in names:
            quantity, value = self.quantity(name), self.scenarios[name].iloc[position]
            if name == "label":
                parts.append(f"“{value}”")
                continue
            is_verdict = name in self.flags and value in (0, 1)
            parts.append(
                f"{quantity.words} {('no', 'yes')[int(value)] if is_verdict else quantity.show(value)}"
            )
        return ", ".join(parts)

    def select(self, keep: Any) -> "Results":
        """The rows that a boolean mask keeps."""
        return self._with(self.scenarios[np.asarray(keep)])

    def by_combination(self) -> "Results":
        """With each crossed axis at its value in the design's first row, from which a tornado moves it."""
        if not (sampled := self.study.design):
            return self
        first = self.scenarios.loc[self.scenarios.index // sampled.size * sampled.size]
        return self._with(
            self.scenarios.assign(**{axis: first[axis].array for axis in self.study.outer_axes})
        )

    def part(self, rows: NDArray[np.intp]) -> "Results":
        """The rows at these places, which are judged by the whole's error, so that none is read again."""
        selection = self._with(self.scenarios.iloc[rows])
        selection.largest_error = self.largest_error
        return selection

    def _with(self, scenarios: pd.DataFrame) -> "Results":
        selection = Results(self.study, self.folder, scenarios)
        selection._whole, selection.notes = self._whole or self, self.notes
        return selection

    def matches(self, name: str, value: Any) -> NDArray[np.bool_]:
        """Which rows have `value`, to rounding. None matches an unset value."""
        column = self.scenarios[name]
        if pd.isna(value):
            return column.isna().to_numpy()
        if isinstance(value, str) or not _is_numeric(column):
            return (column == value).to_numpy(dtype=bool, na_value=False)
        return np.isclose(self.numbers(name), value, rtol=1e-9, atol=0)

    def where(self, **settings: Any) -> "Results":
        """The rows with exactly these values. Raises NotCovered if there are none."""
        keep = np.ones(len(self), dtype=bool)
        for name, value in settings.items():
            keep &= self.matches(name, value)
            if not keep.any():
                quantity = self.quantity(name)
                shown = "unset" if value is None else quantity.show(value)
                raise NotCovered(f'study "{self.study.name}" has no scenario with {quantity.words} {shown}')
        return self.select(keep)

    def nearest(self, **settings: Any) -> "Results":
        """The rows nearest to these values, taken in turn. Never empty, so label with what was found."""
        selection = self
        for name, wanted in settings.items():
            values = selection.values(name)
            if selection.is_numeric(name) and isinstance(wanted, int | float):
                wanted = values[np.argmin(np.nan_to_num(np.abs(values - wanted), nan=np.inf))]
            elif not selection.matches(name, wanted).any():
                wanted = values[0]
            selection = selection.select(selection.matches(name, wanted))
        return selection

    def one(self, **settings: Any) -> pd.Series:
        """The row of the only scenario with these values."""
        selection = self.where(**settings)
        if varying := [p.name for p in self.model.parameters if len(selection.values(p.name)) > 1]:
            raise NotCovered(f'study "{self.study.name}" also varies {", ".join(varying)}')
        return selection.scenarios.iloc[0]

    def ordinals(self, names: Sequence[str]) -> NDArray[np.intp]:
        """Numbers each row by its combination of `names`: ascending for one number, else as they appear."""
        if tuple(names) in self._ordinals:
            return self._ordinals[tuple(names)]
        ordinals = np.zeros(len(self), dtype=np.intp)
        for name in names:
            column = self.scenarios[name]
            ascending = len(names) == 1 and _is_numeric(column)
            codes, distinct = pd.factorize(column, sort=ascending, use_na_sentinel=False)
            ordinals = codes if len(names) == 1 else pd.factorize(ordinals * len(distinct) + codes)[0]
        if len(names) == 1:
            self._ordinals[tuple(names)] = ordinals
        return ordinals

    def count(self, names: Sequence[str]) -> int:
        """How many combinations of `names` there are."""
        return int(self.ordinals(names).max(initial=-1)) + 1

    @cached_property
    def dimensions(self) -> list[Dimension]:
        """The axes that vary here. Those that move together, as in `cases`, make up one dimension."""
        varying = [
            tuple(name for name in factor.varying if self.count([name]) > 1) for factor in self.study.factors
        ]
        return [dimension for dimension in varying if dimension]

    def held(self, axes: Iterable[str]) -> "Results":
        """The rows in which each of `axes` is at its value nearest the model's default."""
        return self.nearest(**{axis: self.default(axis) for axis in self._parameters_first(axes)})

    def along(self, names: Sequence[str]) -> tuple["Results", list[str]]:
        """A slice in which only `names`, and what moves with them, vary; and the axes that it holds still."""
        selection = self
        for axis in self._parameters_first(self.study.axes):
            if axis not in names and selection.count([*names, axis]) > selection.count(names):
                selection = selection.held([axis])
        return selection, [
            axis for axis in self.study.axes if selection.count([axis]) == 1 < self.count([axis])
        ]

    def _parameters_first(self, axes: Iterable[str]) -> list[str]:
        """A label has no default, so it must not be what picks a case."""
        return sorted(axes, key=lambda axis: self.default(axis) is None)

    def grid(self, x: str, y: str, values: str | Any) -> Grid:
        """An output, or any array with a value for each row, over two axes. A missing cell is NaN."""
        numbers = self.numbers(values) if isinstance(values, str) else np.asarray(values, dtype=float)
        cells = self.ordinals([y]), self.ordinals([x])
        xs, ys = self.values(x), self.values(y)
        grid = Grid(xs, ys, np.full((len(ys), len(xs)), np.nan), np.zeros((len(ys), len(xs)), dtype=bool))
        grid.values[cells] = numbers
        grid.failed[cells] = self.failed
        # Two rows in one cell would silently hide one of them.
        if not np.allclose(grid.values[cells], numbers, rtol=1e-4, atol=0, equal_nan=True):
            raise NotCovered(f'study "{self.study.name}" varies more than {x} and {y}')
        return grid

    def table(self, name: str) -> pd.DataFrame:
        """The whole study's tables/NAME.csv."""
        return pd.read_csv(self.folder / "tables" / f"{name}.csv", keep_default_na=False, na_values=[""])

    def bookkeeping(self, name: str) -> pa.ChunkedArray:
        """For these rows, a column that `scenarios` leaves out, such as `message`."""
        return self.stored.take([name], self.scenarios.index.to_numpy())[name]

    @cached_property
    def paths(self) -> pd.DataFrame:
        """These scenarios' paths, one after another: `scenario_id`, `time`, and the model's path columns."""
        if not self.study.paths:
            raise NotCovered(f'study "{self.study.name}" keeps no paths')
        file = pq.ParquetFile(self.folder / "paths.parquet")
        wanted = self.bookkeeping("scenario_id").combine_chunks()
        batches = [
            batch.filter(pc.is_in(batch["scenario_id"], value_set=wanted)) for batch in file.iter_batches()
        ]
        return pa.Table.from_batches(batches, file.schema_arrow).to_pandas()

    def path(self, row: pd.Series) -> pd.DataFrame:
        """The path of one row of `scenarios`. It is empty if the scenario failed."""
        return self.paths.iloc[self._path_rows[row.name]]

    def sample(self, column: str, times: Any) -> Floats:
        """A path column at `times`, a row for each scenario: NaN if it failed, constant past its end."""
        time, values = self.paths["time"].to_numpy(), self.paths[column].to_numpy(dtype=float)
        sampled = np.full((len(self), len(times)), np.nan)
        for position, rows in enumerate(self._path_rows.values()):
            if len(rows):
                sampled[position] = np.interp(times, time[rows], values[rows])
        return sampled

    @cached_property
    def _path_rows(self) -> dict[Any, NDArray[np.intp]]:
        rows = self.paths.groupby("scenario_id", sort=False, observed=True).indices
        identities = self.bookkeeping("scenario_id").to_pylist()
        nothing = np.zeros(0, dtype=np.intp)
        return {at: rows.get(key, nothing) for at, key in zip(self.scenarios.index, identities, strict=True)}


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _compact(column: pa.ChunkedArray) -> Any:
    """Most parameters are the same in every row, and need not take a million places."""
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return column.to_pandas()
    values = column.to_numpy()
    is_constant = len(values) > 10_000 and (column.null_count == len(values) or values.min() == values.max())
    return np.broadcast_to(values[:1].copy(), values.shape) if is_constant else values.copy()
