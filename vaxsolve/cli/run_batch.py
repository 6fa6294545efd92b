import signal
import sys

import click


@click.command(hidden=True)
@click.argument("study")
@click.argument("batch")
@click.option("--threads", type=click.IntRange(min=1), default=1)
def command(study: str, batch: str, threads: int) -> None:
    """Solve one batch of a run into the store."""
    from vaxsolve.runs.job import solve_batch
    from vaxsolve.store.layout import RESULTS

    # SLURM sends this before it kills a job. Leaving by an exception saves what has been solved.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    solve_batch(study, batch, threads, RESULTS, lambda line: click.echo(line, err=True))
