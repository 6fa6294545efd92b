"""As `snakemake_internals`, for Snakemake's SLURM plugin."""

import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age, query_job_status

# The plugin lengthens its pauses between polls up to this.
LONGEST_PAUSE_SECONDS = 180
# What slurmstepd writes to a job's log, where cgroups enforce the limit and where accounting does.
_OUT_OF_MEMORY = re.compile(rb"oom[-_]kill event|exceeded (job )?memory limit", re.IGNORECASE)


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


class JobStates:
    """Listens to the plugin's polls, and corrects two states that its version 2.8 would wait on for ever.

    sacct says "CANCELLED by 1234". PREEMPTED is final unless SLURM has put the job back in the queue.
    """

    def __init__(self) -> None:
        self._states: dict[str, str] = {}
        self._gone: set[str] = set()
        plugin.query_job_status = self._query

    def of(self, job_info: Any) -> str:
        """SLURM's word for how a job ended, or nothing if it did not run there."""
        state = self._states.get(job_info.external_jobid, "")
        if state in ("FAILED", "CANCELLED"):
            # These are also what a job is called if only its step, which does the work, ran out of memory.
            with suppress(OSError):
                if _OUT_OF_MEMORY.search(Path(job_info.aux["slurm_logfile"]).read_bytes()):
                    return "OUT_OF_MEMORY"
        return state

    async def _query(self, command: str, logger: Any) -> tuple[dict[str, str] | None, float | None]:
        states, seconds = await query_job_status(command, logger)
        if not states:
            return states, seconds
        states = {job: state.partition(" ")[0] for job, state in states.items()}
        self._states |= states
        preempted = {job for job, state in states.items() if state == "PREEMPTED"}
        if preempted - self._gone:
            queued, _ = await query_job_status("squeue --all --me --noheader --format=%i|%T", logger)
            self._gone |= set() if queued is None else preempted - queued.keys()
        return states | {job: "CANCELLED" if job in self._gone else "REQUEUED" for job in preempted}, seconds
