"""Splits the scenarios that no part holds into batches, one for each job."""

import hashlib
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from vaxsolve.arrays import Indices
from vaxsolve.disk import atomic
from vaxsolve.errors import InputError
from vaxsolve.results.identity import Keys
from vaxsolve.runs.snapshot import read_note, running_study
from vaxsolve.store.contents import Store
from vaxsolve.store.keys import find, joined, keys_of
from vaxsolve.store.layout import batches_folder
from vaxsolve.study.definition import Study

# However cheap a model is, a scenario takes about this long to list, name and save.
HANDLING_SECONDS = 5e-6


@dataclass(frozen=True, eq=False)
class Batch:
    study: Study
    indices: Indices

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(self.study.digest.encode() + self.indices.tobytes()).hexdigest()[:12]

    @property
    def expected_seconds(self) -> float:
        return len(self.indices) * (self.study.expected_seconds + HANDLING_SECONDS)

    def save(self, results: Path) -> None:
        content = io.BytesIO()
        # Gaps are nearly all 1, and so compress to almost nothing.
        np.savez_compressed(content, gaps=np.diff(self.indices, prepend=0))
        atomic.write_bytes(batches_folder(results, self.study.name) / f"{self.name}.npz", content.getvalue())

    @classmethod
    def load(cls, study: str, name: str, results: Path) -> "Batch":
        gaps = np.load(io.BytesIO(read_note(batches_folder(results, study) / f"{name}.npz")))["gaps"]
        batch = cls(running_study(study, results), np.cumsum(gaps))
        if batch.name != name:
            raise InputError(f'Another run has changed "{study}" since this job was planned.')
        return batch


def batches_needed(
    studies: Sequence[Study], stores: Mapping[str, Store], job_seconds: float, max_jobs: int
) -> dict[str, list[Batch]]:
    """The batches that each study waits for. A scenario that several lack is in one batch, of one of them."""
    # Rows with paths also serve a study that wants none, so those studies choose first.
    studies = sorted(studies, key=lambda study: not study.paths)
    claims: dict[str, list[tuple[Batch, Keys]]] = {method: [] for method in stores}
    awaited: dict[str, list[tuple[Batch, Indices]]] = {}
    for study in studies:
        keys = keys_of(study)
        lacking = np.flatnonzero(stores[study.method_digest].locate(keys, study.paths) < 0)
        lacking = lacking[find(keys[lacking], keys[lacking]) == np.arange(len(lacking))]
        earlier = claims[study.method_digest]
        claimed = find(keys[lacking], joined([their_keys for _, their_keys in earlier]))
        awaited[study.name], start = [], 0
        for claim, their_keys in earlier:
            awaited[study.name].append(
                (claim, claimed[(claimed >= start) & (claimed < start + len(their_keys))] - start)
            )
            start += len(their_keys)
        if len(own := lacking[claimed < 0]):
            claim = Batch(study, own)
            earlier.append((claim, keys[own]))
            awaited[study.name].append((claim, np.arange(len(own))))
    split = _split([claim for some in claims.values() for claim, _ in some], job_seconds, max_jobs)
    return {
        name: [batch for claim, positions in needs for batch in _holding(split[claim], positions)]
        for name, needs in awaited.items()
    }


def job_counts(seconds: Sequence[float], job_seconds: float, max_jobs: int) -> list[int]:
    """Jobs for each piece of work. Under the cap they all grow longer, but each piece keeps at least one."""
    extra = [math.ceil(work / job_seconds) - 1 for work in seconds]
    allowed = min(max(max_jobs - len(seconds), 0), sum(extra))
    return [1 + wanted * allowed // max(sum(extra), 1) for wanted in extra]


def _split(claims: Sequence[Batch], job_seconds: float, max_jobs: int) -> dict[Batch, list[Batch]]:
    counts = job_counts([claim.expected_seconds for claim in claims], job_seconds, max_jobs)
    # Neighbours stay together, since each is a good start for the next.
    return {
        claim: [
            Batch(claim.study, some) for some in np.array_split(claim.indices, min(count, len(claim.indices)))
        ]
        for claim, count in zip(claims, counts, strict=True)
    }


def _holding(batches: Sequence[Batch], positions: Indices) -> list[Batch]:
    ends = np.cumsum([len(batch.indices) for batch in batches])
    return list(compress(batches, np.bincount(np.searchsorted(ends, positions, side="right"))))
