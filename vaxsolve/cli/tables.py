import click

from vaxsolve.cli._short_job import short_job
from vaxsolve.inputs.checks import within
from vaxsolve.inputs.warnings import as_lines, gathering
from vaxsolve.runs.snapshot import running_study
from vaxsolve.store.layout import RESULTS


@click.command(hidden=True)
@click.argument("study")
@short_job()
def command(study: str) -> None:
    """Write a study's tables."""
    from vaxsolve.analysis.results import Results
    from vaxsolve.analysis.study_tables import write_tables
    from vaxsolve.published.answers import answers

    results = Results(running_study(study), RESULTS / study)
    with gathering() as warnings, within(f'study "{study}"'):
        write_tables(results, [] if results.is_thinned else answers(results))
    for line in as_lines(warnings):
        click.echo(line, err=True)
