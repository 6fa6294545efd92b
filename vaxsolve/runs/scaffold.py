"""Makes a workflow folder from the files that come with the package."""

from collections.abc import Iterator
from pathlib import Path

from vaxsolve.disk.digests import PACKAGE
from vaxsolve.errors import InputError

# The workflow's own files are where the wheel's build put them, or else at the top of a checkout.
WORKFLOW_ROOT = PACKAGE / "_template" if (PACKAGE / "_template").is_dir() else PACKAGE.parent
# These must match the installed package. The rest is the user's to edit.
RULES = ("Snakefile", "workflow")
STARTING_POINTS = ("config", "examples", "profiles", "results/README.md")


def make_workflow_folder(folder: Path, *, update: bool = False) -> None:
    """Nothing is overwritten, except that `update` replaces the rules."""
    rules, others = list(_files(RULES)), list(_files(STARTING_POINTS))
    try:
        if not update:
            for name in rules + others:
                if (folder / name).exists() and (folder / name).read_bytes() != (
                    WORKFLOW_ROOT / name
                ).read_bytes():
                    raise InputError(
                        f"{folder / name} exists and differs. Choose another folder, or give --update "
                        "to replace only the Snakefile and workflow/."
                    )
        for name in rules + others:
            if name in rules or not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                # Only the content is copied, since the install may be read-only.
                (folder / name).write_bytes((WORKFLOW_ROOT / name).read_bytes())
        # Snakemake looks for `--profile slurm` at the top of the folder, not in profiles/.
        if not (folder / "slurm").exists():
            (folder / "slurm").symlink_to("profiles/slurm")
    except OSError as error:
        raise InputError(
            f"Cannot make a workflow in {folder}: {error.strerror} ({error.filename})."
        ) from error


def _files(names: tuple[str, ...]) -> Iterator[Path]:
    for name in names:
        source = WORKFLOW_ROOT / name
        for file in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if not file.is_dir() and "__pycache__" not in file.parts:
                yield file.relative_to(WORKFLOW_ROOT)
