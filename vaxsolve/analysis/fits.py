"""A fitted study's tables: estimates, scenarios ranked by AIC, and the data beside the fitted values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxsolve.analysis.blocks import blocks, for_each
from vaxsolve.analysis.quantities import Quantity, readable_quantity
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.table import Table
from vaxsolve.arrays import Floats
from vaxsolve.fitting.data import Dataset, ObservedSeries
from vaxsolve.fitting.record import CHAINS, FitRecord
from vaxsolve.fitting.search import Fitting
from vaxsolve.inputs.units import unit_of
from vaxsolve.study.fit_files import read_records

INTERVAL = (0.025, 0.975)


class Comparand(NamedTuple):
    """One series of the data, beside the fit. A binomial count is `observed` as a share."""

    series: ObservedSeries
    observed: Floats
    fitted: Floats
    band_low: Floats
    band_high: Floats
    residuals: Floats
    curve: Floats


@dataclass(frozen=True)
class FittedScenario:
    position: int
    name: str  # Empty if the study has no other.
    dataset: Dataset
    record: FitRecord | None  # None if the fit failed.
    aic: float
    status: str
    note: str

    def comparands(self) -> Iterator[Comparand]:
        start, record = 0, self.record
        for k, series in enumerate(self.dataset.series if record else ()):
            assert record
            own = slice(start, start := start + len(series.times))
            parts = (
                part[own] for part in (record.fitted, record.band_low, record.band_high, record.residuals)
            )
            yield Comparand(series, series.values / series.trials, *parts, record.curves[k])  # type: ignore[call-arg]


def fit_of(results: Results) -> Fitting:
    assert results.study.fit
    return results.study.fit


def fitted_scenarios(results: Results) -> list[FittedScenario]:
    """In the study's order."""
    study, records = results.study, read_records(results.folder)
    values, found = study.rows(np.arange(study.size)).values, []
    for block in blocks(results, study.factors):
        row, at = block.results.scenarios.iloc[0], int(block.results.scenarios.index[0])
        dataset, aic = fit_of(results).dataset_of(values, at), float(block.results.numbers("aic")[0])
        found.append(
            FittedScenario(at, block.name, dataset, records[at], aic, row["fit_status"], row["fit_note"])
        )
    return found


def rankings(scenarios: list[FittedScenario]) -> list[list[FittedScenario]]:
    """For each data set, the scenarios that were fitted to it: the lowest AIC first, and failures last."""
    alike: dict[Dataset, list[FittedScenario]] = {}
    for scenario in sorted(scenarios, key=lambda each: np.nan_to_num(each.aic, nan=np.inf)):
        alike.setdefault(scenario.dataset, []).append(scenario)
    return sorted(alike.values(), key=lambda ranking: min(each.position for each in ranking))


def parameter_quantity(results: Results, name: str) -> Quantity:
    is_setting = name in fit_of(results).error_settings
    return Quantity(name.replace("_", " "), is_input=True) if is_setting else results.quantity(name)


def observed_quantity(results: Results, series: ObservedSeries) -> Quantity:
    """Named as in the data, and scaled as its column of the paths is."""
    measure, largest = series.measure, float(abs(series.values / series.trials).max())
    words = measure.header.replace("_", " ") + f" over {measure.setting}" * (measure.error == "binomial")
    of_path = readable_quantity(results.model, measure.column, largest, of_path=True)
    return Quantity(words) if measure.total_over else of_path.renamed(words)


def fit_tables(results: Results) -> Iterator[tuple[str, Table]]:
    scenarios, factors = fitted_scenarios(results), results.study.factors

    def of(block: Results) -> FittedScenario:
        return scenarios[block.scenarios.index[0]]

    yield "fit", for_each(results, factors, lambda block: _estimates(block, of(block)))
    yield "fit_ranking", _ranking(results, scenarios)
    yield "fit_values", for_each(results, factors, lambda block: _values(block, of(block)))


def _estimates(results: Results, scenario: FittedScenario) -> Table:
    fit, record, rows = fit_of(results), scenario.record, []
    units = {p.name: unit_of(p, results.model.time_unit) for p in results.model.parameters}
    for k, (name, prior) in enumerate(fit.priors.items()):
        numbers = [record.best[k] if record else np.nan, *[np.nan] * 6]
        if record and fit.samples:
            draws = record.draws[..., k]
            numbers[1:] = (
                draws.mean(),
                draws.std(ddof=1),
                *np.quantile(draws, INTERVAL),
                record.r_hat[k],
                record.ess[k],
            )
        rows.append([name, *numbers, units.get(name, ""), str(prior), scenario.status])
    columns = ["parameter", "best", "mean", "sd", "interval_low", "interval_high", "r_hat", "ess"]
    notes = [
        f"Best is the posterior's mode. The rest is of {fit.samples:,} draws in {CHAINS} chains, and each "
        "interval holds the central 95% of them. ESS is their effective number."
        if fit.samples
        else 'Best is the posterior\'s mode. Give the fit "samples" for its uncertainty.'
    ]
    return Table(
        "Fitted parameters",
        pd.DataFrame(rows, columns=[*columns, "unit", "prior", "fit_status"]),
        notes + [scenario.note] * bool(scenario.note),
        {"r_hat": Quantity("R-hat"), "ess": Quantity("ESS")},
        unread=[] if fit.samples else columns[2:],
    )


def _ranking(results: Results, scenarios: list[FittedScenario]) -> Table:
    rows, order, log_likelihoods = [], [], results.numbers("log_likelihood")
    for ranking in rankings(scenarios):
        gaps = np.array([scenario.aic - ranking[0].aic for scenario in ranking])
        weights = np.exp(-gaps / 2) / max(np.nansum(np.exp(-gaps / 2)), 1)
        for rank, (each, gap, weight) in enumerate(zip(ranking, gaps, weights, strict=True), start=1):
            solves = [each.record.solves, each.record.failed_solves] if each.record else [None, None]
            figures = [log_likelihoods[each.position], each.aic, gap, weight]
            rows.append(
                [rank if each.record else None, *figures, each.dataset.size, *solves, each.status, each.note]
            )
            order.append(each.position)
    counts = ["rank", "values", "solves", "failed_solves"]
    columns = [
        counts[0],
        "log_likelihood",
        "aic",
        "delta_aic",
        "akaike_weight",
        *counts[1:],
        "fit_status",
        "fit_note",
    ]
    axes = {f"{name} (case)" if name in columns else name: name for name in results.study.axes}
    keys = (
        results.scenarios.loc[order, list(axes.values())].set_axis(list(axes), axis=1).reset_index(drop=True)
    )
    frame = keys.join(pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(counts, "Int64")))
    note = (
        "Scenarios are ranked only against those that were fitted to the same data. AIC is twice the "
        "number of fitted parameters less twice the log-likelihood, and lower is better. A gap below 2 tells "
        "them apart hardly at all, and one above 10 clearly. The best may still fit badly."
    )
    quantities = {key: results.quantity(name) for key, name in axes.items()}
    quantities |= {"aic": Quantity("AIC"), "delta_aic": Quantity("AIC above the best")}
    return Table("Scenarios ranked by fit", frame, [note], quantities)


def _values(results: Results, scenario: FittedScenario) -> Table:
    columns = ["series", "time", "observed", "fitted", "band_low", "band_high", "residual"]
    rows = [
        [each.series.measure.header, *numbers]
        for each in scenario.comparands()
        for numbers in zip(each.series.times, *each[1:6], strict=True)
    ]
    frame = pd.DataFrame(rows, columns=columns).astype({"series": str, **dict.fromkeys(columns[1:], float)})
    return Table(
        "The data and the fitted values",
        frame,
        [band_meaning(fit_of(results)), RESIDUAL_MEANING],
        most_rows=120,
    )


def band_meaning(fit: Fitting) -> str:
    source = "given the posterior and the error" if fit.samples else "given the error at the best fit alone"
    return f"The band holds the central 95% of what might have been observed, {source}."


RESIDUAL_MEANING = (
    "A residual is the observed value less the fitted one, in standard deviations of the error."
)
