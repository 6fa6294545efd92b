"""How far a study has got. It can be asked at any time, during a run too."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from vaxsolve.store.contents import Store
from vaxsolve.store.layout import store_folder
from vaxsolve.store.matching import Tally, matched
from vaxsolve.store.receipt import audit
from vaxsolve.study.definition import Study


@dataclass(frozen=True)
class StudyProgress:
    solved: int
    failed: int
    to_do: int
    collected: bool  # Whether its tables are current.
    first_failure: str
    faults: list[str]


def progress(study: Study, results: Path) -> StudyProgress:
    receipt, faults = audit(study, results)
    if receipt:
        return StudyProgress(receipt.solved, receipt.failed, 0, True, receipt.first_failure, [])
    store = Store(store_folder(results) / study.method_digest)
    tally = Tally(store)
    for found in matched([study], store):
        tally.add(found)
    faults = list(dict.fromkeys(chain(faults, *store.damaged.values())))
    to_do = study.size - tally.stored
    return StudyProgress(tally.stored - tally.failed, tally.failed, to_do, False, tally.first_failure, faults)
