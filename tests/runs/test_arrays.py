"""Arrays and groups through a run."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from vaxsolve.errors import InputError
from vaxsolve.runs.scaffold import WORKFLOW_ROOT

LOOPS = Path(__file__).parents[1] / "modelling/games/cases/influenza.py"
FILES = {
    "north.csv": ",young,old\nyoung,3,1\nold,1,2\n",
    "north-people.csv": "young,1\nold,2\n",
    "south.csv": "5,1,1\n1,3,1\n1,1,2\n",
    "south-people.csv": "=child,1\nadult,2\nelder,1\n",
    "places.csv": "place,contacts,people\nN,north.csv,north-people.csv\nS,south.csv,south-people.csv\n",
}


@pytest.fixture
def places(here):
    (here.path / "data").mkdir()
    for name, text in FILES.items():
        (here.path / "data" / name).write_text(text)
    return here


@pytest.mark.slow
def test_a_table_names_a_matrix_for_each_place_and_an_edit_reruns_only_its_own(places):
    shutil.copy(WORKFLOW_ROOT / "examples/influenza.py", places.path)
    moved = {"step": "10%", "parameters": ["subsidy"]}
    places.configure(
        flu={"model": "influenza.py", "table": "data/places.csv", "paths": True},
        tornado={"model": "influenza.py", "grid": {"subsidy": [0.1, 0.5]}, "one_at_a_time": moved},
    )
    figures = [f"results/{name}/figures/per_group.png" for name in ("flu", "tornado")]
    places.snakemake(targets=[*figures, "results/flu/tables/per_group.csv"])
    # Groups are shown for each base of a tornado, though it moves its own axis.
    bases = pd.read_csv(places.results / "tornado/tables/per_group.csv")["subsidy"]
    assert bases.tolist() == [0.1] * 4 + [0.5] * 4
    first = places.table("flu")
    assert first["groups"] == [["young", "old"], ["=child", "adult", "elder"]]
    assert first["contacts"] == ["north.csv", "south.csv"]
    assert list(dict.fromkeys(places.table("flu", "paths")["group"])) == [
        "young",
        "old",
        "=child",
        "adult",
        "elder",
    ]
    table = pd.read_csv(places.results / "flu/tables/per_group.csv")
    assert table.group.tolist() == ["young", "old", "'=child", "adult", "elder"]
    assert table.optimal_coverage.tolist() == pytest.approx(
        [*first["optimal_coverage"][0], *first["optimal_coverage"][1]]
    )
    assert (places.results / "flu/figures/per_group.png").exists()

    (places.path / "data/south.csv").write_text("5,1,1\n1,3,1\n1,1,4\n")
    (places.path / "data/north-people.csv").write_text("junior,1\nsenior,2\n")
    places.run()
    second = places.table("flu")
    assert [a == b for a, b in zip(first["solved_at"], second["solved_at"], strict=True)] == [True, False]
    assert second["groups"][0] == ["junior", "senior"]
    assert places.table("flu", "paths")["group"][0] == "junior"
    assert second["contacts_values"][1][2] == [1, 1, 4]


def test_studies_of_different_shapes_share_rows_and_keep_their_own_columns(places):
    shutil.copy(LOOPS, places.path)
    small = {"contacts": "data/north.csv", "sizes": "data/north-people.csv"}
    large = {"contacts": "data/south.csv", "sizes": "data/south-people.csv"}
    study = {"model": "influenza.py", "paths": True}
    places.configure(one=study | {"set": small}, both=study | {"cases": [small, large]})
    places.run()
    assert places.table("both")["status"] == ["solved"] * 2
    assert places.table("one")["solved_at"] == places.table("both")["solved_at"][:1]
    assert "equilibrium_S2" not in places.table("one", "paths")
    third = places.table("both", "paths")["equilibrium_S2"]
    assert third[0] is None
    assert third[-1] > 0


def test_planning_refuses_an_array_that_the_model_would_read_only_in_part(places):
    shutil.copy(LOOPS, places.path)
    (places.path / "data/mixed.csv").write_text(
        "contacts,sizes\nnorth.csv,north-people.csv\nnorth.csv,south-people.csv\n"
    )
    places.configure(flu={"model": "influenza.py", "table": "data/mixed.csv"})
    with pytest.raises(InputError, match=r"mixed.csv: row 3: .* only 2 of the 3 in sizes \(south-people.csv"):
        places.plan()


def test_an_edit_to_a_file_or_its_weights_inside_a_mapping_solves_again(here):
    (here.path / "mean.py").write_text(
        "from vaxsolve.modelling import Array, ClosedFormModel, Output\n"
        "model = ClosedFormModel('mean', compute=lambda p: {'mean': p.risk[0]}, "
        "parameters=[Array('risk', [0])], outputs=[Output('mean')])\n"
    )
    risk = {"file": "risk.csv", "bands": [0], "weights": {"file": "people.csv", "columns": ["age", "n"]}}
    here.configure(mean={"model": "mean.py", "set": {"risk": risk}})
    for risks, people, mean in [((1, 5), (1, 1), 3), ((1, 5), (3, 1), 2), ((1, 9), (3, 1), 3)]:
        for name, (young, old) in {"risk.csv": risks, "people.csv": people}.items():
            (here.path / name).write_text(f"age,n\n0-17,{young}\n18+,{old}\n")
        here.run()
        assert here.table("mean")["mean"] == [mean]
