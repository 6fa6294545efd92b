"""The jobs that go before a batch: the stages of a sampled fit, and the fit that a study draws from.

A batch X of a sampled fit waits for the jobs X-chain1 to X-chain4, which wait for X-modes. Those leave only
checkpoints. The batch's own job makes its rows from them, and would do any stage that it found missing.
"""

import shutil
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from vaxsolve.arrays import Indices
from vaxsolve.fitting.checkpoints import Checkpoints
from vaxsolve.fitting.draws import Posterior
from vaxsolve.fitting.record import CHAIN_STAGES, MODES
from vaxsolve.search.direct import ModelSolver
from vaxsolve.store.layout import RESULTS, batches_folder, study_notes, tables
from vaxsolve.study.definition import Study

LONGEST_SILENCE_SECONDS = 30


def batch_and_stage(job: str) -> tuple[str, str]:
    """The stage is empty for the batch's own job."""
    batch, _, stage = job.partition("-")
    return batch, stage


def has_stages(study: Study) -> bool:
    return bool(study.fit and study.fit.samples)


def stages_before(study: Study, job: str) -> list[str]:
    """The files that stand for them in Snakemake."""
    batch, stage = batch_and_stage(job)
    stages = () if not has_stages(study) or stage == MODES else (MODES,) if stage else CHAIN_STAGES
    return [str(batches_folder(RESULTS, study.name) / f"{batch}-{each}.done") for each in stages]


def tables_before(study: Study) -> list[str]:
    return [str(tables(RESULTS, study.posterior_draws.source.study)[0])] if study.posterior_draws else []


def give_folders(study: Study, results: Path) -> None:
    """Tell a fit where to keep its checkpoints, and a study that draws from one where its posterior is."""
    if study.fit:
        study.fit.surroundings.checkpoints = Checkpoints(_checkpoints(study, results) / study.method_digest)
    if study.posterior_draws:
        source = study.posterior_draws.source
        source.load = partial(_read_posterior, results / source.study, source.position)


def remove_checkpoints(study: Study, results: Path) -> None:
    """Once its rows are in the store."""
    shutil.rmtree(_checkpoints(study, results), ignore_errors=True)


def run_stage(study: Study, positions: Indices, stage: str, threads: int, say: Callable[[str], None]) -> None:
    assert study.fit
    said_at: dict[tuple[str, str], float] = {}

    def progress(scenario: str, name: str, share: float) -> None:
        if name != stage:
            return
        if (scenario, name) not in said_at:
            said_at[scenario, name] = time.monotonic()
            opening = "goes on from its last save" if share else "is warming up"
            say(f"{study.name}: " + ("seeking the best fit." if name == MODES else f"{name} {opening}."))
        elif share == 1 or time.monotonic() - said_at[scenario, name] > LONGEST_SILENCE_SECONDS:
            said_at[scenario, name] = time.monotonic()
            subject, state = "the search" if name == MODES else name, f"about {share:.0%} " * (share < 1)
            say(f"{study.name}: {subject} is {state}done.")

    study.fit.surroundings.progress = progress
    study.fit.run_stage(
        ModelSolver(study.model, study.tolerance, threads), study.rows(positions).values, stage
    )


def _checkpoints(study: Study, results: Path) -> Path:
    return study_notes(results, study.name) / "checkpoints"


def _read_posterior(folder: Path, position: int) -> Posterior:
    from vaxsolve.study.fit_files import read_posterior  # Parsing a Snakefile is spared pyarrow.

    return read_posterior(folder, position)
