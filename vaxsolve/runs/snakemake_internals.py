"""All that vaxsolve uses of Snakemake beyond its documented interface.

pyproject.toml pins it and its SLURM plugin to the minor versions that this was written for. To move one, run
tests/runs/test_snakemake_internals.py, which names whatever is no longer where it was.
"""

import logging
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from textwrap import shorten
from typing import Any

from snakemake.logging import logger

from vaxsolve.runs.slurm_internals import JobStates

# What is read or replaced on a Snakefile's `workflow`: as it is parsed, and once jobs are about to start.
WHILE_PARSING = (
    "_onstart",
    "config_settings.config",
    "current_basedir",
    "execute",
    "global_resources",
    "is_main_process",
    "modifier.is_main_snakefile",
    "modifier.path_modifier.modify",
    "overwrite_configfiles",
    "rules",
    "scheduler",
)
WHILE_RUNNING = (
    "dag._ready_jobs",
    "dag.depending",
    "dag.forcefiles.update",
    "dag.jobs",
    "dag.needrun_jobs",
    "dag.postprocess_after_update",
    "dag.replace_job",
    "dag.update_checkpoint_dependencies",
    "dryrun",
    "non_local_exec",
    "scheduler._executor.report_job_error",
    "scheduler._executor.report_job_success",
    "scheduler.job_rate_limiter",
)
LONGEST_REASON = 400


@dataclass(frozen=True)
class EndedJob:
    output: str  # The first, if it has any.
    attempt: int
    last_attempt: int  # The one after which Snakemake would give up.
    minutes: int | None
    megabytes: int | None
    state: str  # SLURM's word, for a job that failed there.

    @classmethod
    def of(cls, job: Any, state: str = "") -> "EndedJob":
        limits = job.resources.get("runtime"), job.resources.get("mem_mb")
        return cls(str(next(iter(job.output), "")), job.attempt, job.restart_times + 1, *limits, state)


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

    def add_input(self, output_ending: str, files: Callable[[Any], list[str]]) -> None:
        """Gives an input function to the rule with such an output, which older folders have without one."""
        workflow, execute = self._workflow, self._workflow.execute

        def execute_with_input(*arguments: Any, **options: Any) -> Any:
            for rule in workflow.rules:
                if any(str(file).endswith(output_ending) for file in rule.output):
                    rule.set_input(files)
            return execute(*arguments, **options)

        workflow.execute = execute_with_input

    def limit_cores_to_jobs(self) -> None:
        """Locally `-j N` means N cores, but not once a profile sets `cores`, as ours has to."""
        workflow, execute = self._workflow, self._workflow.execute

        def execute_within_limit(*arguments: Any, **options: Any) -> Any:
            cores, jobs = (workflow.global_resources[name].value for name in ("_cores", "_nodes"))
            if jobs and cores and options["executor_plugin"].common_settings.local_exec:
                # With a limit on jobs, the scheduler would not count cores at all.
                workflow.global_resources["_cores"] = min(cores, jobs)
                workflow.global_resources["_nodes"] = None
            return execute(*arguments, **options)

        workflow.execute = execute_within_limit

    def on_failure(self, counts_as_done: Callable[[EndedJob], bool]) -> None:
        """Asks of each job that fails, on another thread, whether to go on as if it had not."""
        executor, states = self._workflow.scheduler._executor, JobStates()
        report_error = executor.report_job_error

        def report(job_info: Any, *arguments: Any, **options: Any) -> None:
            job = job_info.job
            if not job.is_group() and counts_as_done(EndedJob.of(job, states.of(job_info))):
                executor.report_job_success(job_info)
            else:
                report_error(job_info, *arguments, **options)

        executor.report_job_error = report

    def on_done(self, new_files: Callable[[EndedJob], Mapping[str, int]]) -> None:
        """Makes any job a checkpoint once it is done, if it gives files to make, each with its first attempt.

        The input functions of the jobs that wait for it are then called again. A rule that was declared a
        checkpoint would do that every time, hide later jobs from a dry run, and be missing in older folders.
        """
        dag = self._workflow.dag
        update_checkpoints = dag.update_checkpoint_dependencies

        async def update(jobs: Any = None) -> bool:
            updated = await update_checkpoints(jobs)
            for job in jobs or ():
                if attempts := new_files(EndedJob.of(job)):
                    retries = set(dag._ready_jobs)  # An update would forget those.
                    for waiting in list(dag.depending[job]):
                        await dag.replace_job(waiting, await waiting.updated(), recursive=False)
                    for new in dag.jobs:
                        for file in attempts.keys() & new.output:
                            new.attempt = attempts[file]
                    await dag.postprocess_after_update()
                    dag._ready_jobs |= retries
                    updated = True
            return updated

        dag.update_checkpoint_dependencies = update

    def prepare_for_jobs(self) -> None:
        _require(self._workflow, WHILE_RUNNING)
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
        warn(line)


def warn(line: str) -> None:
    logger.warning(line)
