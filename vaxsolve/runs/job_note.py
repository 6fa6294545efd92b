"""What a solver job leaves word of before each chunk, since it may be killed with no time for more."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from vaxsolve.store.layout import batches_folder


@dataclass
class JobNote:
    # What a scenario has cost so far, on one core.
    seconds_each: float
    # The positions in the study of the first and last scenario of the chunk that is being solved.
    chunk: tuple[int, int] = (0, -1)
    # Still "solving" after the job's end means that it was killed, or crashed.
    state: Literal["solving", "finished", "too long", "out of memory", "interrupted"] = "solving"

    def save(self, results: Path, study: str, batch: str) -> None:
        """It need not outlive the machine, so it does not wait for the disk as a part does."""
        file = _file(results, study, batch)
        with suppress(OSError):  # Saving the rows tells of a full disk.
            (draft := file.with_suffix(".new")).write_text(json.dumps(asdict(self)))
            draft.replace(file)


def take_note(results: Path, study: str, batch: str) -> JobNote | None:
    """It is removed, so that it is not taken for that of a later attempt."""
    try:
        note = JobNote(**json.loads((file := _file(results, study, batch)).read_bytes()))
        file.unlink()
    except (OSError, ValueError, TypeError):
        return None
    return note


def _file(results: Path, study: str, batch: str) -> Path:
    return batches_folder(results, study) / f"{batch}.json"
