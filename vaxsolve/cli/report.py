import click

from vaxsolve.cli._short_job import short_job
from vaxsolve.study.runs import running_studies
from vaxsolve.study.runs.layout import RESULTS


@click.command(hidden=True)
@short_job()
def command() -> None:
    """Gather this run's results into one page."""
    from vaxsolve.figures.report.page import write_report

    for problem in write_report(running_studies(), RESULTS):
        click.echo(problem)
