"""Holds the engine's outputs to the checker's findings."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from benchmarks.games.checker.dilemmas.findings import Findings, different, near
from benchmarks.games.checker.dilemmas.solutions import Readings
from benchmarks.games.checker.verdicts import (
    BEATEN,
    MISSED,
    THRESHOLD,
    WRONG_REGRET,
    Verdict,
    compare,
    worst_of,
)
from benchmarks.games.dilemmas import Dilemma

Outputs = Mapping[str, Any]
# The engine's outputs again, with this many samples of each choice, such as `all_uptake_GROUP_SAMPLE`.
Sampled = Callable[[int], Outputs]

_NAMES = ("cost", "cases", "first_cases", "last_prevalence", "doses")
# A very unstable equilibrium needs a close guess.
_SAMPLES = (25, 120)
# Equilibria that the checker cannot tell apart are still different if the engine's values differ by this.
_RESOLVED = 1e-6


def judge(
    dilemma: Dilemma, found: Findings, outputs: Outputs, sampled: Sampled = lambda count: {}
) -> Verdict:
    """Wrong if an answer solves nothing. True answers may still fall short of the findings.

    The engine's choices are asked for only if it gives a solution that the checker has not found.
    """
    listed = [{name: values[k] for name, values in _lists(outputs).items()} for k in range(_count(outputs))]
    optimal_cost = outputs.get("optimal_cost") or math.nan
    beaten = _beaten(optimal_cost, found)
    # A beaten optimum is at fault already, and is often a saddle that no descent could confirm.
    to_confirm = math.isfinite(optimal_cost) and not beaten
    known, guided = {"equilibrium": found.equilibria, "optimal": found.optima}, {}
    for outcome, answers in ("equilibrium", listed), ("optimal", [outputs] * to_confirm):
        for samples in _SAMPLES:
            if any(_nearest(outcome, answer, known[outcome]).kind != "right" for answer in answers):
                guided[outcome] = "it had not found that solution"
                near_them = _guided(dilemma, outcome, sampled(samples), samples)
                known[outcome] = different([*known[outcome], *near_them])

    reported = _nearest("equilibrium", outputs, known["equilibrium"])
    verdicts = [reported, *(_nearest("equilibrium", answer, known["equilibrium"]) for answer in listed)]
    verdicts += [_nearest("optimal", outputs, known["optimal"])] if to_confirm else []
    verdicts += [Verdict("wrong", "all_cost", reason=reason) for reason in _slips(outputs, listed)]
    shortfalls = {
        MISSED: _missed(listed, known["equilibrium"]),
        BEATEN: beaten,
        WRONG_REGRET: _wrong_regret(outputs, known["equilibrium"]),
    }
    return replace(worst_of(verdicts), guided=guided, shortfalls={k: v for k, v in shortfalls.items() if v})


def _lists(outputs: Outputs) -> dict[str, list[float]]:
    """An engine that lists no equilibria gives one."""
    return {
        f"equilibrium_{name}": outputs.get(f"all_{name}", [outputs[f"equilibrium_{name}"]])
        for name in _NAMES
        if f"equilibrium_{name}" in outputs
    }


def _count(outputs: Outputs) -> int:
    return min(map(len, _lists(outputs).values()))


def _against(outcome: str, answer: Outputs, solution: Readings) -> Verdict:
    named = {f"{outcome}_{name}": solution[name] for name in _NAMES}
    return compare(
        {name: math.nan if value is None else value for name, value in answer.items()}, named, named
    )


def _nearest(outcome: str, answer: Outputs, solutions: Iterable[Readings]) -> Verdict:
    return min(
        (_against(outcome, answer, solution) for solution in solutions),
        key=lambda verdict: verdict.error,
        default=Verdict("cannot judge", outcome, reason="the checker found no solution"),
    )


def _guided(dilemma: Dilemma, outcome: str, outputs: Outputs, count: int) -> Iterator[Readings]:
    def samples(name: str) -> Any:
        return outputs.get(
            f"all_{name}" if outcome == "equilibrium" else "", outputs.get(f"{outcome}_{name}", 0)
        )

    if not outputs.get(f"{outcome}_cost"):
        return
    names = [
        f"{choice}_{g}_{k}"
        for k in range(count)
        for choice in ("uptake", "level")
        for g in range(dilemma.form.groups)
    ]
    for policy in np.column_stack(np.broadcast_arrays(*map(samples, names))):
        yield from near(dilemma, policy.astype(float).reshape(count, -1), planner=outcome == "optimal")


def _slips(outputs: Outputs, listed: list[dict[str, float]]) -> Iterator[str]:
    """In the list itself."""
    costs = [answer["equilibrium_cost"] for answer in listed]
    if {len(values) for values in _lists(outputs).values()} != {outputs.get("equilibria", len(costs))}:
        yield "the lists are not as long as `equilibria` says"
    if costs != sorted(costs) or not costs or not math.isclose(costs[-1], outputs["equilibrium_cost"]):
        yield "the list does not ascend to the reported cost"
    if any(np.allclose([*a.values()], [*b.values()], _RESOLVED, 0) for a, b in combinations(listed, 2)):
        yield "an equilibrium is listed twice"


def _missed(listed: list[dict[str, float]], equilibria: list[Readings]) -> str:
    """A listed equilibrium with wrong outputs is not also counted as missed."""
    nearest = {
        min(
            range(len(equilibria)),
            key=lambda k: _against("equilibrium", answer, equilibria[k]).error,
            default=0,
        )
        for answer in listed
    }
    costs = [f"{solution['cost'].value:.7g}" for k, solution in enumerate(equilibria) if k not in nearest]
    return f"{len(costs)} of {len(equilibria)}, at a cost of {', '.join(costs)}" if costs else ""


def _beaten(cost: float, found: Findings) -> str:
    """By a rival with the same smoothing, or by a policy even after the most that smoothing could add."""
    rivals = [(each["cost"].value + each["cost"].unseen, "a smoothed optimum") for each in found.optima]
    rivals.append((found.cheapest_policy + found.smoothing, "a policy, with its allowance for smoothing,"))
    least, rival = min(rivals)
    return f"{rival} costs {least:.7g}, against {cost:.7g}" if cost > least * (1 + THRESHOLD) else ""


def _wrong_regret(outputs: Outputs, equilibria: list[Readings]) -> str:
    for solution in equilibria if "regret" in outputs else ():
        if _against("equilibrium", outputs, solution).kind == "right":
            return solution["regret"].objection(outputs["regret"], THRESHOLD)
    return ""
