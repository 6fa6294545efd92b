"""How a study's tables were made: enough to see that they are current without listing a scenario."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from vaxsolve.disk import atomic, checksums
from vaxsolve.store.layout import part_files, store_folder, study_notes
from vaxsolve.study.definition import Study


@dataclass
class Receipt:
    digest: str
    method_digest: str
    tables: dict[str, str]  # The checksum of each, by file name.
    parts: list[str]
    solved: int
    failed: int
    first_failure: str

    def save(self, results: Path, name: str) -> None:
        atomic.write_bytes(receipt_file(results, name), json.dumps(asdict(self), indent=1).encode())


def receipt_file(results: Path, name: str) -> Path:
    return study_notes(results, name) / "receipt.json"


def read_receipt(results: Path, name: str) -> Receipt | None:
    """One that cannot be read counts as none, which costs only the collecting of the tables."""
    try:
        return Receipt(**json.loads(receipt_file(results, name).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return None


def audit(study: Study, results: Path) -> tuple[Receipt | None, list[str]]:
    """The study's receipt if its tables are current, and which of its files are lost or damaged."""
    receipt = read_receipt(results, study.name)
    if receipt is None or receipt.method_digest != study.method_digest:
        return None, []
    folder = store_folder(results) / study.method_digest
    expected = {
        file: checksum for part in receipt.parts for file, checksum in part_files(folder, part).items()
    }
    if receipt.digest == study.digest:
        expected |= {results / study.name / name: checksum for name, checksum in receipt.tables.items()}
    faults = checksums.faults(expected)
    return (receipt if receipt.digest == study.digest and not faults else None), faults
