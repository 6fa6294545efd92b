"""`uncertainty: {from: ...}`: a design whose rows are draws from the posterior of a fit.

The draws may not exist yet when a run is planned. So a scenario's identity has the fit's and the number
of its draw, and the fitted parameters are unset until it is solved.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Flags, Indices
from vaxsolve.designs.sensitivity import Uncertainty
from vaxsolve.disk.digests import text_digest
from vaxsolve.fitting.record import UNCONVERGED
from vaxsolve.inputs.parameters import complete, row_count
from vaxsolve.modelling.backend import BatchResult
from vaxsolve.search.direct import ModelSolver, Solved

# With spaces, so that no parameter can have these names.
POSTERIOR_COLUMN, DRAW_COLUMN = "posterior code", "posterior draw"


class Posterior(NamedTuple):
    """One fitted scenario's draws, with none if it failed, and what must be passed on with them."""

    draws: Columns
    status: str
    note: str


@dataclass
class PosteriorSource:
    """A fitted scenario. Whoever runs the study says how to `load` its posterior."""

    study: str
    position: int
    words: str  # Which scenario it is, if the study has several.
    parameters: tuple[str, ...]
    samples: int
    code: float
    load: Callable[[], Posterior] | None = field(default=None, repr=False)

    def doubt(self) -> str:
        """What must be said wherever its draws are used, if anything."""
        assert self.load
        _, status, note = self.load()
        return f"The draws are from {self}, which is unconverged. {note}" * (status == UNCONVERGED)

    def __str__(self) -> str:
        return f'the posterior of "{self.study}"' + f" ({self.words})" * bool(self.words)


@dataclass(frozen=True, eq=False)
class PosteriorDraws(Uncertainty):
    """Its `columns` are those of any other parameters that it draws."""

    source: PosteriorSource

    @property
    def size(self) -> int:
        return self.samples

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.source.parameters, *self.columns)

    @property
    def varying(self) -> tuple[str, ...]:
        return self.names

    @property
    def description(self) -> str:
        *first, last = self.source.parameters
        own = f"{', '.join(first)} and {last} together" if first else last
        own += f", from {self.source}"
        return "; ".join(filter(None, [own, super().description]))

    @property
    def digest(self) -> str:
        return text_digest(super().digest, repr((self.source.code, self.samples, self.seed)))

    def values(self, indices: Indices) -> Columns:
        # Without replacement, and such that more samples keep the earlier draws.
        order = np.random.default_rng(self.seed).permutation(self.source.samples)
        unset = {name: np.full(len(indices), np.nan) for name in self.source.parameters}
        identity = {
            POSTERIOR_COLUMN: np.full(len(indices), self.source.code),
            DRAW_COLUMN: order[indices] + 0.0,
        }
        return {**unset, **identity, **super().values(indices)}


def solve_on_draws(
    design: PosteriorDraws,
    solve: Callable[[ModelSolver, Columns], Solved],
    solver: ModelSolver,
    scenarios: Columns,
    sought: Collection[str],
) -> Solved:
    """Each row says so if the chains behind its draw had not mixed, and fails if the fit did."""
    assert design.source.load
    posterior, source = design.source.load(), design.source
    if not posterior.draws:
        reason = f"There are no draws from {source}, since that fit failed. {posterior.note}"
        solved = solve(_Unsolved(solver.model, solver.tolerance, paths=solver.paths), scenarios)
        solved.batch.failures = dict.fromkeys(range(row_count(scenarios)), reason)
        return solved
    rows = scenarios[DRAW_COLUMN].astype(np.intp)
    given = {**scenarios, **{name: posterior.draws[name][rows] for name in source.parameters}}
    solved = solve(solver, complete(solver.model, given, len(rows), sought))
    for row in range(len(rows)) if (doubt := source.doubt()) else ():
        solved.batch.add_note(row, doubt)
    return solved


class _Unsolved(ModelSolver):
    def solve(self, values: Columns, wanted: Flags | None = None) -> BatchResult:
        return super().solve(values, np.zeros(row_count(values), dtype=bool))
