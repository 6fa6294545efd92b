import click

from vaxsolve.cli._short_job import short_job
from vaxsolve.runs.snapshot import running_study
from vaxsolve.store.layout import RESULTS


@click.command(hidden=True)
@click.argument("study")
@click.argument("name")
@short_job()
def command(study: str, name: str) -> None:
    """Draw one of a study's figures."""
    from vaxsolve.analysis.results import Results
    from vaxsolve.figures.drawing import write_figure
    from vaxsolve.figures.plan import plan_figures

    results = Results(running_study(study), RESULTS / study)
    if problem := write_figure(plan_figures(results.study)[name], results):
        click.echo(problem, err=True)
