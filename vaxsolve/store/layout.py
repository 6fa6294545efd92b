"""Where a run keeps what, under the results folder."""

from pathlib import Path

RESULTS = Path("results")
# Time saved, batch, and a checksum for each file.
PART_NAME = r"\d+-[0-9a-f]+(-[0-9a-f]+x[0-9a-f]{8}){1,2}"


def store_folder(results: Path) -> Path:
    """Solved rows, shared by all studies."""
    return results / "_store"


def runs_folder(results: Path) -> Path:
    """What runs note for their jobs and for later runs. Losing it costs no solve."""
    return results / "_runs"


def study_notes(results: Path, study: str) -> Path:
    return runs_folder(results) / study


def batches_folder(results: Path, study: str) -> Path:
    return study_notes(results, study) / "batches"


def tables(results: Path, study: str) -> tuple[Path, Path]:
    return results / study / "scenarios.parquet", results / study / "paths.parquet"


def part_files(folder: Path, name: str) -> dict[Path, str]:
    """The file of a part's rows, then that of its paths if it has any, each with its checksum."""
    files = folder / f"{name}.parquet", folder / f"{name}.paths.parquet"
    return dict(zip(files, name.split("-")[2:], strict=False))


def solved_marker(results: Path, study: str) -> Path:
    return study_notes(results, study) / "solved"
