import click


@click.command(hidden=True)
@click.argument("study")
def command(study: str) -> None:
    """Write a study's tables from the store."""
    from vaxsolve.runs.collect import collect
    from vaxsolve.runs.snapshot import running_study
    from vaxsolve.store.layout import RESULTS

    collect(running_study(study), RESULTS)
