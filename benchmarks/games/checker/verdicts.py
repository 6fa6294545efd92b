"""Compares reported outputs with ever better solutions, until the checker's own error cannot matter."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from benchmarks.games.checker import guesses
from benchmarks.games.checker.collocation import Curve, spread
from benchmarks.games.checker.epidemic_solver import EpidemicSolver
from benchmarks.games.checker.equations import Game, game_of, vaccinating_on
from benchmarks.games.checker.guesses import Paths
from benchmarks.games.checker.outputs import UNCOUNTED, Reading, read, read_regret
from benchmarks.games.checker.solver import Effort, Unsolved
from benchmarks.games.checker.sweeps import Uptake
from benchmarks.games.generator import Spec

THRESHOLD = 1e-4
# The checker's own starts: whether everyone vaccinates, and the effort. The second serves soon or not at all.
_OWN_STARTS = [(False, Effort(work=10, setbacks=100)), (True, Effort(work=5, setbacks=10))]
_BRIEF, _THOROUGH = Effort(work=15, setbacks=3), Effort(work=40, setbacks=1000)
# The defects allowed in successive solutions: each takes about twice the intervals.
_TOLERANCES = (1e-4, 5e-6, 2e-7, 1e-8)
# Horizons are counted past the window, in units of 1 / discount rate.
_FIRST_HORIZON, _HORIZON_STEP = 4, 2.5
# The shorter is for a game that the engine cannot solve over the longer.
_LONGER_WINDOWS = (6, 2)

# The ways in which true solutions can still fall short.
SHORTFALLS = MISSED, BEATEN, WRONG_REGRET = "missed equilibrium", "beaten optimum", "wrong regret"

Kind = Literal["right", "wrong", "cannot judge"]
# The engine's paths, for a given horizon or window; None if it cannot solve that game.
ReportedPaths = Callable[[float], Paths | None]
# A solution's outputs, and its regret, which is worked out only if it is wanted.
Solved = tuple[dict[str, Reading], Callable[[], Reading]]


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
    # The outputs that are clearly not the checker's.
    differing: tuple[str, ...] = ()
    # For "equilibrium" or "optimal", if it was judged from the engine's path: why the checker's own starts
    # did not serve.
    guided: dict[str, str] = field(default_factory=dict)
    # For the same, if the engine's solution is a true one and the checker found another: the other's cost.
    other_costs: dict[str, float] = field(default_factory=dict)
    # The evidence for each of SHORTFALLS that holds.
    shortfalls: dict[str, str] = field(default_factory=dict)


def check(spec: Spec, outputs: Mapping[str, Any], reported: ReportedPaths = lambda span: None) -> Verdict:
    """Judges those of the game's outputs that are given. An optimum whose cost is NaN is left out.

    The engine's paths are asked for only if the checker's own starts do not lead to the outputs.
    """
    outcomes = ["equilibrium"] + ["optimal"] * (not math.isnan(outputs.get("optimal_cost", math.nan)))
    reported = cache(reported)
    with np.errstate(all="ignore"):
        verdict = worst_of([_judge(spec, outcome, outputs, reported) for outcome in outcomes])
    other, listed = verdict.other_costs.get("equilibrium"), outputs.get("all_cost", [])
    # Only the costliest equilibrium has been compared in full, so the others are known by their cost alone.
    if other is None or any(math.isclose(cost, other, rel_tol=10 * THRESHOLD) for cost in listed[:-1]):
        return verdict
    return replace(verdict, shortfalls=verdict.shortfalls | {MISSED: f"one costs {other:.7g}"})


def worst_of(verdicts: list[Verdict]) -> Verdict:
    """With the notes of all. Where they clash, those of the worst stand."""
    order = ["right", "cannot judge", "wrong"]
    worst = max(verdicts, key=lambda verdict: (order.index(verdict.kind), verdict.error))
    merged: dict[str, Any] = {
        part: {
            name: value for verdict in [*verdicts, worst] for name, value in getattr(verdict, part).items()
        }
        for part in ("expected", "guided", "other_costs", "shortfalls")
    }
    return replace(worst, **merged)


def _judge(spec: Spec, outcome: str, outputs: Mapping[str, float], reported: ReportedPaths) -> Verdict:
    """A game may have several equilibria, and any of them is right. Of several optima, only the cheapest is.

    So another solution does not by itself refute an equilibrium. The engine's path then gets a hearing, and
    must lead to a solution with the outputs given.
    """
    game = game_of(spec, planner=outcome == "optimal")
    horizon = game.span + _FIRST_HORIZON / game.discount_rate if game.endless else game.span
    cost = f"{outcome}_cost"

    alone = []
    for vaccinating, effort in _OWN_STARTS if game.access or game.offered_at_birth else _OWN_STARTS[:1]:
        guess = partial(guesses.own_guess, game, horizon, vaccinating)
        alone.append(found := _first_clear(outcome, outputs, _solutions(game, guess, effort)))
        if game.planner and cost in found.differing and found.expected[cost] < outputs[cost]:
            reason = f"a plan that costs {found.expected[cost]:.7g} beats the optimum of {outputs[cost]:.7g}"
            return replace(found, reason=reason)
        if found.kind == "right" and not game.planner:
            break
    verdict = _nearest(alone)
    if verdict.kind != "right" and (guided := _guided(game, outcome, outputs, reported, horizon)):
        why = "it found other values" if verdict.kind == "wrong" else verdict.reason
        verdict = replace(_nearest([*guided, *alone]), guided={outcome: why})
    others = [found.expected[cost] for found in alone if found.kind == "wrong"]
    return replace(verdict, other_costs={outcome: others[0]} if others and verdict.kind == "right" else {})


def _guided(
    game: Game, outcome: str, outputs: Mapping[str, float], reported: ReportedPaths, horizon: float
) -> list[Verdict]:
    """Starts from the engine's path and, if that does not confirm an endless game, from longer ones."""
    if (paths := reported(game.span)) is None:
        return []

    def tried(game: Game, paths: Paths, horizon: float, pinned: bool, effort: Effort) -> Verdict:
        guess = partial(guesses.reported_guess, game, paths, horizon, pinned)
        return _first_clear(outcome, outputs, _solutions(game, guess, effort))

    verdicts = [tried(game, paths, horizon, True, _BRIEF if game.endless else _THOROUGH)]
    for length in _LONGER_WINDOWS if game.endless and verdicts[0].kind != "right" else ():
        window = game.span + length / game.discount_rate
        if (longer := reported(window)) is not None:
            going_on = vaccinating_on(game, guesses.late_uptake(game, longer))
            verdicts.append(tried(going_on, longer, max(window, horizon), True, _THOROUGH))
            if verdicts[-1].kind != "cannot judge":
                break
    if all(verdict.kind == "cannot judge" for verdict in verdicts):
        verdicts.append(tried(game, paths, horizon, False, _THOROUGH))
    return verdicts


def _nearest(verdicts: list[Verdict]) -> Verdict:
    """Outputs are right if some solution has them, and wrong if solutions were found and none has."""
    order = ["right", "wrong", "cannot judge"]
    return min(
        verdicts, key=lambda verdict: (order.index(verdict.kind), math.isnan(verdict.error), verdict.error)
    )


def _first_clear(outcome: str, outputs: Mapping[str, float], solutions: Iterator[Solved]) -> Verdict:
    verdict, before, regrets = Verdict("cannot judge", outcome), None, []
    try:
        for readings, regret in solutions:
            regrets.append(regret)
            found = {f"{outcome}_{name}": reading for name, reading in readings.items()}
            if before is not None:
                verdict = compare(outputs, found, before)
                if verdict.kind == "right" and outcome == "equilibrium" and "regret" in outputs:
                    return _with_regret(verdict, outputs["regret"], regret(), regrets[-2]())
                if verdict.kind != "cannot judge":
                    return verdict
            before = found
    except (Unsolved, FloatingPointError) as failure:
        return replace(verdict, reason=str(failure))
    return replace(verdict, reason="the checker's solutions differ too much")


def _with_regret(verdict: Verdict, given: float, found: Reading, before: Reading) -> Verdict:
    objection = found._replace(unseen=abs(found.value - before.value)).objection(given, THRESHOLD)
    shortfalls = {WRONG_REGRET: objection} if objection else {}
    return replace(verdict, expected=verdict.expected | {"regret": found.value}, shortfalls=shortfalls)


def compare(outputs: Mapping[str, float], found: dict[str, Reading], before: dict[str, Reading]) -> Verdict:
    """The change from the solution before stands for the error of this one, which is far smaller."""
    errors, doubts = {}, {}
    for name, (value, scale, unseen) in found.items():
        if name in outputs:
            errors[name] = abs(outputs[name] - value) / scale if math.isfinite(outputs[name]) else math.inf
            doubts[name] = (abs(before[name].value - value) + unseen) / scale
    kind: Kind
    if wrong := [name for name in errors if errors[name] - 3 * doubts[name] > THRESHOLD]:
        kind, worst = "wrong", max(wrong, key=errors.__getitem__)
    elif unsure := [name for name in errors if not errors[name] + doubts[name] <= THRESHOLD]:
        kind, worst = "cannot judge", max(unsure, key=doubts.__getitem__)
    else:
        kind, worst = "right", max(errors, key=errors.__getitem__)
    expected = {name: reading.value for name, reading in found.items()}
    return Verdict(kind, worst, errors[worst], doubts[worst], expected=expected, differing=tuple(wrong))


def _solutions(game: Game, guess: Callable[[], tuple[Curve, Uptake]], effort: Effort) -> Iterator[Solved]:
    """Each has a finer mesh than the last and, if time does not end, a later horizon."""
    solver = EpidemicSolver(game, effort)
    curve = solver.solve(*guess(), _TOLERANCES[0])
    for number, tolerance in enumerate(_TOLERANCES):
        if number:
            middles = spread(curve.mesh, np.array([0.5]))
            curve = Curve.through(curve, np.union1d(curve.mesh, middles[middles < game.span]))
        uptake = solver.uptake_of(curve)
        if game.endless:
            horizon = max(
                curve.mesh[-1] + _HORIZON_STEP / game.discount_rate, _safe_horizon(game, read(game, curve))
            )
            if (settled := guesses.repeated(game, curve, horizon)) is not None:
                curve, uptake = settled, solver.uptake_of(settled)
            else:
                curve, uptake = guesses.extended(game, curve, uptake, horizon)
        if game.endless or number:
            curve = solver.solve(curve, uptake, tolerance)
        yield read(game, curve), cache(partial(read_regret, game, curve))


def _safe_horizon(game: Game, readings: dict[str, Reading]) -> float:
    """So late that, even if everyone fell ill then and as often as they could, it would not show."""
    stake = game.illness_costs.max() * (1 + (game.waning + game.turnover) / game.discount_rate)
    allowed = THRESHOLD / 3
    for_cost = math.log(stake / (allowed * readings["cost"].scale)) / game.discount_rate
    for_value = math.log(stake / (allowed * readings["first_value"].scale)) / (
        game.discount_rate + game.turnover
    )
    return max(for_cost + UNCOUNTED / game.discount_rate, for_value)
