"""Finds out how a SLURM cluster can be asked about its jobs. The `slurm` profile calls this."""

import subprocess
import sys

from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age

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
