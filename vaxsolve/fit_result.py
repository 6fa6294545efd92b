"""What `vaxsolve.fit` returns, and the fitting of a study in this process, with a progress bar."""

from typing import TYPE_CHECKING, Any

from vaxsolve.analysis.fit_findings import fit_caveats, fit_findings
from vaxsolve.analysis.fits import fit_tables
from vaxsolve.analysis.phrases import sentence
from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError
from vaxsolve.figures.plan import FIT_FIGURES, available_figures
from vaxsolve.fitting.draws import Posterior
from vaxsolve.fitting.record import CHAINS
from vaxsolve.inputs.checks import word
from vaxsolve.interactive.studies import figure_of, hand_out
from vaxsolve.interactive.swept import Swept
from vaxsolve.results.rows import to_frame
from vaxsolve.study.definition import Study
from vaxsolve.study.fit_files import posterior_in, posterior_table
from vaxsolve.study.from_fit import position_where

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class FitResult:
    """What `vaxsolve.fit` returns. Printing it gives the findings in words.

    Attributes:
        rows: Each scenario at its best fit, as `sweep` would give it. `vaxsolve.tables` takes it.
        estimates: The fitted parameters, as in a run's fit.csv.
        ranking: The scenarios in order of how well they fit, as in fit_ranking.csv.
        values: The observed and the fitted values, as in fit_values.csv.
    """

    def __init__(self, swept: Swept) -> None:
        self._swept, self._study, self._rows = swept, swept.study, swept.rows
        self.rows: pd.DataFrame = hand_out(swept)
        with swept.results() as results:
            self._tables = {name: table.frame.reset_index(drop=True) for name, table in fit_tables(results)}
            self._findings, self._caveats = list(map(sentence, fit_findings(results))), fit_caveats(results)
        self._caveats += self.rows["message"][self.rows["status"] == "failed"].unique().tolist()
        self.estimates: pd.DataFrame = self._tables["fit"]
        self.ranking: pd.DataFrame = self._tables["fit_ranking"]
        self.values: pd.DataFrame = self._tables["fit_values"]

    def __repr__(self) -> str:
        return "\n".join([f"Fit of {self._study.model.name}", *self._findings, *self._caveats])

    @property
    def posterior(self) -> "pd.DataFrame":
        """A row for each draw, with its `chain`."""
        self._check_sampled()
        return to_frame(posterior_table(self._study, self._rows))

    def draws(self, **where: Any) -> dict[str, Floats]:
        """Each parameter's draws as an array [chain, draw], which is the form that ArviZ reads.

        `where` chooses among several scenarios: `draws(behaviour="myopic")`.
        """
        self._check_sampled()
        posterior = self._posterior(position_where(self._study, where))
        if not posterior.draws:
            raise InputError(f"That fit failed, so it has no draws. {posterior.note}")
        return {name: draws.reshape(CHAINS, -1) for name, draws in posterior.draws.items()}

    def plot(self, figure: str = "fit") -> "Figure":
        """The matplotlib figure "fit", "residuals", "posterior" or "chains", as a run would draw it."""
        if word("figure", figure, FIT_FIGURES) not in available_figures(self._study):
            self._check_sampled()
        return figure_of(self._swept, figure)

    def _posterior(self, position: int) -> Posterior:
        assert self._study.fit
        return posterior_in(self._rows, position, list(self._study.fit.priors))

    def _check_sampled(self) -> None:
        if not (self._study.fit and self._study.fit.samples):
            raise InputError('This is only the best fit. Give "samples" to draw from the posterior.')


def fit_in_process(study: Study, threads: int, shows_progress: bool) -> FitResult:
    from tqdm import tqdm  # Not tqdm.auto, which warns in a notebook that has no widgets.

    assert study.fit
    stages = study.size * (1 + CHAINS * bool(study.fit.samples))
    done: dict[tuple[str, str], float] = {}
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(desc="Fitting", total=100, bar_format=layout, disable=not shows_progress, miniters=0) as bar:

        def advance(scenario: str, stage: str, share: float) -> None:
            with bar.get_lock():
                done[scenario, stage] = share
                bar.update(int(99 * sum(done.values()) / stages) - bar.n)

        study.fit.surroundings.progress = advance
        try:
            swept = Swept.solve(study, threads)
        finally:
            study.fit.surroundings.progress = None
        bar.update(100 - bar.n)
    return FitResult(swept)
