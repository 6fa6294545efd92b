"""The checker of generated scares. `.ci/run` has it judge more of them."""

from dataclasses import replace

from benchmarks.games.scares import verdicts
from benchmarks.games.scares.models import parameters_of


def test_a_right_answer_passes_and_one_for_another_behaviour_does_not(monkeypatch):
    assert verdicts.judge(3).kind == "right"
    monkeypatch.setattr(
        verdicts, "parameters_of", lambda scare: parameters_of(replace(scare, behaviour="myopic"))
    )
    assert verdicts.judge(3).kind == "wrong"
