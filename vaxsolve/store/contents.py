"""What the store holds for one method: a model's code, a tolerance, and any search for a parameter."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from vaxsolve.arrays import Indices
from vaxsolve.disk.arrow import from_texts, to_floats
from vaxsolve.results.identity import Keys
from vaxsolve.store.keys import column_keys, find, joined
from vaxsolve.store.parts import KEY_COLUMN, Part, parts_in


class Store:
    """The sound parts in `folder`, or only those of one batch. Their rows are numbered by age."""

    def __init__(self, folder: Path, batch: str = "*") -> None:
        self.parts: list[Part] = []
        self.damaged: dict[Part, list[str]] = {}
        keys, failed = [], [np.empty(0, dtype=bool)]
        for part in parts_in(folder, batch):
            if faults := part.faults():
                self.damaged[part] = faults
                continue
            rows = part.rows([KEY_COLUMN, "status"])
            self.parts.append(part)
            keys.append(column_keys(rows[KEY_COLUMN]))
            failed.append(to_floats(pc.is_in(rows["status"], from_texts(["failed"]))) > 0)
        self.keys = joined(keys)
        self.failed = np.concatenate(failed)
        # Part i holds the rows from starts[i] up to starts[i + 1].
        self.starts = np.cumsum([0, *map(len, keys)])

    def locate(self, keys: Keys, paths: bool) -> Indices:
        """The number of the oldest row for each key, among those with paths if need be, or -1."""
        if not paths:
            return find(keys, self.keys)
        with_paths = np.flatnonzero(np.repeat([part.has_paths for part in self.parts], np.diff(self.starts)))
        return np.append(with_paths, -1)[find(keys, self.keys[with_paths])]

    def failures(self, rows: Indices) -> tuple[int, str]:
        """How many of `rows` failed, and the reason that the first of those gives."""
        failed = rows[self.failed[rows]]
        if not len(failed):
            return 0, ""
        at = np.searchsorted(self.starts, failed[0], side="right") - 1
        return len(failed), self.parts[at].rows(["message"])["message"][
            int(failed[0] - self.starts[at])
        ].as_py()
