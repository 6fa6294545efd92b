"""How a SLURM cluster is asked about its jobs."""

import subprocess
import sys
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age, query_job_status

# The SLURM plugin lengthens its pauses between polls up to this.
LONGEST_PAUSE_SECONDS = 180


def status_command() -> str:
    """sacct where the cluster keeps accounts. Elsewhere Snakemake would wait on it for ever, so squeue."""
    try:
        subprocess.run(
            ["sacct", "--noheader", "--starttime=now"], capture_output=True, timeout=60, check=True
        )
    except (OSError, subprocess.SubprocessError):
        remembered = get_min_job_age()
        if remembered and remembered <= LONGEST_PAUSE_SECONDS:
            print(
                f"With no accounting, this cluster forgets a job after {remembered} s (MinJobAge), "
                "so Snakemake may wait for a job that has ended. If it does, stop it and start it again.",
                file=sys.stderr,
            )
        return "squeue"
    return "sacct"


def notice_cancelled_jobs() -> None:
    """sacct says "CANCELLED by 1234", which version 2.8 of the plugin takes for a running job."""

    async def first_words(*arguments: Any) -> tuple[dict[str, str] | None, float | None]:
        states, seconds = await query_job_status(*arguments)
        return states and {job: state.partition(" ")[0] for job, state in states.items()}, seconds

    plugin.query_job_status = first_words
