"""The benchmark of generated games, on one small structure that has an optimum."""

from dataclasses import fields
from functools import partial

import pytest

from benchmarks.games import report, seeds
from benchmarks.games.checker import check, verdicts
from benchmarks.games.checker.solver import Effort
from benchmarks.games.generator import Structure, draw

SEED = 224


def reported_paths(seed):
    return partial(report._reported_paths, draw(seed), report._solve(draw(seed)))


@pytest.fixture
def run_one(monkeypatch):
    """Runs the quick benchmark on SEED alone, with other parameters for the engine than for the checker."""
    monkeypatch.setattr(report, "QUICK_SEEDS", [SEED])
    right = report.parameters_of

    def run(**changes):
        monkeypatch.setattr(report, "parameters_of", lambda spec: right(spec) | changes)
        report.run(quick=True)

    return run


def test_every_output_of_a_solved_game_is_judged():
    (trial,) = report.trials([SEED])
    assert trial.kind == "right"
    assert set(trial.verdict.expected) == set(trial.outputs) - {"regret", "price_of_anarchy"}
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
    assert set(seeds.ALL_SEEDS) >= seeds.UNSOLVED | seeds.WITHOUT_OPTIMUM


def test_the_quick_games_have_every_feature():
    structures = {draw(seed).structure for seed in report.QUICK_SEEDS}
    for feature in fields(Structure):
        assert len({getattr(structure, feature.name) for structure in structures}) > 1


def test_noise_in_a_level_where_the_risk_has_died_away_is_not_taken_for_a_cost_that_bends_down():
    assert [trial.kind for trial in report.trials([1140])] == ["right"]
