import click

from vaxsolve.study.runs import running_studies
from vaxsolve.study.runs.layout import RESULTS


@click.command(hidden=True)
def command() -> None:
    """Test the published claims against this run's results."""
    from vaxsolve.analysis.claims._verdicts import claims_table

    claims_table(running_studies(), RESULTS).write(RESULTS, "claims")
