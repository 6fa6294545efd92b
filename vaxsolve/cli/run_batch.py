import faulthandler
import signal
from contextlib import suppress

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
    # It is not SystemExit, which inside a model's code would be taken for the model's mistake.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    faulthandler.enable()  # So that the log of a crash says where it was.
    solve_batch(study, batch, threads, RESULTS, _say)


def _say(line: str) -> None:
    with suppress(OSError):  # The `tee` that keeps the log is told to stop at the same time as the job.
        click.echo(line, err=True)
