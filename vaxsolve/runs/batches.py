"""Splits the scenarios that no part holds into batches, one for each job."""

import hashlib
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from vaxsolve.arrays import Flags, Indices
from vaxsolve.disk import atomic
from vaxsolve.errors import InputError
from vaxsolve.runs.snapshot import read_note, running_study
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import find
from vaxsolve.store.layout import batches_folder
from vaxsolve.store.matching import matched
from vaxsolve.study.definition import Study

# However cheap a model is, a scenario takes about this long to list, name and save.
HANDLING_SECONDS = 5e-6
# A job holds a position for each of its scenarios.
LARGEST_BATCH = 1_000_000
_SCANNED_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Batch:
    """The scenarios that are `chosen` among those from the position `first` on."""

    study: Study
    first: int
    chosen: Flags

    @property
    def indices(self) -> Indices:
        return self.first + np.flatnonzero(self.chosen)

    @cached_property
    def name(self) -> str:
        start = f"{self.study.digest} {self.first}".encode()
        return hashlib.sha256(start + np.packbits(self.chosen).tobytes()).hexdigest()[:12]

    @cached_property
    def size(self) -> int:
        return int(np.count_nonzero(self.chosen))

    @property
    def expected_seconds(self) -> float:
        return self.size * (self.study.expected_seconds + HANDLING_SECONDS)

    def save(self, results: Path) -> None:
        content = io.BytesIO()
        np.savez_compressed(content, first=self.first, chosen=np.packbits(self.chosen))
        atomic.write_bytes(batches_folder(results, self.study.name) / f"{self.name}.npz", content.getvalue())

    @classmethod
    def load(cls, study: str, name: str, results: Path) -> "Batch":
        saved = np.load(io.BytesIO(read_note(batches_folder(results, study) / f"{name}.npz")))
        batch = cls(
            running_study(study, results), int(saved["first"]), np.unpackbits(saved["chosen"]).view(bool)
        )
        if batch.name != name:
            raise InputError(f'Another run has changed "{study}" since this job was planned.')
        return batch


def batches_needed(
    studies: Sequence[Study], stores: Mapping[str, Store], job_seconds: float, max_jobs: int
) -> dict[str, list[Batch]]:
    """The batches that each study waits for. A scenario that several lack is in one batch, of one of them."""
    # Rows with paths also serve a study that wants none, so those studies choose first.
    studies = sorted(studies, key=lambda study: not study.paths)
    needs: dict[tuple[Study, Study], Flags] = {}
    for method, store in stores.items():
        needs |= _needs([study for study in studies if study.method_digest == method], store)
    claims = [Batch(study, 0, needs[study, study]) for study in studies if (study, study) in needs]
    jobs = [max(claim.expected_seconds / job_seconds, claim.size / LARGEST_BATCH) for claim in claims]
    counts = job_counts(jobs, max_jobs)
    split = {
        claim.study: _split(claim, min(count, claim.size))
        for claim, count in zip(claims, counts, strict=True)
    }
    return {
        study.name: [
            batch
            for owner, batches in split.items()
            for batch in (batches if (study, owner) in needs else ())
            if needs[study, owner][batch.first : batch.first + len(batch.chosen)].any()
        ]
        for study in studies
    }


def _needs(studies: Sequence[Study], store: Store) -> dict[tuple[Study, Study], Flags]:
    """By a study and an owner, which of the owner's scenarios it waits for. The first to lack one owns it."""
    needs: dict[tuple[Study, Study], Flags] = {}
    for found in matched(studies, store):
        lacking = np.flatnonzero(found.row < 0)
        owners = lacking[find(found.keys[lacking], found.keys[lacking])]
        pairs = found.study[lacking].astype(np.intp) * len(studies) + found.study[owners]
        for pair in np.unique(pairs).tolist():
            study, owner = (studies[k] for k in divmod(pair, len(studies)))
            if (study, owner) not in needs:
                needs[study, owner] = np.zeros(owner.size, dtype=bool)
            needs[study, owner][found.position[owners[pairs == pair]]] = True
    return needs


def job_counts(wanted: Sequence[float], max_jobs: int) -> list[int]:
    """Jobs for each piece of work. Under the cap they all grow longer, but each piece keeps at least one."""
    extra = [math.ceil(jobs) - 1 for jobs in wanted]
    allowed = min(max(max_jobs - len(wanted), 0), sum(extra))
    return [1 + more * allowed // max(sum(extra), 1) for more in extra]


def _split(claim: Batch, count: int) -> list[Batch]:
    """Neighbours stay together, since each is a good start for the next."""
    ranks, firsts, passed = np.arange(count) * claim.size // count, [], 0
    for start in range(0, len(claim.chosen), _SCANNED_AT_ONCE):
        here = start + np.flatnonzero(claim.chosen[start : start + _SCANNED_AT_ONCE])
        firsts += here[ranks[(ranks >= passed) & (ranks < passed + len(here))] - passed].tolist()
        passed += len(here)
    return [
        Batch(claim.study, first, claim.chosen[first:end])
        for first, end in pairwise([*firsts, len(claim.chosen)])
    ]
