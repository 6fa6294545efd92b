"""Solves scares with the engine, and holds each against the checker."""

import warnings
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import vaxsolve
from benchmarks.games.scares.checker import expected
from benchmarks.games.scares.generator import BEHAVIOURS, FORMS, draw_scare
from benchmarks.games.scares.models import model_of, parameters_of
from benchmarks.games.scares.solver import Unstable
from benchmarks.measuring import print_table
from vaxsolve.study.solution import Solution

ALL_SEEDS = range(5 * len(FORMS) * len(BEHAVIOURS))
# Each behaviour twice, and each kind of choice, from rest and not.
QUICK_SEEDS = (0, 2, 4, 5, 7, 9, 10, 23)
KINDS = ("right", "rightly refused", "cannot judge", "unsolved", "wrong")
_RELATIVE = 1e-4


class Verdict(NamedTuple):
    kind: str
    evidence: str = ""


def judge(seed: int) -> Verdict:
    scare = draw_scare(seed)
    # The row's message has the same warnings, and is judged below.
    with warnings.catch_warnings(action="ignore", category=vaxsolve.InputWarning):
        solution = vaxsolve.solve(model_of(scare.form), **parameters_of(scare))
    try:
        right = expected(scare)
    except Unstable:
        is_refused = "no stable state of rest" in solution.message
        return Verdict("rightly refused") if is_refused else Verdict("wrong", "its state of rest is unstable")
    except ArithmeticError as error:
        return Verdict("cannot judge" if solution.status == "solved" else "unsolved", str(error))
    if solution.status != "solved":
        return Verdict("unsolved", solution.message)
    if solution.outputs["equilibria"] > 1 or (solution.outputs.get("optima") or 1) > 1:
        return Verdict("cannot judge", "it has several solutions, and the checker follows one")
    if scare.form.optimum and solution.outputs["optimal_cost"] is None:
        if right["price_of_anarchy"] > 1:
            return Verdict("unsolved", solution.message)
        right = {name: value for name, value in right.items() if not name.startswith(("optimal", "price"))}
    for name, value in right.items():
        # A cost or a payment may pass through 0, so it is also judged against the whole.
        floor = 1e-2 * right["equilibrium_cost"] * any(word in name for word in ("cost", "subsidy", "regret"))
        if not np.allclose(given := _given(solution, name), value, rtol=_RELATIVE, atol=_RELATIVE * floor):
            return Verdict("wrong", f"{name} is {given}, against {value}")
    if (right["fewest_infected"] < 1) != ("at equilibrium" in solution.message.partition("Warning")[2]):
        return Verdict(
            "wrong", f"{right['fewest_infected']:.3g} infected, and the message: {solution.message}"
        )
    return Verdict("right")


def _given(solution: Solution, name: str) -> np.ndarray:
    if name in solution.outputs:
        return np.array(solution.outputs[name], dtype=float)
    return np.array([path[name].iloc[[0, -1]] for _, path in solution.paths.groupby("group", sort=False)])


def report(seeds: Iterable[int]) -> None:
    """Exits with an error if any is wrong or unsolved."""
    kinds: Counter[str] = Counter()
    for seed in seeds:
        kind, evidence = judge(seed)
        kinds[kind] += 1
        if evidence:
            print(f"- {seed}, {draw_scare(seed).behaviour}, {kind}: {evidence}", flush=True)
    print_table(
        "Generated scares",
        ["games", *KINDS],
        [[str(kinds.total()), *(str(kinds[kind]) for kind in KINDS)]],
        "The games of `benchmarks/games/scares/`, under each behaviour in turn, against SciPy.",
    )
    if kinds["wrong"] or kinds["unsolved"]:
        raise SystemExit("Some scares are wrong or unsolved.")


def run(quick: bool) -> None:
    report(QUICK_SEEDS if quick else ALL_SEEDS)
