"""Studies as they were when a run started, so that jobs neither read the study file nor see edits."""

import io
import pickle
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from vaxsolve.disk import atomic
from vaxsolve.errors import InputError
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import array_state, restore_arrays, set_defaults
from vaxsolve.models import find_model
from vaxsolve.store.layout import RESULTS, runs_folder, store_folder, study_notes
from vaxsolve.study.definition import Study
from vaxsolve.study.model_key import ModelKey


def save_studies(studies: Mapping[str, Study], results: Path) -> None:
    for name, study in studies.items():
        # Reading the digest also stores it in the study, so that no job works it out again.
        _ = study.digest
        study.model_key.save(store_folder(results))
        content = io.BytesIO()
        _Pickler(content, study).dump(study)
        atomic.write_bytes(_study_file(results, name), content.getvalue())
    atomic.write_bytes(_names_file(results), "\n".join(studies).encode())


def running_study(name: str, results: Path = RESULTS) -> Study:
    return _Unpickler(io.BytesIO(read_note(_study_file(results, name)))).load()


def running_studies(results: Path = RESULTS) -> dict[str, Study]:
    return {name: running_study(name, results) for name in read_note(_names_file(results)).decode().split()}


def read_note(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{file} is missing. A run writes it as it starts: run snakemake again, without --no-hooks."
        ) from None


def _study_file(results: Path, name: str) -> Path:
    return study_notes(results, name) / "study.pickle"


def _names_file(results: Path) -> Path:
    return runs_folder(results) / "studies.txt"


class _Pickler(pickle.Pickler):
    """A model holds functions from a user's file, which only running that file again can restore."""

    def __init__(self, stream: io.BytesIO, study: Study) -> None:
        super().__init__(stream)
        self._model = study.model_source, study.model_key, array_state(study.model)

    def persistent_id(self, item: object) -> tuple[str, ModelKey, object] | None:
        return self._model if isinstance(item, Model) else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self._find_model = cache(find_model)

    def persistent_load(self, planned: tuple[str, ModelKey, object]) -> Model:
        source, key, arrays = planned
        try:
            model = self._find_model(source)
        except InputError:
            key.check_files()  # Half an edit is the likelier cause.
            raise
        set_defaults(model, key.record.defaults)
        restore_arrays(model, arrays)
        return model
