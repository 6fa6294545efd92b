import click

from vaxsolve.cli._short_job import short_job
from vaxsolve.study.runs import running_studies
from vaxsolve.study.runs.layout import RESULTS


@click.command(hidden=True)
@short_job()
def command() -> None:
    """Test the published claims against this run's results."""
    from vaxsolve.analysis.claims._verdicts import claims_table

    claims_table(running_studies(), RESULTS).write(RESULTS, "claims")
