from pathlib import Path

import click

from vaxsolve.cli._workflow_folder import configfile_option, directory_option, studies_in
from vaxsolve.errors import InputError, suggestion


@click.command()
@click.argument("names", metavar="[STUDY]...", nargs=-1)
@configfile_option
@directory_option
def command(names: tuple[str, ...], configfiles: tuple[Path, ...], directory: Path) -> None:
    """Forget failed scenarios, so that the next run tries them again."""
    from vaxsolve.store.layout import RESULTS
    from vaxsolve.store.lock import alone_in_store
    from vaxsolve.store.removal import failed_rows

    with studies_in(directory, configfiles) as studies, alone_in_store(RESULTS):
        known = [study.name for study in studies]
        for name in names:
            if name not in known:
                raise InputError(f'There is no study "{name}". {suggestion(name, known)}')
        removal = failed_rows([study for study in studies if study.name in (names or known)], RESULTS)
        removal.carry_out()
    click.echo(f"Failed scenarios that the next run will try again: {removal.rows:,}")
