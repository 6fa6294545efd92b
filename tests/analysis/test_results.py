import pytest

from vaxsolve.analysis.results import NotCovered


@pytest.fixture(scope="module")
def crossed(toy_study):
    cases = "[{label: far, x2: 9, share: 10%}, {label: near, x2: 2.5, share: 20%}]"
    return toy_study(f"cases: {cases}, grid: {{x1: [2, 1], mode: [fast, slow]}}")


def test_cases_make_one_dimension(crossed):
    assert sorted(map(set, crossed.dimensions), key=len)[-1] == {"label", "x2", "share"}
    assert len(crossed.dimensions) == 3


def test_a_slice_holds_other_axes_nearest_their_defaults(crossed):
    line, held = crossed.along(["x1"])
    assert line.scenarios[["label", "mode"]].values.tolist() == [["near", "slow"]] * 2
    assert set(held) == {"label", "x2", "share", "mode"}


def test_a_slice_keeps_what_moves_with_its_axes(crossed):
    line, held = crossed.along(["x2"])
    assert line.numbers("share").tolist() == [0.1, 0.2]
    assert set(held) == {"x1", "mode"}


def test_a_grid_refuses_to_hide_one_scenario_behind_another(crossed):
    assert crossed.grid("x1", "x2", "gain_linear").values.tolist() == [[-5.5, -3.5], [-25, -23]]
    with pytest.raises(NotCovered, match="varies more than"):
        crossed.grid("x1", "mode", "gain_linear")


def test_one_scenario_must_be_named_fully(crossed):
    assert crossed.one(x1=2, x2=9, mode="fast")["gain_linear"] == -23
    with pytest.raises(NotCovered, match="also varies mode"):
        crossed.one(x1=2, x2=9)
    with pytest.raises(NotCovered, match="no scenario with share 30%"):
        crossed.one(share=0.3)
