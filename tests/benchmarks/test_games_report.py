"""The benchmark of generated games, on one small structure that has an optimum."""

import hashlib
from dataclasses import fields, replace
from functools import partial

import pytest

from benchmarks.games import kept, report, seeds
from benchmarks.games.checker import SHORTFALLS, check, verdicts
from benchmarks.games.checker.solver import Effort
from benchmarks.games.dilemmas import FIRST_DILEMMA, draw_dilemma
from benchmarks.games.generator import Structure, draw
from vaxsolve.solving import strategies

SEED = 224


def reported_paths(seed):
    return partial(report._reported_paths, draw(seed), report._solve(draw(seed)))


@pytest.fixture
def run_one(monkeypatch):
    """Runs the quick benchmark on SEED alone, with other parameters for the engine than for the checker."""
    monkeypatch.setattr(report, "QUICK_SEEDS", [SEED])
    monkeypatch.setattr(report, "NEEDS_STRATEGY", {})
    right = report.parameters_of

    def run(**changes):
        monkeypatch.setattr(report, "parameters_of", lambda spec: right(spec) | changes)
        report.run(quick=True)

    return run


def test_every_output_of_a_solved_game_is_judged():
    (trial,) = report.trials([SEED])
    assert trial.kind == "right"
    # The checker of scares judges the bill.
    assert {*trial.verdict.expected, "optimal_subsidy_bill"} == {
        name for name in trial.outputs if name.startswith(("equilibrium_", "optimal_", "regret"))
    }
    assert not trial.shortfalls
    for name in "equilibrium_doses", "optimal_cost", "optimal_first_value", "optimal_peak":
        verdict = check(
            draw(SEED), trial.outputs | {name: trial.outputs[name] * 1.0003}, reported_paths(SEED)
        )
        assert (verdict.kind, verdict.output) == ("wrong", name)


def test_a_game_that_the_checker_cannot_start_is_judged_from_the_engines_path_and_counted(
    monkeypatch, capsys
):
    monkeypatch.setattr(verdicts, "_OWN_STARTS", [(False, Effort(work=0, setbacks=0))])
    report.report([SEED])
    printed = capsys.readouterr().out
    assert f"{SEED} right: equilibrium judged from the engine's path, as the allowance of work" in printed
    assert "; judged from the engine's path: 1;" in printed


def test_a_wrongly_solved_game_fails_the_benchmark_even_if_it_is_listed(run_one, monkeypatch, capsys):
    monkeypatch.setattr(report, "UNSOLVED", {SEED})
    with pytest.raises(SystemExit, match=f"wrongly solved: {SEED} wrong"):
        run_one(recovery=draw(SEED).recovery * 1.01)
    assert "| 1 | 1 (100.0%) | 1 | 0 |" in capsys.readouterr().out


def test_an_unsolved_game_fails_the_benchmark_unless_it_is_listed(run_one, monkeypatch, capsys):
    with pytest.raises(SystemExit, match=f"no longer solved: {SEED} unsolved"):
        run_one(recovery=-1)
    monkeypatch.setattr(report, "UNSOLVED", {SEED})
    run_one(recovery=-1)
    assert capsys.readouterr().out.count(f"- {SEED} unsolved") == 2


@pytest.mark.extra
def test_the_quick_run_fails_without_a_strategy_that_a_game_needs(run_one, monkeypatch):
    monkeypatch.setattr(report, "NEEDS_STRATEGY", seeds.NEEDS_STRATEGY)
    monkeypatch.setattr(strategies, "STRATEGIES", [s for s in strategies.STRATEGIES if s.name != "sharpest"])
    # A model keeps the strategies with which it was first solved.
    monkeypatch.setattr(report, "model_of", report.model_of.__wrapped__)
    with pytest.raises(SystemExit, match=r'no longer solved: 375 unsolved.*needs the strategy "sharpest"'):
        run_one()


def test_a_lost_optimum_fails_the_benchmark_unless_it_is_listed(run_one, monkeypatch):
    solve = report._solve

    def without_optimum(spec):
        solution = solve(spec)
        solution.outputs.update({name: None for name in solution.outputs if name.startswith("optimal_")})
        return solution

    monkeypatch.setattr(report, "_solve", without_optimum)
    with pytest.raises(SystemExit, match=f"optimum lost: {SEED}"):
        run_one()
    monkeypatch.setattr(report, "WITHOUT_OPTIMUM", {SEED})
    run_one()


@pytest.mark.parametrize("known", ["UNSOLVED", "WITHOUT_OPTIMUM"])
def test_a_listed_game_that_is_now_solved_passes_and_is_named(run_one, monkeypatch, capsys, known):
    monkeypatch.setattr(report, known, {SEED})
    run_one()
    assert f"take them off their list in benchmarks/games/seeds.py: {SEED}." in capsys.readouterr().out


def test_a_range_of_seeds_is_held_to_the_same_lists(monkeypatch):
    right = report.parameters_of
    monkeypatch.setattr(report, "parameters_of", lambda spec: right(spec) | {"recovery": -1})
    with pytest.raises(SystemExit, match="no longer solved"):
        report.report([SEED])


def test_every_quick_game_must_be_solved():
    assert set(seeds.QUICK_SEEDS) <= set(seeds.ALL_SEEDS) - seeds.UNSOLVED
    assert set(seeds.ALL_SEEDS) >= seeds.UNSOLVED.union(seeds.WITHOUT_OPTIMUM, *seeds.FALLING_SHORT.values())
    assert set(seeds.FALLING_SHORT) == set(SHORTFALLS)


def test_the_quick_games_have_every_feature():
    structures = {draw(seed).structure for seed in report.QUICK_SEEDS if seed < FIRST_DILEMMA}
    for feature in fields(Structure):
        assert len({getattr(structure, feature.name) for structure in structures}) > 1


def test_the_quick_dilemmas_have_every_feature():
    games = [draw_dilemma(seed) for seed in seeds.QUICK_DILEMMAS]
    for feature in "pressure", "leak", "shortage", "scarcity", "infected_at_horizon":
        assert any(getattr(game, feature) for game in games)
    assert {game.form.level for game in games} == {"", "activity", "treatment"}
    assert any(game.form.groups > 1 and game.contacts[0][1] > 0.5 for game in games)


def test_seeds_keep_the_games_for_which_their_lists_were_made():
    games = [draw(seed) for seed in range(0, 1300, 13)] + [draw_dilemma(seed) for seed in range(2000, 2024)]
    digits = " ".join(f"{game.transmission:.6g} {game.price:.6g} {game.infectious[0]:.6g}" for game in games)
    assert hashlib.sha256(digits.encode()).hexdigest()[:12] == "3c98fceeba62"


@pytest.mark.parametrize(
    ("kind", "seed", "spoil"),
    [
        ("wrong regret", SEED, lambda outputs: {"regret": outputs["regret"] + draw(SEED).epsilon / 1000}),
        ("wrong regret", 2000, lambda outputs: {"regret": outputs["regret"] * 1.05}),
        ("beaten optimum", 2000, lambda outputs: {"optimal_cost": outputs["optimal_cost"] * 1.0002}),
        (
            "missed equilibrium",
            2036,
            lambda outputs: (
                {"equilibria": 1}
                | {name: values[-1:] for name, values in outputs.items() if name.startswith("all_")}
            ),
        ),
    ],
)
def test_a_shortfall_is_counted_and_fails_the_benchmark_unless_it_is_listed(
    monkeypatch, capsys, kind, seed, spoil
):
    solve = report._solve

    def spoilt(game):
        solution = solve(game)
        solution.outputs.update(spoil(solution.outputs))
        return solution

    monkeypatch.setattr(report, "_solve", spoilt)
    with pytest.raises(SystemExit, match=f"{kind}: {seed} right"):
        report.report([seed])
    assert f"; {kind}: 1;" in capsys.readouterr().out
    monkeypatch.setitem(seeds.FALLING_SHORT, kind, {seed})
    report.report([seed])


def test_kept_findings_spare_the_search(monkeypatch, tmp_path):
    (first,) = report.trials([2000], tmp_path)
    monkeypatch.setattr(kept, "find", lambda dilemma: pytest.fail("It searched."))
    (again,) = report.trials([2000], tmp_path)
    assert (again.kind, again.fault, again.findings) == ("right", "", first.findings)


def test_a_solution_that_the_checker_overlooks_is_confirmed_from_the_engines_choices(monkeypatch):
    blind = replace(kept.find(draw_dilemma(2000)), equilibria=[], optima=[])
    monkeypatch.setattr(kept, "find", lambda dilemma: blind)
    (trial,) = report.trials([2000])
    assert (trial.kind, set(trial.guided), trial.fault) == ("right", {"equilibrium", "optimal"}, "")


def test_noise_in_a_level_where_the_risk_has_died_away_is_not_taken_for_a_cost_that_bends_down():
    assert [trial.kind for trial in report.trials([1140])] == ["right"]
