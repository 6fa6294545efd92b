"""One run of Snakemake: its studies, and each solver job's inputs and resources."""

import atexit
import gc
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from vaxsolve.errors import InputError
from vaxsolve.inputs.warnings import as_lines, copied_note
from vaxsolve.modelling import ClosedFormModel
from vaxsolve.runs import fork_server
from vaxsolve.runs.fit_jobs import batch_and_stage, has_stages, stages_before, tables_before
from vaxsolve.runs.plan import RunPlan, make_plan
from vaxsolve.runs.snakemake_internals import EndedJob, Snakemake, warn
from vaxsolve.runs.snapshot import running_studies
from vaxsolve.runs.source import as_typed, find_study_source
from vaxsolve.store.layout import RESULTS, solved_marker
from vaxsolve.store.lock import using_store
from vaxsolve.store.receipt import read_receipt

# A local job gets a thread for each such stretch of work: short jobs do better side by side.
SECONDS_PER_THREAD = 5
# Run time allows for compiling a model, and for a node or a scenario that is slower than expected.
START_MINUTES, SLOWNESS = 10, 4
LOCAL_COMMANDS = ("collect", "tables", "figure", "claims", "report")
# A server takes as long to start as three jobs do.
JOBS_WORTH_A_SERVER = 8
# How the output of the rule `solve` ends, whatever a module calls that rule.
_SOLVER_OUTPUT = "{batch}.done"


class Run:
    """Only the Snakemake that the user started makes a plan. Those that it starts for its jobs read none."""

    def __init__(self, workflow: Any, module_config: Mapping[str, Any] | None = None) -> None:
        snakemake = self._snakemake = Snakemake(workflow)
        _find_commands()
        # Otherwise all that Snakemake has imported is searched for cycles while planning, and again at exit.
        gc.freeze()
        self.is_solver_job = snakemake.is_solver_job
        if snakemake.moves(RESULTS / "report.html"):
            raise InputError("vaxsolve writes to results/, so its module takes no `prefix`. Remove that.")
        self._source = find_study_source(snakemake, module_config or {})
        self.config_file = self._source.file
        if snakemake.is_main_process:
            snakemake.limit_cores_to_jobs()
            config = self._source.read()
            self._settings = config.settings
            self._plan = make_plan(config, RESULTS)
            for line in self._remarks():
                print(line, file=sys.stderr)
            atexit.register(self._close, RESULTS.absolute())
            snakemake.add_input(_SOLVER_OUTPUT, self._prerequisites)
        else:
            self._plan = RunPlan({} if self.is_solver_job else running_studies())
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
        markers = [batch.marker for batch in self._plan.awaited[wildcards.study]]
        # The plan has looked inside the files, so it overrules their dates and Snakemake's records.
        self._snakemake.force([*markers, str(solved_marker(RESULTS, wildcards.study))])
        # If no study has claims, only those records, which a copied folder lacks, would show these to be old.
        self._snakemake.force([str(RESULTS / "claims.csv")])
        return markers

    def threads(self, wildcards: Any) -> int:
        # A closed form's `compute` would leave all threads but one idle.
        if not self._snakemake.runs_jobs_here or type(self.studies[wildcards.study].model) is ClosedFormModel:
            return 1
        if has_stages(self.studies[wildcards.study]):  # Its chains run side by side instead.
            return 1
        return math.ceil(self._seconds(wildcards) / SECONDS_PER_THREAD)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return attempt * (START_MINUTES + math.ceil(SLOWNESS * self._seconds(wildcards) / 60))

    def begin(self) -> None:
        self._snakemake.prepare_for_jobs()
        held = ExitStack()
        held.enter_context(using_store(RESULTS))
        atexit.register(held.close)
        with_exit(self._plan.begin, self._requested, RESULTS)
        with_exit(self._source.note, self._settings)
        if self._batches:
            self._follow_up_jobs()
        if self._snakemake.job_count >= JOBS_WORTH_A_SERVER:
            fork_server.start([*LOCAL_COMMANDS, *["run-batch"] * self._snakemake.runs_jobs_here])

    @property
    def warnings(self) -> list[str]:
        return [f"{fault}: what it held will be made again." for fault in self._plan.faults]

    def _prerequisites(self, wildcards: Any) -> list[str]:
        study = self.studies[wildcards.study]
        self._snakemake.force(stages := stages_before(study, wildcards.batch))
        return [*stages, *tables_before(study)]

    def _follow_up_jobs(self) -> None:
        from vaxsolve.runs.follow_up import FollowUp  # It imports pyarrow, as planning a batch has.

        follow_up = FollowUp(self._plan, RESULTS, warn)
        by_marker = {batch.marker: batch for batch in self._batches.values()}

        def counts_as_done(job: EndedJob) -> bool:
            return job.output in by_marker and follow_up.takes_over(by_marker[job.output], job)

        def new_files(job: EndedJob) -> dict[str, int]:
            batches = follow_up.successors(by_marker[job.output], job) if job.output in by_marker else []
            by_marker.update((batch.marker, batch) for batch in batches)
            return {batch.marker: batch.attempt for batch in batches}

        self._snakemake.on_failure(counts_as_done)
        self._snakemake.on_done(new_files)

    def _remarks(self) -> Iterator[str]:
        for name, study in self._plan.studies.items():
            if study.copied:
                yield f'Study "{name}": {copied_note(study.copied)}'
            yield from as_lines(study.warnings)

    def _close(self, results: Path) -> None:
        """The last lines of a run."""
        if not self._snakemake.has_run:
            return
        reported = self._snakemake.has_made(RESULTS / "report.html")
        lines = [f"When this run started, {fault}." for fault in self._plan.faults]
        if reported:
            # These jobs said so as they ran, but among all that Snakemake prints.
            logs = (results / name / "logs" / "tables.log" for name in self.studies)
            lines += [line for log in logs for line in _lines_of(log) if line.startswith("Warning: ")]
            lines += _lines_of(results / "_logs" / "report.log")
        if warned := [f'"{name}"' for name, study in self.studies.items() if study.warnings]:
            lines.append(f"Check the input of {', '.join(warned)}: see the first lines of this run.")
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
            print(f"The report: {as_typed(results / 'report.html')}")

    def _seconds(self, wildcards: Any) -> float:
        # A job that is already on a node has no plan, and no use for resources.
        batch = self._batches.get((wildcards.study, batch_and_stage(wildcards.batch)[0]))
        return batch.expected_seconds if batch else 1


def with_exit(action: Callable[..., Any], *arguments: Any) -> Any:
    """Refuse bad input as the command line does, where Snakemake would show a traceback."""
    try:
        return action(*arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def _lines_of(log: Path) -> list[str]:
    return log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []


def _find_commands() -> None:
    """Rules call `vaxsolve`, which is beside this Python even if its environment is not activated."""
    os.environ["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    )


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"
