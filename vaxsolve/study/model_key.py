"""What a model's stored rows are filed under. The planner decides it, and jobs and later runs take its word.

The key is a digest of the model's equations. For a user's file, that may differ from one process to the next
though nothing was edited. So a run notes it in the store, under a digest of the files, for later runs.
"""

import json
import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import numpy as np

from vaxsolve.disk import atomic
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import InputError
from vaxsolve.modelling import ClosedFormModel, Model, backend
from vaxsolve.modelling.backend import Sources, data_digest

# Processors differ near 1e-15, and an ill-conditioned constant magnifies that. A default solve sees 1e-6.
_ALIKE = {"rtol": 1e-7, "atol": 1e-13}


@dataclass(frozen=True)
class ModelRecord:
    """A model as the first run to meet its files saw it."""

    fingerprint: str
    key: str
    description: str  # A digest of the names, units and meanings, which results do not depend on.
    defaults: dict[str, float]
    probes: list[float]

    def resembles(self, other: "ModelRecord") -> bool:
        names = sorted(self.defaults)
        ours, theirs = ([*r.probes, *(r.defaults.get(name, np.inf) for name in names)] for r in (self, other))
        return len(ours) == len(theirs) and np.allclose(ours, theirs, equal_nan=True, **_ALIKE)


@dataclass(frozen=True)
class ModelKey:
    record: ModelRecord
    digest: str
    sources: Sources
    package: str

    @classmethod
    def of(cls, model: Model, store: Path | None = None) -> "ModelKey":
        """With a `store`, as earlier runs noted it there. The model then takes the defaults that they saw."""
        record, sources = _record(model), backend.sources(model)
        if store is None or not sources.code:
            return cls(record, record.key, sources, _package_digest())
        with suppress(OSError, ValueError, TypeError):
            noted = ModelRecord(**json.loads(_record_file(store, sources).read_bytes()))
            record = noted if noted.resembles(record) else record
        backend.set_defaults(model, record.defaults)
        digest = record.key
        while edited := _edited_late_reads(store, digest, sources):
            digest = text_digest(digest, *edited)
        return cls(record, digest, sources, _package_digest())

    def save(self, store: Path) -> None:
        if self.sources.code:
            atomic.write_bytes(_record_file(store, self.sources), json.dumps(asdict(self.record)).encode())

    def check_files(self) -> None:
        """Rows from edited files must not be filed under the old ones' key."""
        _refuse_edited(self.sources.edited())
        if _package_digest() != self.package:
            raise InputError(
                f"The vaxsolve in {PACKAGE} has changed since this run started, or is not the one that "
                "planned it. Every node needs the same version, unchanged while a run lasts."
            )

    def check_model(self, model: Model) -> None:
        """For a job, once the files are known to be those that were planned."""
        if not self.sources.code:
            return
        here = _record(model)
        if here.fingerprint != self.record.fingerprint and not self.record.resembles(here):
            raise InputError(
                f"The model {model.name} has other equations in this job than when the run was planned, "
                "though its files are the same. Seed any random numbers in it, and give every node the same "
                "libraries and the same environment variables."
            )

    def note_reads(self, store: Path, files: Collection[Path]) -> None:
        """Data that a model opens only as it solves some scenario joins the key from then on."""
        _refuse_edited([file for file in self.sources.edited_data() if file in files])
        for file in set(files) - {*self.sources.data, *self.sources.code}:
            name = os.path.relpath(file, _anchor(self.sources))
            note, content = store / f"{self.digest}-{text_digest(name)}.json", [name, data_digest(file)]
            if not note.exists():
                atomic.write_bytes(note, json.dumps(content).encode())
            elif _read_note(note) != content:
                _refuse_edited([file])


def _record(model: Model) -> ModelRecord:
    sources, fingerprint = backend.sources(model), backend.fingerprint(model)
    probes = backend.probes(model) if sources.code else []
    # Traced equations already hold whatever the files gave them.
    files = [sources.digest, repr(probes)] if isinstance(model, ClosedFormModel) else []
    outputs = sorted(f"{output.name}:{output.kind}" for output in model.outputs)
    if arrays := backend.default_arrays(model.parameters):
        # Here the files stand for the equations. A default that is a file is a scenario's value like any
        # other.
        from_file = any(value.name != backend.DEFAULT_NAME for value in arrays.values())
        files, outputs = (
            [sources.digest, *([] if from_file else [" ".join(f"{value:.7g}" for value in probes)])],
            [],
        )
    choices = sorted(f"{p.name}:{p.choices}" for p in model.parameters if p.choices)
    described = (
        model.time_unit,
        model.parameters,
        model.outputs,
        backend.path_columns(model),
        model.headline,
    )
    return ModelRecord(
        fingerprint,
        text_digest(model.name, fingerprint, *outputs, *choices, *files),
        text_digest(repr(described)),
        {p.name: float(p.default) for p in model.parameters if isinstance(p.default, float)},
        probes,
    )


def _record_file(store: Path, sources: Sources) -> Path:
    return store / f"{text_digest(sources.digest, _package_digest())}.json"


@cache
def _package_digest() -> str:
    files = (file for package in ("models", "search", "fitting") for file in PACKAGE.glob(f"{package}/*.py"))
    return code_digest(files, exact=True)


def _edited_late_reads(store: Path, digest: str, sources: Sources) -> list[str]:
    notes = map(_read_note, sorted(store.glob(f"{digest}-*.json")))
    now = ((name, then, data_digest(_anchor(sources) / name)) for name, then in notes)
    return [f"{name} {current}" for name, then, current in now if current != then]


def _read_note(file: Path) -> list[str]:
    try:
        name, digest = json.loads(file.read_bytes())
    except (ValueError, TypeError):
        return [file.name, "damaged"]
    return [name, digest]


def _anchor(sources: Sources) -> Path:
    """The model's own folder. Names relative to it still hold when it is moved or copied."""
    return next(iter(sources.code)).parent


def _refuse_edited(files: list[Path]) -> None:
    if files:
        raise InputError(
            f"{files[0]} has changed since this run started, so the study was left unfinished. "
            "Run snakemake again."
        )
