import sys
from pathlib import Path

import click

from vaxsolve.cli._workflow_folder import configfile_option, directory_option, studies_in


@click.command()
@configfile_option
@directory_option
@click.option("--yes", is_flag=True, help="Remove them without asking.")
def command(configfiles: tuple[Path, ...], directory: Path, yes: bool) -> None:
    """Show the stored rows that no study uses, and then remove them if you agree."""
    from vaxsolve.store.layout import RESULTS
    from vaxsolve.store.lock import alone_in_store
    from vaxsolve.store.removal import unused_rows

    with studies_in(directory, configfiles, every=True) as studies, alone_in_store(RESULTS):
        removal = unused_rows(studies, RESULTS)
        for cut in removal.cuts:
            click.echo(f"{next(iter(cut.part.files))}: {cut.removed:,} of {cut.rows:,} rows")
        for file in removal.leftovers:
            click.echo(f"{file}: damaged or incomplete")
        if not removal.cuts and not removal.leftovers:
            click.echo("Every stored row is in use.")
            return
        megabytes = sum(cut.freed_bytes for cut in removal.cuts) / 1e6
        click.echo(f"No study uses these {removal.rows:,} rows (about {megabytes:,.1f} MB).")
        if yes or (sys.stdin.isatty() and click.confirm("Remove them?", err=True)):
            removal.carry_out()
            click.echo("Removed.", err=True)
        else:
            click.echo("Nothing was removed. To remove them, add --yes.", err=True)
