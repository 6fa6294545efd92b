"""All that vaxsolve uses of Snakemake, and of its SLURM plugin, beyond their documented interfaces.

pyproject.toml pins both to the minor versions that this was written for. To move a pin, run
tests/runs/test_snakemake_internals.py, which names whatever is no longer where it was.
"""

import logging
import subprocess
import sys
from collections.abc import Callable, Iterable
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from textwrap import shorten
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake.logging import logger
from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age, query_job_status

# What is read or replaced on a Snakefile's `workflow`: as it is parsed, and once jobs are about to start.
WHILE_PARSING = (
    "_onstart",
    "config_settings.config",
    "current_basedir",
    "execute",
    "is_main_process",
    "modifier.is_main_snakefile",
    "modifier.path_modifier.modify",
    "overwrite_configfiles",
    "scheduler",
)
WHILE_RUNNING = (
    "dag.forcefiles.update",
    "dag.jobs",
    "dag.needrun_jobs",
    "dryrun",
    "non_local_exec",
    "scheduler.job_rate_limiter",
)
LONGEST_REASON = 400
# The SLURM plugin lengthens its pauses between polls up to this.
LONGEST_PAUSE_SECONDS = 180


class Snakemake:
    """The Snakemake that is parsing our Snakefile."""

    def __init__(self, workflow: Any) -> None:
        _require(workflow, WHILE_PARSING)
        self._workflow = workflow
        self.is_main_process: bool = workflow.is_main_process
        self.is_module = not workflow.modifier.is_main_snakefile()
        self.snakefile_folder = str(workflow.current_basedir)  # For a module, perhaps a URL.
        self.config_files = [Path(file) for file in workflow.overwrite_configfiles]
        self.config_options = dict(workflow.config_settings.config)
        # A Snakefile learns which job it is parsed for only from the command line.
        only_solves = ("--allowed-rules", "solve") in pairwise(sys.argv)
        self.is_solver_job = only_solves and not self.is_main_process and not self.is_module

    def moves(self, file: Path) -> bool:
        """Whether a module's `prefix` or `replace_prefix` puts this file elsewhere. Ask while parsing."""
        return self._workflow.modifier.path_modifier.modify(str(file), "output") != str(file)

    @property
    def runs_jobs_here(self) -> bool:
        return self.is_main_process and not self._workflow.non_local_exec

    @property
    def has_run(self) -> bool:
        """True also if there was nothing to do, when Snakemake calls none of its handlers."""
        return self._workflow.scheduler is not None and not self._workflow.dryrun

    @property
    def job_count(self) -> int:
        return len(list(self._workflow.dag.needrun_jobs()))

    def has_made(self, file: Path) -> bool:
        dag = self._workflow.dag
        return any(str(file) in job.output for job in dag.jobs) and not list(dag.needrun_jobs())

    def force(self, files: Iterable[str]) -> None:
        self._workflow.dag.forcefiles.update(files)

    def on_start(self, action: Callable[[], None]) -> None:
        """As `onstart`, which a module cannot use. That of the main Snakefile still runs, after this."""
        workflow, execute = self._workflow, self._workflow.execute

        def execute_with_action(*arguments: Any, **options: Any) -> Any:
            handler = workflow._onstart

            def start(log: Any) -> None:
                action()
                handler(log)

            workflow._onstart = start
            return execute(*arguments, **options)

        workflow.execute = execute_with_action

    def prepare_for_jobs(self) -> None:
        _require(self._workflow, WHILE_RUNNING)
        notice_cancelled_jobs()
        if self.runs_jobs_here:
            # The limit spares a cluster's controller. Here its timer would only hold up the exit by a second.
            self._workflow.scheduler.job_rate_limiter = None


def _require(owner: Any, names: Iterable[str]) -> None:
    for name in names:
        try:
            attrgetter(name)(owner)
        except AttributeError:
            raise RuntimeError(
                f"vaxsolve uses `{name}`, which this version of Snakemake or of its SLURM plugin lacks. "
                "Install the versions that vaxsolve asks for: `pip check` names them."
            ) from None


def shorten_reason(record: logging.LogRecord) -> bool:
    """A log filter: Snakemake's reason for a job names every new input, and the report has hundreds."""
    if isinstance(reason := getattr(record, "reason", None), str):
        record.reason = shorten(reason, LONGEST_REASON, placeholder=" ...")
    return True


def start_log(warnings: Iterable[str]) -> None:
    logger.addFilter(shorten_reason)
    for line in warnings:
        logger.warning(line)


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
    _require(plugin, ["query_job_status"])

    async def first_words(*arguments: Any) -> tuple[dict[str, str] | None, float | None]:
        states, seconds = await query_job_status(*arguments)
        return states and {job: state.partition(" ")[0] for job, state in states.items()}, seconds

    plugin.query_job_status = first_words
