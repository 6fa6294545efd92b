import click

from vaxsolve.cli._short_job import short_job
from vaxsolve.runs.snapshot import running_studies
from vaxsolve.store.layout import RESULTS


@click.command(hidden=True)
@short_job()
def command() -> None:
    """Test the published claims against this run's results."""
    from vaxsolve.published.verdicts import claims_table

    claims_table(running_studies(), RESULTS).write(RESULTS, "claims")
