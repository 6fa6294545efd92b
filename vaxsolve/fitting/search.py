"""`fit`: the search that sets each scenario's parameters to their posterior mode, and draws the posterior."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.designs.distributions import Distribution
from vaxsolve.fitting.checkpoints import Checkpoints
from vaxsolve.fitting.data import Dataset, Measure
from vaxsolve.fitting.record import CHAIN_STAGES, MODES, RECORD_COLUMN
from vaxsolve.inputs.parameters import row_count, take
from vaxsolve.inputs.times import Origin
from vaxsolve.modelling.backend import TimeUnit
from vaxsolve.search.direct import ModelSolver, Solved
from vaxsolve.search.protocol import Finding, Search, Trials

if TYPE_CHECKING:
    from vaxsolve.fitting.scenario import ScenarioFit

# A scenario's data are part of its identity, as this column, and not of the method's.
DATA_COLUMN = "fit data"
FIT_COLUMNS = ("log_likelihood", "aic", "fit_status", "fit_note")


@dataclass
class Surroundings:
    """Where a fit is running, which bears on no result. `progress` gets a scenario, a stage and a share."""

    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    progress: Callable[[str, str, float], object] | None = None


@dataclass(frozen=True)
class Fitting(Search):
    # Those of the model's parameters, which are `sought`, and then those of errors' settings.
    priors: Mapping[str, Distribution]
    measures: tuple[Measure, ...]
    samples: int  # In all chains together. It is 0 for the best fit alone.
    seed: int
    datasets: Mapping[float, Dataset] = field(repr=False)  # By code.
    source: str = field(repr=False)  # The data's file, in words.
    origin: Origin | None = field(repr=False)
    time_unit: TimeUnit = field(repr=False)
    surroundings: Surroundings = field(default_factory=Surroundings, repr=False)

    @property
    def error_settings(self) -> list[str]:
        return [name for name in self.priors if name not in self.sought]

    def dataset_of(self, scenarios: Columns, row: int) -> Dataset:
        return self.datasets[float(scenarios[DATA_COLUMN][row])]

    def run_stage(self, solver: ModelSolver, scenarios: Columns, stage: str) -> None:
        """MODES or one of CHAIN_STAGES, ahead of `find`, which then has it from the checkpoints."""
        for scenario in self._each(solver, scenarios):
            if (searched := scenario.modes()).modes and stage != MODES:
                scenario.chain(CHAIN_STAGES.index(stage), searched)

    def find(self, trials: Trials) -> Iterator[Finding]:
        for row, scenario in enumerate(self._each(trials.solver, trials.scenarios)):
            (status, note), record, trials.seconds[row] = scenario.finish()
            points = [record.best[: len(self.sought)]] if record else []
            yield Finding(status, note, points, (status, note, record))

    def report(self, solved: Solved, findings: Sequence[Finding], tolerance: float) -> None:
        """A fit stands even if its row then fails, as it may for want of an optimum."""
        statuses, notes, records = ([finding.details[k] for finding in findings] for k in range(3))
        best = np.array([r.best if r else [np.nan] * len(self.priors) for r in records]).reshape(
            -1, len(self.priors)
        )
        log_likelihood = np.array([r.log_likelihood if r else np.nan for r in records])
        solved.extra |= dict(zip(self.error_settings, best.T[len(self.sought) :], strict=True))
        solved.extra |= {
            "log_likelihood": log_likelihood,
            "aic": 2 * len(self.priors) - 2 * log_likelihood,
            "fit_status": statuses,
            "fit_note": notes,
            RECORD_COLUMN: [record.as_text() if record else "" for record in records],
        }

    def _each(self, solver: ModelSolver, scenarios: Columns) -> Iterator["ScenarioFit"]:
        # It loads SciPy and emcee, which planning is spared.
        from vaxsolve.fitting.scenario import ScenarioFit

        for row in range(row_count(scenarios)):
            yield ScenarioFit(self, solver, take(scenarios, slice(row, row + 1)))
