"""Splits the scenarios that no part holds into batches, one for each job."""

import hashlib
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from vaxsolve.arrays import Flags, Indices
from vaxsolve.disk import atomic
from vaxsolve.errors import InputError
from vaxsolve.modelling.backend import arrays_among
from vaxsolve.runs.snapshot import read_note, running_study
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import find, keys_of
from vaxsolve.store.layout import RESULTS, batches_folder, store_folder
from vaxsolve.store.matching import matched
from vaxsolve.study.definition import Study

# However cheap a model is, a scenario takes about this long to list, name and save.
HANDLING_SECONDS = 5e-6
# A job holds a position for each of its scenarios.
LARGEST_BATCH = 1_000_000
# A measured cost replaces the expected one only if they differ by this factor, so that the cuts between jobs,
# which a scenario's last digits can depend on, do not follow the noise of the clock.
FAR_OUT = 2
_SCANNED_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Batch:
    """The scenarios that are `chosen` among those from the position `first` on."""

    study: Study
    first: int
    chosen: Flags
    # The cost of a scenario on one core, as far as it is known, and the work that a job should have.
    seconds_each: float
    job_seconds: float
    # For what an earlier job has left: see `follow_up`.
    parent: str = ""
    attempt: int = 1
    largest_chunk: int = LARGEST_BATCH

    @property
    def indices(self) -> Indices:
        return self.first + np.flatnonzero(self.chosen)

    @cached_property
    def name(self) -> str:
        start = f"{self.study.digest} {self.first}{self.parent}".encode()
        return hashlib.sha256(start + np.packbits(self.chosen).tobytes()).hexdigest()[:12]

    @property
    def marker(self) -> str:
        """The file that stands for its job in Snakemake."""
        return str(batches_folder(RESULTS, self.study.name) / f"{self.name}.done")

    @cached_property
    def size(self) -> int:
        return int(np.count_nonzero(self.chosen))

    @property
    def expected_seconds(self) -> float:
        return self.size * (self.seconds_each + HANDLING_SECONDS)

    @property
    def jobs_wanted(self) -> float:
        return max(self.expected_seconds / self.job_seconds, self.size / LARGEST_BATCH)

    def unsaved(self, results: Path) -> Indices:
        """The positions of the scenarios that no attempt at this batch has saved."""
        saved, indices = Store(store_folder(results) / self.study.method_digest, self.name), self.indices
        if not saved.parts:
            return indices
        return indices[saved.locate(keys_of(self.study, indices), self.study.paths) < 0]

    def narrowed(self, indices: Indices) -> "Batch":
        chosen = np.zeros(indices[-1] - indices[0] + 1, dtype=bool)
        chosen[indices - indices[0]] = True
        return replace(self, first=int(indices[0]), chosen=chosen)

    def split(self, count: int) -> list["Batch"]:
        """Neighbours stay together, since each is a good start for the next."""
        count = min(count, self.size)
        ranks, firsts, passed = np.arange(count) * self.size // count, [], 0
        for start in range(0, len(self.chosen), _SCANNED_AT_ONCE):
            here = start + np.flatnonzero(self.chosen[start : start + _SCANNED_AT_ONCE])
            firsts += here[ranks[(ranks >= passed) & (ranks < passed + len(here))] - passed].tolist()
            passed += len(here)
        return [
            replace(self, first=self.first + start, chosen=self.chosen[start:end])
            for start, end in pairwise([*firsts, len(self.chosen)])
        ]

    def save(self, results: Path) -> None:
        content = io.BytesIO()
        others = {name: getattr(self, name) for name in _SAVED_FIELDS}
        np.savez_compressed(content, chosen=np.packbits(self.chosen), **others)
        atomic.write_bytes(batches_folder(results, self.study.name) / f"{self.name}.npz", content.getvalue())

    @classmethod
    def load(cls, study: str, name: str, results: Path) -> "Batch":
        saved = np.load(io.BytesIO(read_note(batches_folder(results, study) / f"{name}.npz")))
        others = {name: saved[name].item() for name in _SAVED_FIELDS}
        batch = cls(running_study(study, results), chosen=np.unpackbits(saved["chosen"]).view(bool), **others)
        if batch.name != name:
            raise InputError(f'Another run has changed "{study}" since this job was planned.')
        return batch


_SAVED_FIELDS = [field.name for field in fields(Batch) if field.name not in ("study", "chosen")]


def batches_needed(
    studies: Sequence[Study], stores: Mapping[str, Store], job_seconds: float, max_jobs: int
) -> dict[str, list[Batch]]:
    """The batches that each study waits for. A scenario that several lack is in one batch, of one of them."""
    # Rows with paths also serve a study that wants none, so those studies choose first.
    studies = sorted(studies, key=lambda study: not study.paths)
    needs: dict[tuple[Study, Study], Flags] = {}
    costs: dict[Study, float] = {}
    for method, store in stores.items():
        lacking, measured = _survey([study for study in studies if study.method_digest == method], store)
        needs, costs = needs | lacking, costs | measured
    claims = [
        Batch(study, 0, needs[study, study], _seconds_each(study, costs, stores), job_seconds)
        for study in studies
        if (study, study) in needs
    ]
    counts = job_counts([claim.jobs_wanted for claim in claims], max_jobs)
    split = {claim.study: claim.split(count) for claim, count in zip(claims, counts, strict=True)}
    return {
        study.name: [
            batch
            for owner, batches in split.items()
            for batch in (batches if (study, owner) in needs else ())
            if needs[study, owner][batch.first : batch.first + len(batch.chosen)].any()
        ]
        for study in studies
    }


def _survey(
    studies: Sequence[Study], store: Store
) -> tuple[dict[tuple[Study, Study], Flags], dict[Study, float]]:
    """By a study and an owner, which of the owner's scenarios it waits for. The first to lack one owns it.

    Also the mean seconds of each study's stored rows, if it has any.
    """
    needs: dict[tuple[Study, Study], Flags] = {}
    seconds, timed = np.zeros(len(studies)), np.zeros(len(studies))
    for found in matched(studies, store):
        seconds += np.bincount(found.study, found.seconds, len(studies))
        timed += np.bincount(found.study, found.seconds > 0, len(studies))
        lacking = np.flatnonzero(found.row < 0)
        owners = lacking[find(found.keys[lacking], found.keys[lacking])]
        pairs = found.study[lacking].astype(np.intp) * len(studies) + found.study[owners]
        for pair in np.unique(pairs).tolist():
            study, owner = (studies[k] for k in divmod(pair, len(studies)))
            if (study, owner) not in needs:
                needs[study, owner] = np.zeros(owner.size, dtype=bool)
            needs[study, owner][found.position[owners[pairs == pair]]] = True
    return needs, {studies[k]: float(seconds[k] / timed[k]) for k in np.flatnonzero(timed).tolist()}


def _seconds_each(study: Study, own_rows: Mapping[Study, float], stores: Mapping[str, Store]) -> float:
    """As measured on the study's stored rows, or on others of its method, or else as the model expects."""
    expected, measured = study.expected_seconds, own_rows.get(study)
    # The rows of another study may be for a population of quite another size.
    if measured is None and not arrays_among(study.model.parameters):
        measured = stores[study.method_digest].recent_seconds
    return measured if measured and not 1 / FAR_OUT < measured / expected < FAR_OUT else expected


def job_counts(wanted: Sequence[float], max_jobs: int) -> list[int]:
    """Jobs for each piece of work. Under the cap they all grow longer, but each piece keeps at least one."""
    extra = [math.ceil(jobs) - 1 for jobs in wanted]
    allowed = min(max(max_jobs - len(wanted), 0), sum(extra))
    return [1 + more * allowed // max(sum(extra), 1) for more in extra]


def time_text(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
