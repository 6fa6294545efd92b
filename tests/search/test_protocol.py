"""What a search gets by following the protocol, shown with one that only tries a few values."""

import numpy as np
import pytest

from vaxsolve.inputs.parameters import complete
from vaxsolve.modelling import ClosedFormModel, Constraint, Output, Parameter
from vaxsolve.search import protocol
from vaxsolve.search.direct import ModelSolver
from vaxsolve.search.protocol import FAILED, Finding, Search, Trials


def solver_and_scenarios(a, solved=None):
    """y = a x, through a parameter that follows x. It fails where y is 12, and x must be below 9."""

    def compute(p):
        if solved is not None:
            solved.extend(p.x.tolist())
        return {"y": p.a * p.twin, "failures": {"Unlucky.": p.a * p.x == 12}}

    model = ClosedFormModel(
        "product",
        compute=compute,
        parameters=[Parameter("x", 1), Parameter("a", 1), Parameter("twin", None, follows="x")],
        outputs=[Output("y")],
        constraints=[Constraint("x is too high", lambda p: p.x < 9)],
    )
    return ModelSolver(model), complete(model, {"a": np.array(a)}, len(a), ["x"])


class DoubleTheFirstTrial(Search):
    def find(self, trials):
        for row, (y,) in enumerate(trials(trials.rows, np.full((len(trials.rows), 1), 2.0))):
            if failure := trials.failure(row, "Alas,"):
                yield Finding(FAILED, failure)
            else:
                yield Finding("doubled", points=[(4.0,)]) if y > 0 else Finding("nothing")

    def report(self, solved, findings, tolerance):
        solved.extra["how"] = [finding.status for finding in findings]


def test_each_row_is_solved_at_its_finding_and_fails_if_either_solve_does():
    solved = DoubleTheFirstTrial(("x",), ("y",), 2).solve(*solver_and_scenarios([5, 0, 6, 3]))
    assert solved.extra["how"] == ["doubled", "nothing", "failed", "failed"]
    assert solved.batch.failures == {2: "Alas, the solve at x = 2 failed: Unlucky.", 3: "Unlucky."}
    assert solved.values["twin"] == pytest.approx([4, np.nan, np.nan, 4], nan_ok=True)
    assert solved.batch.outputs["y"][:3] == pytest.approx([20, np.nan, np.nan], nan_ok=True)


def test_a_failed_trial_is_laid_to_its_own_row_and_a_refused_one_to_none(monkeypatch):
    monkeypatch.setattr(protocol, "LARGEST_BATCH", 2)
    trials = Trials(*solver_and_scenarios([1, 2, 3]), ["x"], ["y"])
    found = trials(np.array([0, 0, 1, 2, 2]), np.array([[1.0], [10], [2], [4], [5]]))
    assert found[:, 0] == pytest.approx([1, np.nan, 4, np.nan, 15], nan_ok=True)
    assert [trials.failure(row, "So") for row in range(3)] == [
        "",
        "",
        "So the solve at x = 4 failed: Unlucky.",
    ]


def test_one_scenarios_trials_solve_no_point_twice():
    solved = []
    outputs_at = Trials(*solver_and_scenarios([1, 5], solved), ["x"], ["y"]).of_row(1)
    solved.clear()
    assert outputs_at(np.array([[2.0], [1], [2]])).tolist() == [[10], [5], [10]]
    assert outputs_at(np.array([[1.0], [3]])).tolist() == [[5], [15]]
    assert solved == [1, 2, 3]
