"""The public surface may grow, but nothing in surface.txt may go."""

from tests.promises.surface import PINNED, surface
from vaxsolve import modelling


def pinned():
    return set(PINNED.read_text().splitlines())


def test_nothing_public_is_lost():
    assert sorted(pinned() - surface()) == []


def test_all_that_is_public_is_pinned():
    assert sorted(surface() - pinned()) == [], (
        "If these are meant to be public: python -m tests.promises.surface"
    )


def test_a_renamed_argument_and_a_new_required_one_are_noticed(monkeypatch):
    monkeypatch.setattr(modelling.Game, "birth", lambda self, target, rate, season: None)
    assert pinned() - surface() >= {
        "vaxsolve.modelling.Game.birth takes flow=",
        "vaxsolve.modelling.Game.birth needs only (self, target, flow)",
    }
