"""Solves generated games, has each answer checked, and adds up the verdicts."""

import math
import multiprocessing
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import vaxsolve
from benchmarks.games import dilemma_models
from benchmarks.games.checker import SHORTFALLS, Verdict, check
from benchmarks.games.checker.dilemmas.findings import Findings
from benchmarks.games.checker.dilemmas.verdicts import judge
from benchmarks.games.checker.guesses import Paths
from benchmarks.games.dilemmas import FIRST_DILEMMA, Dilemma, draw_dilemma, theme_of
from benchmarks.games.generator import Spec, draw, structure_of
from benchmarks.games.kept import findings_of
from benchmarks.games.models import model_of, parameters_of
from benchmarks.games.seeds import (
    ALL_SEEDS,
    FALLING_SHORT,
    NEEDS_STRATEGY,
    QUICK_SEEDS,
    UNSOLVED,
    WITHOUT_OPTIMUM,
)
from benchmarks.measuring import duration, print_table
from vaxsolve.errors import InputError
from vaxsolve.study.in_process import available_threads
from vaxsolve.study.solution import Solution, solve_one

# One can take several gigabytes.
MOST_PROCESSES = 4
# A prevalence far below its peak is promised no relative accuracy. This shows how much it has anyway.
PURELY_RELATIVE = 1e-3
# A path that serves only as a guess need not be exact.
_GUESS_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Trial:
    """One game. It has no verdict if the engine failed, and `message` then says why."""

    seed: int
    outputs: dict[str, Any]
    message: str
    seconds: float
    verdict: Verdict | None = None
    # Of the processor.
    checking_seconds: float = 0.0
    # Of a dilemma.
    findings: Findings | None = None

    @property
    def kind(self) -> str:
        return self.verdict.kind if self.verdict else "unsolved"

    @property
    def declined_optimum(self) -> bool:
        return self.verdict is not None and math.isnan(self.outputs.get("optimal_cost", 0))

    @property
    def fault(self) -> str:
        """Why this game fails the run, if it does. Nothing is expected of a seed that has not been listed."""
        if self.kind == "wrong":
            return "wrongly solved"
        if self.seed not in ALL_SEEDS:
            return ""
        if self.kind == "unsolved":
            return "" if self.seed in UNSOLVED else "no longer solved"
        faults = [kind for kind in self.shortfalls if self.seed not in FALLING_SHORT[kind]]
        faults += ["optimum lost"] * (self.declined_optimum and self.seed not in WITHOUT_OPTIMUM | UNSOLVED)
        return ", ".join(faults)

    @property
    def beats_the_lists(self) -> bool:
        if self.kind != "right":
            return False
        mended = any(
            self.seed in seeds and kind not in self.shortfalls for kind, seeds in FALLING_SHORT.items()
        )
        return mended or self.seed in UNSOLVED or (self.seed in WITHOUT_OPTIMUM and not self.declined_optimum)

    @property
    def shortfalls(self) -> dict[str, str]:
        return self.verdict.shortfalls if self.verdict else {}

    @property
    def guided(self) -> dict[str, str]:
        return self.verdict.guided if self.verdict else {}

    @property
    def other_costs(self) -> dict[str, float]:
        return self.verdict.other_costs if self.verdict else {}

    @property
    def misses_relative_prevalence(self) -> bool:
        expected = self.verdict.expected if self.verdict and self.kind != "cannot judge" else {}
        return any(
            not math.isclose(self.outputs[name], value, rel_tol=PURELY_RELATIVE, abs_tol=1e-300)
            for name, value in expected.items()
            if name.endswith("last_prevalence") and self.findings is None
        )

    def __str__(self) -> str:
        verdict = self.verdict
        details = [verdict.reason if verdict else "", self.message]
        if verdict and verdict.kind != "right" and verdict.output in verdict.expected:
            details.append(
                f"{verdict.output} is {self._given(verdict.output)}, against "
                f"{verdict.expected[verdict.output]:.7g}: "
                f"error {verdict.error:.1e} ± {verdict.uncertainty:.0e}"
            )
        details += [f"{kind}: {evidence}" for kind, evidence in self.shortfalls.items()]
        details += ["no optimum"] * self.declined_optimum
        if self.declined_optimum and self.findings and self.findings.optima:
            details.append(
                f"the checker's costs {self.findings.optima[0]['cost'].value:.7g}, "
                f"and the equilibrium {self.outputs['equilibrium_cost']:.7g}"
            )
        details += [
            f"{outcome} judged from the engine's path, as {why}" for outcome, why in self.guided.items()
        ]
        details += [
            f"{outcome}_cost is {cost:.7g} in another solution, against {self.outputs[f'{outcome}_cost']:.7g}"
            for outcome, cost in self.other_costs.items()
        ]
        return f"{self.seed} {self.kind}: {'; '.join(filter(None, details))} ({_described(self.seed)})"

    def _given(self, name: str) -> str:
        values = self.outputs.get(name.replace("equilibrium_", "all_"), self.outputs[name])
        return " or ".join(f"{value:.7g}" for value in (values if isinstance(values, list) else [values]))


def _described(seed: int) -> str:
    if seed >= FIRST_DILEMMA:
        subject, form = theme_of(seed)
        return ", ".join([subject, f"groups {form.groups}", *{form.level} - {"", subject}])
    spec = draw(seed)
    features = [name for name, value in vars(spec.structure).items() if value is True]
    features += [spec.structure.care] * bool(spec.structure.care)
    return f"groups {spec.structure.groups}, {', '.join(features)}; R0 {spec.r0:.1f}"


def trials(seeds: Iterable[int], kept: Path | None = None) -> Iterator[Trial]:
    """The checker's findings in dilemmas are `kept` in a folder, if one is given."""
    for seed in seeds:
        game = draw_dilemma(seed) if seed >= FIRST_DILEMMA else draw(seed)
        solution = _solve(game)
        outputs = {name: math.nan if value is None else value for name, value in solution.outputs.items()}
        trial = Trial(seed, outputs, solution.message, solution.to_dict()["solve_seconds"])
        started, solved = time.process_time(), solution.status == "solved"
        if isinstance(game, Dilemma):
            found = findings_of(game, kept)
            verdict = judge(game, found, outputs, partial(_sampled, game)) if solved else None
            trial = replace(trial, verdict=verdict, findings=found)
        elif solved:
            trial = replace(trial, verdict=check(game, outputs, partial(_reported_paths, game, solution)))
        yield replace(trial, checking_seconds=time.process_time() - started)


def in_processes(seeds: Iterable[int]) -> list[Trial]:
    """A process for each structure, which gives back the memory that its largest games took."""
    by_structure = defaultdict(list)
    for seed in seeds:
        by_structure[theme_of(seed)[1] if seed >= FIRST_DILEMMA else structure_of(seed)].append(seed)
    with multiprocessing.get_context("fork").Pool(
        min(available_threads(), MOST_PROCESSES), maxtasksperchild=1
    ) as pool:
        parts = pool.map(_listed_trials, by_structure.values(), chunksize=1)
    return sorted((trial for part in parts for trial in part), key=lambda trial: trial.seed)


def _listed_trials(seeds: Iterable[int]) -> list[Trial]:
    return list(trials(seeds))


def totals(tried: Sequence[Trial]) -> dict[str, str]:
    kinds = Counter(trial.kind for trial in tried)
    solved = len(tried) - kinds["unsolved"]
    found = [trial.findings for trial in tried if trial.findings]
    return {
        "games": f"{len(tried):,}",
        "solved": f"{solved:,} ({solved / len(tried):.1%})",
        "wrongly solved": str(kinds["wrong"]),
        "could not judge": str(kinds["cannot judge"]),
        "judged from the engine's path": str(sum(bool(trial.guided) for trial in tried)),
        **{kind: str(sum(kind in trial.shortfalls for trial in tried)) for kind in SHORTFALLS},
        "several equilibria, by the engine": str(
            sum(trial.outputs.get("equilibria", 1) > 1 for trial in tried)
        ),
        "by the checker": str(
            sum(len(each.equilibria) > 1 for each in found)
            + sum("equilibrium" in trial.other_costs for trial in tried)
        ),
        "several optima, by the checker": str(
            sum(len(each.optima) > 1 for each in found)
            + sum("optimal" in trial.other_costs for trial in tried)
        ),
        "no optimum given": str(sum(trial.declined_optimum for trial in tried)),
        f"last prevalence off by {PURELY_RELATIVE:.1%} of itself": str(
            sum(trial.misses_relative_prevalence for trial in tried)
        ),
        "median solve": duration(median(trial.seconds for trial in tried)),
        "mean check": duration(fmean(trial.checking_seconds for trial in tried)),
    }


def report(seeds: Iterable[int], kept: Path | None = None) -> None:
    """Prints each game of note as it comes, and then the totals."""
    tried = []
    for trial in trials(seeds, kept):
        tried.append(trial)
        if _is_of_note(trial):
            print(trial, flush=True)
    print("; ".join(f"{name}: {total}" for name, total in totals(tried).items()))
    _conclude(tried)


def run(quick: bool) -> None:
    tried = in_processes(QUICK_SEEDS if quick else ALL_SEEDS)
    first, dilemmas = [t for t in tried if t.findings is None], [t for t in tried if t.findings]
    rows = [totals(part) for part in (first, dilemmas) if part]
    print_table(
        "Generated games",
        list(rows[0]),
        [list(row.values()) for row in rows],
        "The games of `generator.py` and then of `dilemmas.py` in `benchmarks/games/`, with no hints, "
        "against an independent checker. None may be wrongly solved, and only those listed in `seeds.py` "
        "may fall short.",
    )
    print(*(f"- {trial}\n" for trial in tried if _is_of_note(trial)), sep="")
    _conclude([*tried, *_no_longer_rescued()] if quick else tried)


def _no_longer_rescued() -> Iterator[Trial]:
    """These games are hard for the checker too, so it is spared them."""
    for seed, strategy in NEEDS_STRATEGY.items():
        if (solution := _solve(draw(seed))).status != "solved":
            yield Trial(seed, {}, f'{solution.message}. It needs the strategy "{strategy}"', math.nan)


def _is_of_note(trial: Trial) -> bool:
    notes = trial.declined_optimum, trial.guided, trial.other_costs, trial.shortfalls, trial.message
    return trial.kind != "right" or any(notes)


def _conclude(tried: Sequence[Trial]) -> None:
    """Exits with an error if any game is at fault."""
    if gained := [str(trial.seed) for trial in tried if trial.beats_the_lists]:
        print(f"Now solved, so take them off their list in benchmarks/games/seeds.py: {', '.join(gained)}.\n")
    if faults := [f"{trial.fault}: {trial}" for trial in tried if trial.fault]:
        raise SystemExit("\n".join(["These games fail the run:", *faults]))


def _solve(game: Spec | Dilemma) -> Solution:
    if isinstance(game, Dilemma):
        return vaxsolve.solve(dilemma_models.model_of(game.form), **dilemma_models.parameters_of(game))
    return vaxsolve.solve(model_of(game.structure), **parameters_of(game))


def _sampled(dilemma: Dilemma, samples: int) -> dict[str, Any]:
    model = dilemma_models.model_of(dilemma.form, samples)
    return vaxsolve.solve(model, **dilemma_models.parameters_of(dilemma)).outputs


def _paths(solution: Solution) -> Paths | None:
    try:
        paths = solution.paths
    except InputError:
        return None
    if "group" not in paths:
        return {name: column.to_numpy(dtype=float) for name, column in paths.items()}
    parts = [part.drop(columns="group") for _, part in paths.groupby("group", sort=False)]
    by_group = {
        f"{name}{g}": column.to_numpy(dtype=float)
        for g, part in enumerate(parts)
        for name, column in part.items()
    }
    return {"time": by_group["time0"], **by_group}


def _reported_paths(spec: Spec, solution: Solution, span: float) -> Paths | None:
    if span != spec.span:
        parameters = parameters_of(replace(spec, span=span))
        solution = solve_one(model_of(spec.structure), parameters, _GUESS_TOLERANCE, paths=True)
    return _paths(solution)
