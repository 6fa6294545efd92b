"""The checker's findings, kept in files so that a changed engine is judged without another search."""

import hashlib
import os
import pickle
from pathlib import Path

from benchmarks.games.checker.dilemmas.findings import Findings, find
from benchmarks.games.dilemmas import Dilemma


def findings_of(dilemma: Dilemma, folder: Path | None) -> Findings:
    """A file is named after the game and the checker's code, so none is ever stale."""
    if folder is None:
        return find(dilemma)
    code = [source.read_bytes() for source in sorted((Path(__file__).parent / "checker").rglob("*.py"))]
    file = folder / f"{hashlib.sha256(b''.join([repr(dilemma).encode(), *code])).hexdigest()[:20]}.pickle"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}")
        unfinished.write_bytes(pickle.dumps(find(dilemma)))
        unfinished.replace(file)
    return pickle.loads(file.read_bytes())
