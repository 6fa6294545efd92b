"""All that the Snakefile knows of vaxsolve: its studies, and each job's inputs and resources."""

import atexit
import gc
import logging
import math
import os
import re
import sys
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path
from textwrap import shorten
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.study.checks import mapping, within
from vaxsolve.study.config import KEYS, read_config
from vaxsolve.study.runs.cluster import notice_cancelled_jobs
from vaxsolve.study.runs.configs import DEFAULT_CONFIG, note_config
from vaxsolve.study.runs.layout import RESULTS, batches_folder, solved_marker
from vaxsolve.study.runs.plan import Plan, make_plan
from vaxsolve.study.runs.receipt import read_receipt
from vaxsolve.study.runs.snapshot import running_studies
from vaxsolve.study.strict_yaml import read_yaml

# A local job gets a thread for each such stretch of work: short jobs do better side by side.
SECONDS_PER_THREAD = 5
# Run time allows for compiling a model, and for a node or a scenario that is slower than expected.
START_MINUTES, SLOWNESS = 10, 4
LONGEST_REASON = 400


class Run:
    """Only the Snakemake that the user started makes a plan. Those that it starts for its jobs read none."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        _find_commands()
        # Otherwise all that Snakemake has imported is searched for cycles while planning, and again at exit.
        gc.freeze()
        self.config_file = _config_file(workflow)
        # Snakemake tells a Snakefile which job it is parsed for only through its command line.
        only_solves = ("--allowed-rules", "solve") in pairwise(sys.argv)
        self.is_solver_job = only_solves and not workflow.is_main_process
        if workflow.is_main_process:
            config = read_config(_as_typed(self.config_file), _overrides(workflow))
            self._settings = config.settings
            self._plan = make_plan(config, RESULTS)
            atexit.register(self._close, RESULTS.absolute())
        else:
            self._plan = Plan({} if self.is_solver_job else running_studies())
        self.studies = self._plan.studies
        self._batches = self._plan.batches
        self._requested: set[str] = set()

    @property
    def unfinished(self) -> str:
        """A pattern for the names of the studies whose tables must be made again."""
        return _any_of(self._plan.awaited)

    def named(self, *, paths: bool) -> str:
        """A pattern for the names of the studies that do, or do not, ask for paths."""
        return _any_of(name for name, study in self.studies.items() if study.paths == paths)

    def awaited_batches(self, wildcards: Any) -> list[str]:
        self._requested.add(wildcards.study)
        batches = self._plan.awaited[wildcards.study]
        markers = [str(batches_folder(RESULTS, batch.study.name) / f"{batch.name}.done") for batch in batches]
        # The plan has looked inside the files, so it overrules their dates and Snakemake's records.
        self._workflow.dag.forcefiles.update([*markers, str(solved_marker(RESULTS, wildcards.study))])
        return markers

    def threads(self, wildcards: Any) -> int:
        if self._workflow.non_local_exec or not self._workflow.is_main_process:
            return 1
        return math.ceil(self._seconds(wildcards) / SECONDS_PER_THREAD)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return attempt * (START_MINUTES + math.ceil(SLOWNESS * self._seconds(wildcards) / 60))

    def begin(self) -> None:
        notice_cancelled_jobs()
        if not self._workflow.non_local_exec:
            # The limit spares a cluster's controller. Here its timer would only hold up the exit by a second.
            self._workflow.scheduler.job_rate_limiter = None
        with_exit(self._plan.begin, self._requested, RESULTS)
        with_exit(note_config, self.config_file, self._settings, RESULTS)

    @property
    def warnings(self) -> list[str]:
        return [f"{fault}: what it held will be made again." for fault in self._plan.faults]

    def _close(self, results: Path) -> None:
        """The last lines of a run. Snakemake's own handlers are not called when there was nothing to do."""
        workflow = self._workflow
        if workflow.scheduler is None or workflow.dryrun:
            return
        dag = workflow.dag
        reported = any(job.rule.name == "report" for job in dag.jobs) and not list(dag.needrun_jobs())
        lines = [f"When this run started, {fault}." for fault in self._plan.faults]
        if reported and (log := results / "_logs" / "report.log").exists():
            lines += log.read_text(encoding="utf-8", errors="replace").splitlines()
        for name, study in self.studies.items():
            receipt = read_receipt(results, name)
            if receipt and receipt.digest == study.digest and receipt.failed:
                lines.append(
                    f'{receipt.failed:,} of {study.size:,} scenarios failed in "{name}". '
                    f"The first says: {receipt.first_failure}"
                )
        for line in lines:
            print(line, file=sys.stderr)
        if reported:
            print(f"The report: {_as_typed(results / 'report.html')}")

    def _seconds(self, wildcards: Any) -> float:
        # A job that is already on a node has no plan, and no use for resources.
        batch = self._batches.get((wildcards.study, wildcards.batch))
        return batch.expected_seconds if batch else 1


def with_exit(action: Callable[..., Any], *arguments: Any) -> Any:
    """Refuse bad input as the command line does, where Snakemake would show a traceback."""
    try:
        return action(*arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def shorten_reason(record: logging.LogRecord) -> bool:
    """A log filter: Snakemake's reason for a job names every new input, and the report has hundreds."""
    if isinstance(reason := getattr(record, "reason", None), str):
        record.reason = shorten(reason, LONGEST_REASON, placeholder=" ...")
    return True


def _find_commands() -> None:
    """Rules call `vaxsolve`, which is beside this Python even if its environment is not activated."""
    os.environ["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    )


def _config_file(workflow: Any) -> Path:
    """The last --configfile with studies, or else the default, in the working folder or the Snakefile's."""
    if workflow.is_main_process:
        for file in reversed(workflow.overwrite_configfiles):
            if "studies" in read_yaml(Path(file)):
                return Path(file).absolute()
    return DEFAULT_CONFIG.absolute() if DEFAULT_CONFIG.exists() else Path(workflow.basedir) / DEFAULT_CONFIG


def _overrides(workflow: Any) -> dict[str, Any]:
    """The run-wide keys of each --configfile without studies, and then of --config."""
    settings: dict[str, Any] = {}
    for file in workflow.overwrite_configfiles:
        if "studies" not in (document := read_yaml(Path(file))):
            with within(file):
                settings |= mapping(document, KEYS)
    return settings | dict(workflow.config_settings.config)


def _as_typed(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"
