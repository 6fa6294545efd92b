"""How far a study has got. It can be asked at any time, during a run too."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from vaxsolve.study.definition import Study
from vaxsolve.study.runs.keys import keys_of
from vaxsolve.study.runs.layout import store_folder
from vaxsolve.study.runs.receipt import audit
from vaxsolve.study.runs.store import Store


@dataclass(frozen=True)
class Progress:
    solved: int
    failed: int
    to_do: int
    collected: bool  # Whether its tables are current.
    first_failure: str
    faults: list[str]


def progress(study: Study, results: Path) -> Progress:
    receipt, faults = audit(study, results)
    if receipt:
        return Progress(receipt.solved, receipt.failed, 0, True, receipt.first_failure, [])
    store = Store(store_folder(results) / study.method_digest)
    stored = store.locate(keys_of(study), study.paths)
    stored = stored[stored >= 0]
    failed, first_failure = store.failures(stored)
    faults = list(dict.fromkeys(chain(faults, *store.damaged.values())))
    return Progress(len(stored) - failed, failed, study.size - len(stored), False, first_failure, faults)
