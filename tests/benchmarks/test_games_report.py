"""The benchmark of generated games, on one small structure that has an optimum."""

from dataclasses import fields

import pytest

from benchmarks.games import report
from benchmarks.games.checker import check
from benchmarks.games.generator import Structure, draw

SEED = 224


def test_every_output_of_a_solved_game_is_judged():
    (trial,) = report.trials([SEED])
    assert trial.kind == "right"
    assert set(trial.verdict.expected) == set(trial.outputs) - {"regret", "price_of_anarchy"}
    paths = report._paths(report._solve(draw(SEED)))
    for name in "equilibrium_doses", "optimal_cost", "optimal_first_value", "optimal_peak":
        verdict = check(draw(SEED), trial.outputs | {name: trial.outputs[name] * 1.0003}, paths)
        assert (verdict.kind, verdict.output) == ("wrong", name)


def test_a_wrongly_solved_game_fails_the_benchmark(monkeypatch, capsys):
    right = report.parameters_of
    monkeypatch.setattr(
        report, "parameters_of", lambda spec: right(spec) | {"recovery": spec.recovery * 1.01}
    )
    monkeypatch.setattr(report, "QUICK_SEEDS", [SEED])
    with pytest.raises(SystemExit, match=f"{SEED} wrong"):
        report.run(quick=True)
    assert "| 1 | 1 (100.0%) | 1 | 0 |" in capsys.readouterr().out


def test_the_quick_games_have_every_feature():
    structures = {draw(seed).structure for seed in report.QUICK_SEEDS}
    for feature in fields(Structure):
        assert len({getattr(structure, feature.name) for structure in structures}) > 1


def test_noise_in_a_level_where_the_risk_has_died_away_is_not_taken_for_a_cost_that_bends_down():
    assert [trial.kind for trial in report.trials([1140])] == ["right"]
