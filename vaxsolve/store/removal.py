"""Takes rows out of the store: those that no study uses, or those that failed.

Hold `alone_in_store` from finding them until they are gone.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vaxsolve.arrays import Flags, Indices
from vaxsolve.disk.arrow import from_numpy
from vaxsolve.disk.atomic import DRAFT_SUFFIX
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import find, keys_of, matches
from vaxsolve.store.layout import runs_folder, store_folder
from vaxsolve.store.parts import Part, save_part
from vaxsolve.store.receipt import Receipt, read_receipt, receipt_file
from vaxsolve.study.definition import Study


@dataclass(frozen=True)
class Cut:
    part: Part
    rows: int
    kept: Indices

    @property
    def removed(self) -> int:
        return self.rows - len(self.kept)

    @property
    def freed_bytes(self) -> int:
        return sum(file.stat().st_size for file in self.part.files) * self.removed // self.rows


@dataclass
class Removal:
    results: Path
    # Whether all the rows behind a receipt are among those that stay.
    spares: Callable[[Receipt], bool]
    cuts: list[Cut] = field(default_factory=list)
    leftovers: list[Path] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(cut.removed for cut in self.cuts)

    def carry_out(self) -> None:
        """The rows that stay are saved again before their old file goes, so an interruption loses nothing."""
        successors = {cut.part.name: _save_kept(cut) for cut in self.cuts}
        for notes in runs_folder(self.results).glob("*/"):
            receipt = read_receipt(self.results, notes.name)
            if receipt is None or successors.keys().isdisjoint(receipt.parts):
                continue
            if self.spares(receipt):
                receipt.parts = [new for old in receipt.parts if (new := successors.get(old, old))]
                receipt.save(self.results, notes.name)
            else:
                receipt_file(self.results, notes.name).unlink()
        for cut in self.cuts:
            cut.part.remove()
        for file in self.leftovers:
            file.unlink(missing_ok=True)
        for folder in store_folder(self.results).glob("*/"):
            if not any(folder.iterdir()):
                folder.rmdir()


def unused_rows(studies: Sequence[Study], results: Path) -> Removal:
    digests = {study.digest for study in studies}
    removal = Removal(results, lambda receipt: receipt.digest in digests)
    for folder in sorted(store_folder(results).glob("*/")):
        store = Store(folder)
        used = np.zeros(len(store.keys), dtype=bool)
        for study in studies:
            if study.method_digest == folder.name:
                stored = store.locate(keys_of(study), study.paths)
                used[stored[stored >= 0]] = True
        removal.cuts += _cuts(store, used)
        sound = {file for part in store.parts for file in part.files}
        removal.leftovers += sorted(set(folder.glob("*.parquet")) - sound)
    removal.leftovers += sorted(results.rglob(f".*{DRAFT_SUFFIX}"))
    return removal


def failed_rows(studies: Sequence[Study], results: Path) -> Removal:
    removal = Removal(results, lambda receipt: not receipt.failed)
    for method in dict.fromkeys(study.method_digest for study in studies):
        store = Store(store_folder(results) / method)
        failed = np.flatnonzero(store.failed)
        kept = np.ones(len(store.keys), dtype=bool)
        for study in studies:
            if study.method_digest == method and len(failed):
                kept[failed[find(store.keys[failed], keys_of(study)) >= 0]] = False
        removal.cuts += _cuts(store, kept)
    return removal


def _cuts(store: Store, kept: Flags) -> Iterator[Cut]:
    for part, flags in zip(store.parts, np.split(kept, store.starts[1:-1]), strict=False):
        if not flags.all():
            yield Cut(part, len(flags), np.flatnonzero(flags))


def _save_kept(cut: Cut) -> str | None:
    if not len(cut.kept):
        return None
    rows, paths = cut.part.rows().take(from_numpy(cut.kept)), None
    if cut.part.has_paths:
        paths = cut.part.paths()
        paths = paths.take(from_numpy(matches(paths["scenario_id"], rows["scenario_id"])[0]))
    return save_part(cut.part.folder, cut.part.origin, rows, paths).name
