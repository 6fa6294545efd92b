"""Fitting: how often the 95% intervals cover the truth, and how much of a fit's time is the engine's."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import integrate, stats

import vaxsolve
from benchmarks.measuring import at_least, duration, figure, print_table
from vaxsolve.fitting.record import RECORD_COLUMN, FitRecord
from vaxsolve.models import find_model
from vaxsolve.solving.compiled import Compiled
from vaxsolve.solving.rest import RestSolver
from vaxsolve.study.config import read_config
from vaxsolve.study.settings import read_study

EXAMPLES, TESTS = (Path(__file__).parents[1] / name for name in ("examples", "tests"))
SCARE = {
    "model": "modelling/games/cases/scare.py",
    "fit": {
        "data": {"file": "fitting/seen.csv", "time": "year", "origin": 2000},
        "observe": {
            "coverage": {"path": "uptake", "error": "normal", "sd": 0.01},
            "confirmed": {"path": "cases", "total_over": 1, "error": "negative_binomial", "dispersion": 50},
        },
        "vary": {"scare": [0, 0.2], "fading": [1, 20]},
        "samples": 2000,
    },
}
BOYS, DAYS = 763, np.arange(1, 15)
# The truth is drawn from these priors, so a right posterior covers it in exactly 95% of the fits.
PRIORS = {"contact_rate": (1.2, 2.5), "recovery_rate": (0.3, 0.7), "dispersion": (5, 50)}


def run(quick: bool) -> None:
    count = 5 if quick else 100
    with warnings.catch_warnings(action="ignore", category=vaxsolve.InputWarning):  # Statuses are counted.
        print_table(
            "Coverage of the posterior's intervals",
            ["parameter", "in the 95% interval", "by chance", "in the 50% interval", "by chance", "ranks: p"],
            _coverage_rows(count),
            f"{count} invented outbreaks, with a truth drawn from the priors, solved by SciPy and observed "
            "with negative binomial errors. Each fit keeps 1,000 draws. By chance is the central 95% of a "
            "binomial count. The last column tests that the truth's ranks among the draws are uniform.",
        )
        print_table(
            "The engine's share of a fit",
            ["fit", "solves", "CPU time", "a solve", "finding rest", "engine", "target", "verdict"],
            _share_rows(quick),
            "One thread, after compiling: CPU time inside the engine's calls over that of the search, the "
            "chains and the finished row together. States of rest are found outside the engine, in NumPy.",
        )


def _invented(random: np.random.Generator) -> tuple[dict[str, float], pd.DataFrame]:
    truth = {name: random.uniform(*ends) for name, ends in PRIORS.items()}
    contact, recovery, k = truth.values()

    def rates(y: np.ndarray, _: float) -> list[float]:
        infections = contact * y[0] * y[1] / BOYS
        return [-infections, infections - recovery * y[1]]

    ill = integrate.odeint(rates, [BOYS - 1, 1], np.r_[0, DAYS], rtol=1e-10, atol=1e-10)[1:, 1]
    return truth, pd.DataFrame({"day": DAYS, "ill": random.negative_binomial(k, k / (k + ill))})


def _coverage_rows(count: int) -> Iterator[list[str]]:
    model, random = find_model(str(EXAMPLES / "boarding_school.py")), np.random.default_rng(1)
    observe = {"ill": {"path": "ill", "error": "negative_binomial", "dispersion": "dispersion"}}
    ranks, statuses = [], []
    for seed in range(count):
        truth, data = _invented(random)
        options = {"samples": 1000, "seed": seed, "threads": 1, "progress": False}
        found = vaxsolve.fit(model, data, time="day", observe=observe, vary=PRIORS, **options)
        ranks.append([(draws < truth[name]).mean() for name, draws in found.draws().items()])
        statuses.append(found.rows["fit_status"][0])
    for name, own in zip(PRIORS, np.transpose(ranks), strict=True):
        row = [f"`{name}`"]
        for level in 0.95, 0.5:
            low, high = stats.binom.interval(0.95, count, level)
            covered = int((abs(own - 0.5) <= level / 2).sum())
            row += [f"{covered}" if low <= covered <= high else f"**{covered}**", f"{low:.0f} to {high:.0f}"]
        yield [*row, f"{stats.kstest(own, 'uniform').pvalue:.2f}"]
    yield ["statuses", ", ".join(f"{n} {status}" for status, n in pd.Series(statuses).value_counts().items())]


def _share_rows(quick: bool) -> Iterator[list[str]]:
    fits = [(read_config(EXAMPLES / "boarding_school.yaml").studies["school"], 0)]
    if not quick:
        # Only the news is fitted in the first, and in the second the state of rest moves too.
        fits += [(read_study("scare", SCARE, [TESTS]), 0)]
        fits += [(read_config(EXAMPLES / "mmr.yaml").studies["mmr_scare"], 1)]
    for study, position in fits:
        rows = study.rows([position])
        # The best fit alone compiles all that the chains need.
        replace(study, search=replace(study.fit, samples=0)).solve(rows)
        with _time_in(Compiled, "attempt") as inside, _time_in(RestSolver, "__call__") as resting:
            started = time.process_time()
            row = study.solve(rows)[0].to_pylist()[0]
            seconds = time.process_time() - started
        solves = FitRecord.from_text(row[RECORD_COLUMN]).solves
        name = ", ".join([f"`{study.model.name}`", *(str(row[axis]) for axis in study.axes)])
        figures = [
            f"{solves:,}",
            duration(seconds),
            duration(seconds / solves),
            figure(sum(resting) / seconds),
        ]
        yield [name, *figures, *at_least(sum(inside) / seconds, 0.9)]


@contextmanager
def _time_in(owner: type, name: str) -> Iterator[list[float]]:
    """The CPU time of each call of a method."""
    seconds, method = [], getattr(owner, name)

    def timed(*arguments: object, **options: object) -> object:
        started = time.thread_time()
        try:
            return method(*arguments, **options)
        finally:
            seconds.append(time.thread_time() - started)

    setattr(owner, name, timed)
    try:
        yield seconds
    finally:
        setattr(owner, name, method)
