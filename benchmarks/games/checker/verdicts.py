"""Compares reported outputs with ever better solutions, until the checker's own error cannot matter."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from benchmarks.games.checker import guesses
from benchmarks.games.checker.collocation import Curve, spread
from benchmarks.games.checker.equations import Game, game_of
from benchmarks.games.checker.guesses import Paths
from benchmarks.games.checker.outputs import Reading, read
from benchmarks.games.checker.solver import ROUGH, Solver, Unsolved
from benchmarks.games.checker.sweeps import swept
from benchmarks.games.generator import Spec

THRESHOLD = 1e-4
ALLOWANCE = 30.0
_TOLERANCES = (1e-4, 5e-6, 2e-7, 1e-8)
# Horizons are counted past the window, in units of 1 / discount rate.
_FIRST_HORIZON, _HORIZON_STEP = 4, 2.5

Kind = Literal["right", "wrong", "cannot judge"]


@dataclass(frozen=True)
class Verdict:
    """`output` is the worst one, `error` its relative error, and `uncertainty` the checker's own in it."""

    kind: Kind
    output: str = ""
    error: float = math.nan
    uncertainty: float = math.nan
    reason: str = ""
    # The checker's values, by the names of the outputs.
    expected: dict[str, float] = field(default_factory=dict)


def check(
    spec: Spec,
    outputs: Mapping[str, float],
    paths: Paths | None = None,
    longer_paths: Callable[[float], Paths | None] | None = None,
) -> Verdict:
    """Judges those of the game's outputs that are given. An optimum whose cost is NaN is left out.

    A game may have several solutions, so the search starts from the uptake in `paths`. If that does not
    confirm an endless game's outputs, `longer_paths(window)` is asked for a guess that goes on for longer.
    """
    verdicts = []
    for outcome in "equilibrium", "optimal":
        if outcome == "optimal" and math.isnan(outputs.get("optimal_cost", math.nan)):
            continue
        with np.errstate(all="ignore"):
            verdicts.append(_judge(spec, outcome, outputs, paths))
    order = ["right", "cannot judge", "wrong"]
    worst = max(verdicts, key=lambda verdict: (order.index(verdict.kind), verdict.error))
    expected = {name: value for verdict in verdicts for name, value in verdict.expected.items()}
    return Verdict(worst.kind, worst.output, worst.error, worst.uncertainty, worst.reason, expected)


def _judge(spec: Spec, outcome: str, outputs: Mapping[str, float], paths: Paths | None) -> Verdict:
    game = game_of(spec, planner=outcome == "optimal")
    verdict, before = Verdict("cannot judge", outcome), None
    try:
        for readings in _solutions(game, spec.structure.endless, paths):
            found = {f"{outcome}_{name}": reading for name, reading in readings.items()}
            if before is not None:
                verdict = _compare(outputs, found, before)
                if verdict.kind != "cannot judge":
                    return verdict
            before = found
        reason = "its solutions differ too much"
    except (Unsolved, FloatingPointError) as failure:
        reason = str(failure)
    return Verdict(
        "cannot judge", verdict.output, verdict.error, verdict.uncertainty, reason, verdict.expected
    )


def _compare(outputs: Mapping[str, float], found: dict[str, Reading], before: dict[str, Reading]) -> Verdict:
    """The change from the solution before stands for the error of this one, which is far smaller."""
    errors, doubts = {}, {}
    for name, (value, scale) in found.items():
        if name in outputs:
            errors[name] = abs(outputs[name] - value) / scale if math.isfinite(outputs[name]) else math.inf
            doubts[name] = abs(before[name].value - value) / scale
    kind: Kind
    if wrong := [name for name in errors if errors[name] - 3 * doubts[name] > THRESHOLD]:
        kind, worst = "wrong", max(wrong, key=errors.__getitem__)
    elif unsure := [name for name in errors if not errors[name] + doubts[name] <= THRESHOLD]:
        kind, worst = "cannot judge", max(unsure, key=doubts.__getitem__)
    else:
        kind, worst = "right", max(errors, key=errors.__getitem__)
    expected = {name: reading.value for name, reading in found.items()}
    return Verdict(kind, worst, errors[worst], doubts[worst], expected=expected)


def _solutions(game: Game, endless: bool, paths: Paths | None) -> Iterator[dict[str, Reading]]:
    """Each has a finer mesh than the last and, if time does not end, a later horizon."""
    solver, uptake, horizon = Solver(game, ALLOWANCE), guesses.reported_uptake(game, paths), game.span
    if endless:
        horizon += _FIRST_HORIZON / game.discount_rate
        uptake = guesses.continued(uptake, uptake.times[-1])
    curve = solver.solve(swept(game, uptake, 0, game.start, horizon), uptake, ROUGH)
    for tolerance in _TOLERANCES:
        uptake, later = solver.uptake_of(curve), None
        if endless:
            later = max(horizon + _HORIZON_STEP / game.discount_rate, _safe_horizon(game, read(game, curve)))
        halved = spread(curve.mesh, np.array([0, 0.5]))
        mesh = np.union1d(curve.mesh, halved[halved < game.span])
        curve = Curve.through(curve, mesh)
        if later is not None:
            horizon = later
            curve, uptake = guesses.extended(game, curve, uptake, horizon)
        curve = solver.solve(curve, uptake, tolerance)
        yield read(game, curve)


def _safe_horizon(game: Game, readings: dict[str, Reading]) -> float:
    """So late that, even if everyone fell ill then and as often as they could, it would not show."""
    stake = game.illness_costs.max() * (1 + (game.waning + game.turnover) / game.discount_rate)
    allowed = THRESHOLD / 3
    for_cost = math.log(stake / (allowed * readings["cost"].scale)) / game.discount_rate
    for_value = math.log(stake / (allowed * readings["first_value"].scale)) / (
        game.discount_rate + game.turnover
    )
    return max(for_cost, for_value)
