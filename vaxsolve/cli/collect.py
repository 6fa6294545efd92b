import click


@click.command(hidden=True)
@click.argument("study")
def command(study: str) -> None:
    """Write a study's tables from the store."""
    from vaxsolve.study.runs import running_study
    from vaxsolve.study.runs.collect import collect
    from vaxsolve.study.runs.layout import RESULTS

    collect(running_study(study), RESULTS)
