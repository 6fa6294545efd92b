"""Tables of the studies that sample many parameters: Sobol indices, Morris effects and uncertainty."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from vaxsolve.analysis.results import Floats, Results
from vaxsolve.analysis.sensitivity import headline_rows, missing_notes
from vaxsolve.analysis.table import Table
from vaxsolve.designs.sensitivity import BoxSample, Morris, Sobol, Uncertainty

CONSTANT = "constant"
# Fixed, so that a table is the same on every run. SALib takes 0 for no seed.
_BOOTSTRAP_SEED = 1


def sobol(results: Results, design: Sobol) -> Table:
    from SALib.analyze.sobol import analyze

    def indices(values: Floats) -> list[Any]:
        found = analyze(design.problem, values, calc_second_order=False, **_bootstrap(design))
        return [
            *_with_interval(found["S1"], found["S1_conf"]),
            *_with_interval(found["ST"], found["ST_conf"]),
        ]

    columns = [f"{order}_order{end}" for order in ("first", "total") for end in ("", "_ci_low", "_ci_high")]
    meaning = (
        "The share of each output's variance that a parameter explains alone (first order) and with its "
        "interactions (total order), with 95% bootstrap intervals."
    )
    return _indices("Sobol indices", meaning, results, design, columns, indices)


def morris(results: Results, design: Morris) -> Table:
    from SALib.analyze.morris import analyze

    def effects(values: Floats) -> list[Any]:
        found = analyze(
            design.problem, design.unit_sample, values, num_levels=design.levels, **_bootstrap(design)
        )
        return [*_with_interval(found["mu_star"], found["mu_star_conf"]), found["mu"], found["sigma"]]

    columns = ["mu_star", "mu_star_ci_low", "mu_star_ci_high", "mu", "sigma"]
    meaning = (
        "An effect is the change in an output, in its own unit, per whole range of a parameter. Mu star is "
        "its mean size, with a 95% bootstrap interval; mu is its mean and sigma its standard deviation."
    )
    return _indices("Morris effects", meaning, results, design, columns, effects)


def _bootstrap(design: BoxSample) -> dict[str, int]:
    # SALib holds several arrays of samples × resamples numbers.
    return {"num_resamples": int(np.clip(3e6 / design.samples, 10, 100)), "seed": _BOOTSTRAP_SEED}


def _with_interval(estimate: Any, half_width: Any) -> list[Any]:
    return [estimate, estimate - half_width, estimate + half_width]


def _indices(
    title: str,
    meaning: str,
    results: Results,
    design: BoxSample,
    columns: list[str],
    analyse: Callable[[Floats], list[Any]],
) -> Table:
    rows = []
    for output in results.outputs:
        values = results.numbers(output.name)
        missing = int(np.isnan(values).sum())
        # The estimators pair rows by position: dropping or filling any would bias them.
        note = _gap(results, missing) or (CONSTANT if results.is_constant(output.name) else "")
        found = np.full((len(columns), len(design.names)), np.nan) if note else np.array(analyse(values))
        rows += [[output.name, name, *found[:, at], missing, note] for at, name in enumerate(design.names)]
    frame = pd.DataFrame(rows, columns=["output", "parameter", *columns, "missing", "note"])
    consequence = "Affected outputs get no estimate, since leaving scenarios out would bias it."
    notes = [meaning, *missing_notes(results, consequence)]
    return Table(title, frame, notes, first_rows=headline_rows(results, len(design.names)))


def _gap(results: Results, missing: int) -> str:
    failed = int(results.failed.sum())
    causes = [
        f"{count:,} {cause}"
        for count, cause in ((failed, "failed"), (missing - failed, "undefined"))
        if count
    ]
    return f"{' and '.join(causes)} of {len(results):,} scenarios" if missing else ""


def is_gain(name: str) -> bool:
    return "gain" in name.split("_")


def uncertainty(results: Results, design: Uncertainty) -> Table:
    rows = []
    for output in results.outputs:
        values = results.numbers(output.name)
        known = values[~np.isnan(values)]
        missing = len(values) - len(known)
        row: dict[str, Any] = {"output": output.name, "missing": missing, "note": _gap(results, missing)}
        if len(known):
            row |= dict(
                zip(
                    ("interval_low", "median", "interval_high"),
                    np.quantile(known, [0.025, 0.5, 0.975]),
                    strict=True,
                )
            )
            row |= {"mean": known.mean(), "sd": known.std(ddof=1) if len(known) > 1 else np.nan}
            row["mean_mc_error"] = row["sd"] / np.sqrt(len(known))
        if len(known) and is_gain(output.name):
            gaining = int((known > 0).sum())
            row["probability_positive"] = gaining / len(known)
            row["probability_at_least"] = gaining / len(values)
            row["probability_at_most"] = (gaining + missing) / len(values)
            if unsure := int(((known != 0) & (np.abs(known) < results.noise * np.abs(known).max())).sum()):
                row["note"] = "; ".join(
                    filter(None, [row["note"], f"{unsure:,} within the solver's error of 0"])
                )
        rows.append(row)
    columns = ["output", "mean", "sd", "interval_low", "median", "interval_high", "probability_positive"]
    columns += ["probability_at_least", "probability_at_most", "mean_mc_error", "missing", "note"]
    consequence = (
        "Their figures describe only the draws that have a value, and may be biased. "
        "At least and at most count the missing draws as losses and as gains."
    )
    notes = [
        f"{design.samples:,} draws of {design.description}. Each interval holds the central 95% of them."
    ]
    frame = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[1:-2], float))
    return Table("Uncertainty in each output", frame, notes + missing_notes(results, consequence))
