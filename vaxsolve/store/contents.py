"""What the store holds for one method: a model's code, a tolerance, and any search for a parameter."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.disk.arrow import from_texts, to_floats
from vaxsolve.results.identity import Keys
from vaxsolve.store.keys import column_keys, find, joined
from vaxsolve.store.parts import KEY_COLUMN, Part, parts_in

_RECENT_PARTS = 20


class Store:
    """The sound parts in `folder`, or only those of one batch. Their rows are numbered by age."""

    def __init__(self, folder: Path, batch: str = "*") -> None:
        self.parts: list[Part] = []
        self.damaged: dict[Part, list[str]] = {}
        for part in parts_in(folder, batch):
            if faults := part.faults():
                self.damaged[part] = faults
            else:
                self.parts.append(part)
        # Part i holds the rows from starts[i] up to starts[i + 1].
        self.starts = np.cumsum([0, *(part.row_count() for part in self.parts)])

    def read_keys(self, part: Part) -> tuple[Keys, Flags]:
        """And which of its rows failed."""
        rows = part.rows([KEY_COLUMN, "status"])
        return column_keys(rows[KEY_COLUMN]), to_floats(pc.is_in(rows["status"], from_texts(["failed"]))) > 0

    def read_seconds(self, part: Part) -> Floats:
        """What each of its rows cost, or 0 if the solver never gave one."""
        return np.nan_to_num(to_floats(part.rows(["solve_seconds"])["solve_seconds"]))

    @cached_property
    def recent_seconds(self) -> float | None:
        """The mean cost of the rows that were saved last."""
        seconds = np.concatenate([[], *map(self.read_seconds, self.parts[-_RECENT_PARTS:])])
        return float(seconds[seconds > 0].mean()) if seconds.any() else None

    @cached_property
    def keys(self) -> Keys:
        """All at once. `matching` does without."""
        return joined([self.read_keys(part)[0] for part in self.parts])

    @cached_property
    def failed(self) -> Flags:
        return np.concatenate([np.empty(0, dtype=bool), *(self.read_keys(part)[1] for part in self.parts)])

    def locate(self, keys: Keys, paths: bool) -> Indices:
        """The number of the oldest row for each key, among those with paths if need be, or -1."""
        if not paths:
            return find(keys, self.keys)
        with_paths = np.flatnonzero(np.repeat([part.has_paths for part in self.parts], np.diff(self.starts)))
        return np.append(with_paths, -1)[find(keys, self.keys[with_paths])]

    def part_of(self, rows: Indices) -> Indices:
        return np.searchsorted(self.starts, rows, side="right") - 1

    def message(self, row: int) -> str:
        (at,) = self.part_of(np.array([row]))
        return self.parts[at].rows(["message"])["message"][int(row - self.starts[at])].as_py()
