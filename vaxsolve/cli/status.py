from pathlib import Path

import click

from vaxsolve.cli import SOME_FAILED
from vaxsolve.cli._workflow_folder import configfile_option, directory_option, studies_in


@click.command()
@configfile_option
@directory_option
def command(configfiles: tuple[Path, ...], directory: Path) -> None:
    """Count each study's scenarios: solved, failed and still to do."""
    from vaxsolve.runs.progress import progress
    from vaxsolve.store.layout import RESULTS

    with studies_in(directory, configfiles) as studies:
        found = [(study.name, progress(study, RESULTS)) for study in studies]
    width = max(len("study"), *(len(name) for name, _ in found))
    click.echo(f"{'study':{width}} {'solved':>11} {'failed':>11} {'to do':>11}")
    for name, state in found:
        click.echo(f"{name:{width}} {state.solved:11,} {state.failed:11,} {state.to_do:11,}")
    for fault in dict.fromkeys(fault for _, state in found for fault in state.faults):
        click.echo(f"{fault}: the next run makes what it held again.")
    for name, state in found:
        if not state.to_do and not state.collected:
            click.echo(f"{name}: nothing is left to solve, but its table is not current. Run snakemake.")
        if state.failed:
            click.echo(f"{name}: the first failure says: {state.first_failure}")
    if any(state.failed for _, state in found):
        raise SystemExit(SOME_FAILED)
