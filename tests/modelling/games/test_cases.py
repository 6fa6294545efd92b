"""Games as users write them. The values in cases/expected.json are from SciPy solvers, one for each."""

import json
import re
from pathlib import Path

import pytest

import vaxsolve

CASES = Path(__file__).with_name("cases")
EXPECTED = json.loads((CASES / "expected.json").read_text())


def edited(folder, case, old, new):
    text = (CASES / case).read_text()
    assert old in text
    (folder / case).write_text("from vaxsolve.modelling import maximum\n" + text.replace(old, new))
    return folder / case


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["model"])
def test_an_ordinary_game_has_the_right_values(case):
    solution = vaxsolve.solve(CASES / case["model"], **case["set"])
    assert solution.status == "solved", solution.message
    assert {name: solution.outputs[name] for name in case["expect"]} == pytest.approx(
        case["expect"], rel=case.get("rel", 3e-6), abs=0
    )


def test_a_divisor_that_empties_is_named_with_a_remedy_that_works(tmp_path):
    failed = vaxsolve.solve(CASES / "limited_supply.py", r_v=0.01)
    assert failed.status == "failed"
    assert '"S" empties' in failed.message
    floored = re.search(r"maximum\(x\.S, [\d.e-]+\)", failed.message).group()
    mended = edited(tmp_path, "limited_supply.py", "/ x.S", f"/ {floored}")
    assert vaxsolve.solve(mended, r_v=0.01).status == "solved"
    # SciPy's value without the floor.
    assert vaxsolve.solve(mended, r_v=0.1).outputs["equilibrium_cost"] == pytest.approx(0.217183526, rel=1e-4)


def test_a_disease_that_comes_back_needs_no_hint(tmp_path):
    solution = vaxsolve.solve(edited(tmp_path, "comeback.py", ', logarithms=["I"]', ""))
    assert solution.outputs["equilibrium_first_value"] == pytest.approx(0.0788018781, rel=1e-6)


@pytest.mark.parametrize(("r0", "price"), [(3, 0.3), (1.5, 0.8), (18, 0.6), (1.2, 0.05)])
def test_results_do_not_depend_on_the_window(r0, price):
    table = vaxsolve.sweep(CASES / "comeback.py", r0=[r0], price=[price], window=[0.1, 3, 10, 100])
    assert set(table.status) == {"solved"}
    for name in "equilibrium_cost", "equilibrium_first_value":
        assert table[name].max() / table[name].min() == pytest.approx(1, abs=2e-6)


def test_a_return_after_three_centuries_is_not_solved_by_values_that_run_away():
    solution = vaxsolve.solve(CASES / "comeback.py", r0=1.2, price=0.05, window=3)
    # From the checker in benchmarks/games, which takes ten seconds over it.
    assert solution.outputs["equilibrium_cost"] == pytest.approx(0.000253529453, rel=2e-6)
