"""vaxsolve against `solve_bvp`, CasADi and the published iteration, on the same scenarios."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from statistics import mean
from types import SimpleNamespace

import numpy as np

import vaxsolve
from benchmarks.baselines import coalition, compiled, mandate, recurrence, relaxed
from benchmarks.baselines.collocation import NotConverged
from benchmarks.measuring import (
    agreement,
    at_least,
    at_most,
    duration,
    figure,
    in_turns,
    print_table,
    timed,
    warm_up,
)
from benchmarks.samples import Columns, columns, mandate_grid, other_grids, scenario, size_of, take
from vaxsolve.modelling.backend import BatchResult
from vaxsolve.models import find_model

Baseline = Callable[[SimpleNamespace], dict[str, float]]
PATIENCE = 4  # processor seconds after which a baseline's continuation gives up


@dataclass
class Trial:
    """A baseline's record. The time of an attempt that fails is not held against it."""

    baseline: Baseline
    seconds: dict[int, float] = field(default_factory=dict)
    failed: list[int] = field(default_factory=list)
    differences: list[float] = field(default_factory=list)

    def attempt(self, values: Columns, row: int, ours: BatchResult, unit: float = 0) -> None:
        """Differences are relative to our value, or to `unit` if that is larger."""
        try:
            self.seconds[row], theirs = timed(partial(self.baseline, scenario(values, row)))
        except NotConverged:
            self.failed.append(row)
            return
        for name, value in theirs.items():
            own = ours.outputs[name][row]
            self.differences.append(abs(value - own) / max(abs(own), unit))

    @property
    def mean(self) -> float:
        return mean(self.seconds.values()) if self.seconds else np.nan

    def agreement(self, limit: float) -> str:
        return agreement(np.max(self.differences), limit) if self.differences else "none converged"

    @property
    def converged(self) -> str:
        return f"{len(self.seconds)} of {len(self.seconds) + len(self.failed)}"


def run_mandate(quick: bool) -> None:
    print_table(
        "`mandate` against other methods",
        ["a scenario", "vaxsolve", "other", "ratio", "target", "verdict", "other converged", "difference"],
        _mandate_rows(quick),
        "One core, the default tolerance. vaxsolve computes all outputs, through `Model._solve` unless said; "
        "the others compute W(0) alone, and their failed attempts are not timed. Times are means over "
        "the same scenarios, drawn from a grid of delays to 10 years by shares of 1% to 12%; the grid's time "
        "is the mean of all its cells. Each warm peer, the faster first, goes along the delays at evenly "
        "spread shares, "
        "each from the last one's curve. "
        "The published iteration is timed at the defaults. The difference is "
        "the largest relative one in W(0).",
    )


def _mandate_rows(quick: bool) -> Iterator[list[str]]:
    model, values = find_model("mandate"), mandate_grid(quick)
    warm_up(model, values)
    vaxsolve.solve("mandate")
    with suppress(NotConverged):
        mandate.solve(scenario(values, 0))
        relaxed.solve(scenario(values, 0), max_sweeps=1)
    trial, cold, public, grids = Trial(mandate.solve), {}, {}, []
    rounds, warm = _drawn(values, 8 if quick else 160).reshape(-1, 8 if quick else 20), Trial(mandate.solve)
    peer = Trial(mandate.solve)
    shares = np.unique(values["reluctant_share"])
    for rows, share in zip(
        rounds, shares[np.linspace(0, len(shares) - 1, len(rounds)).astype(int)], strict=True
    ):
        seconds, ours = timed(partial(model._solve, values))
        grids.append(seconds / size_of(values))
        first, *along_delays = np.flatnonzero(values["reluctant_share"] == share)
        warm.baseline = mandate.Warm(scenario(values, first))
        peer.baseline = compiled.Warm(scenario(values, along_delays[0]))
        for row in along_delays:
            warm.attempt(values, row, ours)
            peer.attempt(values, row, ours)
        for row in rows:
            trial.attempt(values, row, ours)
            given = {name: float(values[name][row]) for name in ("delay", "reluctant_share")}
            cold[row], public[row] = in_turns(
                partial(model._solve, take(values, [row])),
                partial(vaxsolve.solve, "mandate", **given),
                rounds=3,
            )

    def row_of(label: str, seconds: float, other: Trial, target: float, limit: float) -> list[str]:
        times = [duration(seconds), duration(other.mean), *at_least(other.mean / seconds, target)]
        return [label, *times, other.converged, other.agreement(limit)]

    for label, times in ("no warm start", cold), ("no warm start, through `vaxsolve.solve`", public):
        yield row_of(
            f"{label}, against a cold `solve_bvp`", mean(times[k] for k in trial.seconds), trial, 50, 1e-4
        )
    for name, other in sorted({"`solve_bvp`": warm, "CasADi": peer}.items(), key=lambda entry: entry[1].mean):
        yield row_of(
            f"in a grid of {size_of(values):,}, against a warm {name}", mean(grids), other, 150, 1e-4
        )
    if not quick:
        published, defaults = Trial(relaxed.solve), columns(model)
        published.attempt(defaults, 0, model._solve(defaults))
        # Its Euler steps are of first order, so it agrees less closely.
        for label, seconds in ("no warm start", mean(cold.values())), ("in that grid", mean(grids)):
            yield row_of(f"{label}, against the published iteration", seconds, published, 10_000, 1e-2)


def run_others(quick: bool) -> None:
    gave_up: list[str] = []
    header = ["grid", "cells", "failed", "a scenario", "in `mandate` scenarios", "target", "verdict"]
    print_table(
        "`coalition` and `recurrence`",
        [*header, "`solve_bvp`", "times slower", "converged", "difference"],
        _other_rows(quick, gave_up),
        "One core, all outputs, through `Model._solve`. The `mandate` grid is timed before and after each. "
        f"`solve_bvp` solves cells drawn at random, each from scratch and with up to {PATIENCE} s; only "
        "those that converge are timed. The difference is the largest in the margins, in QALD, or the "
        "largest relative one in `initial_advantage`.",
    )
    if gave_up:
        print("`solve_bvp` did not converge at:\n", *(f"- {place}" for place in gave_up), "", sep="\n")


def _other_rows(quick: bool, gave_up: list[str]) -> Iterator[list[str]]:
    unit_model, unit_values = find_model("mandate"), mandate_grid(quick)
    warm_up(unit_model, unit_values)
    for label, name, values in other_grids(quick):
        model, size = find_model(name), size_of(values)
        warm_up(model, values)
        before = timed(partial(unit_model._solve, unit_values))[0]
        seconds, ours = timed(partial(model._solve, values))
        unit = (before + timed(partial(unit_model._solve, unit_values))[0]) / 2 / size_of(unit_values)
        baseline = {"coalition": coalition.solve, "recurrence": recurrence.solve}[name]
        trial = Trial(partial(baseline, seconds=PATIENCE))
        for row in _drawn(values, 1 if quick else 10):
            trial.attempt(values, row, ours, unit=1)
        axes = [axis for axis, column in values.items() if np.ptp(column)]
        for row in trial.failed:
            gave_up.append(f"{label}: " + ", ".join(f"`{axis}` {values[axis][row]:.4g}" for axis in axes))
        each = seconds / size
        own = [label, f"{size:,}", str(len(ours.failures)), duration(each), *at_most(each / unit, 20)]
        yield [*own, duration(trial.mean), figure(trial.mean / each), trial.converged, trial.agreement(1e-4)]


def _drawn(values: Columns, count: int) -> np.ndarray:
    return np.random.default_rng(1).choice(size_of(values), count, replace=False)
