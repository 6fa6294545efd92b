"""What a run has to do, worked out from the studies and the disk. Making a plan writes nothing."""

import shutil
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from vaxsolve.disk.atomic import remove_abandoned
from vaxsolve.runs.fit_jobs import give_folders
from vaxsolve.runs.snapshot import save_studies
from vaxsolve.store.layout import batches_folder, solved_marker, store_folder
from vaxsolve.store.receipt import audit
from vaxsolve.study.config import Config
from vaxsolve.study.definition import Study

if TYPE_CHECKING:
    from vaxsolve.runs.batches import Batch
    from vaxsolve.store.parts import Part

DEFAULT_JOB_MINUTES = 5
DEFAULT_MAX_JOBS = 1000


@dataclass
class RunPlan:
    studies: Mapping[str, Study]
    # Every study whose tables must be made again, with the batches that it waits for, if any.
    awaited: dict[str, list["Batch"]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    damaged: list["Part"] = field(default_factory=list)
    max_jobs: int = DEFAULT_MAX_JOBS

    @cached_property
    def batches(self) -> dict[tuple[str, str], "Batch"]:
        """By the names of their study and themselves."""
        return {(batch.study.name, batch.name): batch for batch in chain(*self.awaited.values())}

    def add(self, parent: "Batch", successors: Sequence["Batch"], results: Path) -> None:
        """Every study that waited for `parent` now waits for these too."""
        for batch in successors:
            batch.save(results)
            self.batches[batch.study.name, batch.name] = batch
        for batches in self.awaited.values():
            if parent in batches:
                batches += successors

    def begin(self, requested: Collection[str], results: Path) -> None:
        """Write down what the jobs of the `requested` studies need, and clear away what was found damaged."""
        save_studies(self.studies, results)
        remove_abandoned(results)
        for part in self.damaged:
            part.remove()
        for name in requested:
            for folder in batches_folder(results, name), results / name / "logs" / "solve":
                shutil.rmtree(folder, ignore_errors=True)
        for batch in {batch for name in requested for batch in self.awaited[name]}:
            batch.save(results)


def make_plan(config: Config, results: Path) -> RunPlan:
    plan, stale = RunPlan(config.studies, max_jobs=config.settings.get("max_jobs", DEFAULT_MAX_JOBS)), []
    for study in config.studies.values():
        give_folders(study, results)
        receipt, faults = audit(study, results)
        plan.faults += faults
        if receipt is None or not solved_marker(results, study.name).exists():
            stale.append(study)
    if stale:
        # A run with nothing to do is spared the import of pyarrow.
        from vaxsolve.runs.batches import batches_needed
        from vaxsolve.store.contents import Store

        methods = dict.fromkeys(study.method_digest for study in stale)
        stores = {method: Store(store_folder(results) / method) for method in methods}
        job_seconds = 60 * config.settings.get("job_minutes", DEFAULT_JOB_MINUTES)
        plan.awaited = batches_needed(stale, stores, job_seconds, plan.max_jobs)
        for store in stores.values():
            plan.damaged += store.damaged
            plan.faults += chain(*store.damaged.values())
    plan.faults = list(dict.fromkeys(plan.faults))
    return plan
