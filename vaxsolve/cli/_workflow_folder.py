"""The options with which commands find a workflow's studies and results, named as Snakemake names them."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from vaxsolve.study.definition import Study

directory_option = click.option(
    "--directory",
    "-d",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=".",
    help="The folder that holds results/, as given to snakemake.",
)
configfile_option = click.option(
    "--configfile",
    "configfiles",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="A study file to read, instead of what has been run in the folder. May be repeated.",
)


@contextlib.contextmanager
def studies_in(
    directory: Path, configfiles: Sequence[Path], *, every: bool = False
) -> Iterator[list["Study"]]:
    """Work from inside `directory`, as Snakemake does, so that the paths in a study mean the same."""
    from vaxsolve.runs.study_files import DEFAULT_CONFIG, read_configs
    from vaxsolve.store.layout import RESULTS

    given, fallback = [file.absolute() for file in configfiles], DEFAULT_CONFIG.absolute()
    with contextlib.chdir(directory):
        configs = read_configs(given, fallback, RESULTS, every=every)
        click.echo(f"Studies of {', '.join(map(str, configs))}", err=True)
        yield [study for config in configs.values() for study in config.studies.values()]
