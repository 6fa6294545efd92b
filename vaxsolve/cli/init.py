import shlex
from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--update", is_flag=True, help="After an upgrade: replace the Snakefile and workflow/, and keep the rest."
)
def command(folder: Path, update: bool) -> None:
    """Make a folder in which snakemake runs studies."""
    from vaxsolve.runs.scaffold import make_workflow_folder

    make_workflow_folder(folder, update=update)
    click.echo(
        f"The studies are in {folder / 'config' / 'config.yaml'}. To run them:\n"
        f"  cd {shlex.quote(str(folder))} && snakemake",
        err=True,
    )
