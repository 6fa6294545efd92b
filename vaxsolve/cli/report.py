import click

from vaxsolve.cli._short_job import short_job
from vaxsolve.runs.snapshot import running_studies
from vaxsolve.store.layout import RESULTS


@click.command(hidden=True)
@short_job()
def command() -> None:
    """Gather this run's results into one page."""
    from vaxsolve.report.page import write_report

    for problem in write_report(running_studies(), RESULTS):
        click.echo(problem)
