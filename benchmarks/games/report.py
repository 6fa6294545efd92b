"""Solves generated games, has each answer checked, and adds up the verdicts."""

import math
import multiprocessing
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean, median

import vaxsolve
from benchmarks.games.checker import Verdict, check
from benchmarks.games.checker.guesses import Paths
from benchmarks.games.generator import Spec, draw, structure_of
from benchmarks.games.models import model_of, parameters_of
from benchmarks.games.seeds import ALL_SEEDS, QUICK_SEEDS, UNSOLVED, WITHOUT_OPTIMUM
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
    outputs: dict[str, float]
    message: str
    seconds: float
    verdict: Verdict | None = None
    checking_seconds: float = 0.0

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
        if self.seed not in ALL_SEEDS or self.seed in UNSOLVED:
            return ""
        if self.kind == "unsolved":
            return "no longer solved"
        return "optimum lost" if self.declined_optimum and self.seed not in WITHOUT_OPTIMUM else ""

    @property
    def beats_the_lists(self) -> bool:
        if self.kind != "right":
            return False
        return self.seed in UNSOLVED or (self.seed in WITHOUT_OPTIMUM and not self.declined_optimum)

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
            if name.endswith("last_prevalence")
        )

    def __str__(self) -> str:
        spec, verdict = draw(self.seed), self.verdict
        features = [name for name, value in vars(spec.structure).items() if value is True] + [
            spec.structure.care
        ] * bool(spec.structure.care)
        game = f"groups {spec.structure.groups}, {', '.join(features)}; R0 {spec.r0:.1f}"
        details = [verdict.reason if verdict else self.message]
        if verdict and verdict.kind != "right" and verdict.output in verdict.expected:
            details.append(
                f"{verdict.output} is {self.outputs[verdict.output]:.7g}, against "
                f"{verdict.expected[verdict.output]:.7g}: "
                f"error {verdict.error:.1e} ± {verdict.uncertainty:.0e}"
            )
        details += ["no optimum"] * self.declined_optimum
        details += [
            f"{outcome} judged from the engine's path, as {why}" for outcome, why in self.guided.items()
        ]
        details += [
            f"{outcome}_cost is {cost:.7g} in another solution, against {self.outputs[f'{outcome}_cost']:.7g}"
            for outcome, cost in self.other_costs.items()
        ]
        return f"{self.seed} {self.kind}: {'; '.join(filter(None, details))} ({game})"


def trials(seeds: Iterable[int]) -> Iterator[Trial]:
    for seed in seeds:
        spec = draw(seed)
        solution = _solve(spec)
        outputs = {name: math.nan if value is None else value for name, value in solution.outputs.items()}
        trial = Trial(seed, outputs, solution.message, solution.to_dict()["solve_seconds"])
        if solution.status == "solved":
            started = time.perf_counter()
            verdict = check(spec, outputs, partial(_reported_paths, spec, solution))
            trial = replace(trial, verdict=verdict, checking_seconds=time.perf_counter() - started)
        yield trial


def in_processes(seeds: Iterable[int]) -> list[Trial]:
    """A process for each structure, which gives back the memory that its largest games took."""
    by_structure = defaultdict(list)
    for seed in seeds:
        by_structure[structure_of(seed)].append(seed)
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
    return {
        "games": f"{len(tried):,}",
        "solved": f"{solved:,} ({solved / len(tried):.1%})",
        "wrongly solved": str(kinds["wrong"]),
        "could not judge": str(kinds["cannot judge"]),
        "judged from the engine's path": str(sum(bool(trial.guided) for trial in tried)),
        "another equilibrium found": str(sum("equilibrium" in trial.other_costs for trial in tried)),
        "no optimum given": str(sum(trial.declined_optimum for trial in tried)),
        f"last prevalence off by {PURELY_RELATIVE:.1%} of itself": str(
            sum(trial.misses_relative_prevalence for trial in tried)
        ),
        "median solve": duration(median(trial.seconds for trial in tried)),
        "mean check": duration(fmean(trial.checking_seconds for trial in tried)),
    }


def report(seeds: Iterable[int]) -> None:
    """Prints each game of note as it comes, and then the totals."""
    tried = []
    for trial in trials(seeds):
        tried.append(trial)
        if _is_of_note(trial):
            print(trial, flush=True)
    print("; ".join(f"{name}: {total}" for name, total in totals(tried).items()))
    _conclude(tried)


def run(quick: bool) -> None:
    tried = in_processes(QUICK_SEEDS if quick else ALL_SEEDS)
    found = totals(tried)
    print_table(
        "Generated games",
        list(found),
        [list(found.values())],
        "The games of `benchmarks/games/generator.py`, with no hints, against an independent checker. "
        "None may be wrongly solved, and only those listed in `benchmarks/games/seeds.py` unsolved.",
    )
    print(*(f"- {trial}\n" for trial in tried if _is_of_note(trial)), sep="")
    _conclude(tried)


def _is_of_note(trial: Trial) -> bool:
    return trial.kind != "right" or bool(trial.declined_optimum or trial.guided or trial.other_costs)


def _conclude(tried: Sequence[Trial]) -> None:
    """Exits with an error if any game is at fault."""
    if gained := [str(trial.seed) for trial in tried if trial.beats_the_lists]:
        print(f"Now solved, so take them off their list in benchmarks/games/seeds.py: {', '.join(gained)}.\n")
    if faults := [f"{trial.fault}: {trial}" for trial in tried if trial.fault]:
        raise SystemExit("\n".join(["These games fail the run:", *faults]))


def _solve(spec: Spec) -> Solution:
    return vaxsolve.solve(model_of(spec.structure), **parameters_of(spec))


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
