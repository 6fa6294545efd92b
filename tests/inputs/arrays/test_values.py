"""Arrays as people and programs write them."""

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve.modelling import Array, ClosedFormModel, Constraint, Output, Parameter

MATRIX, AGES = [[3, 1.5, 0], [1, 2, 0.25], [4, 5, 6]], ["0-4", "5-14", "15+"]
MODEL = ClosedFormModel(
    "sums",
    compute=lambda p: {"total": p.k * (p.contacts @ p.sizes).sum()},
    parameters=[Parameter("k", 1), Array("contacts", np.eye(3), at_least=0), Array("sizes", [1, 1, 1])],
    outputs=[Output("total")],
    constraints=[Constraint("someone must be there", lambda p: p.sizes.sum() > 0)],
)


def read(tmp_path, name, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    found = vaxsolve.solve(MODEL, **{name: tmp_path / "a.csv"}).parameters
    return found[f"{name}_values"], found[f"{name}_labels"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("3,1.5,0\n1,2,0.25\n4,5,6\n", []),
        ("3.0e+00 1.5 0\n1  2 0.25\n4 5 6", []),
        ("\ufeff3;1,5;0\r\n1;2;0,25\r\n4;5;6\r\n;;\r\n", []),
        ('"","0-4","5-14","15+"\n"0-4",3,1.5,0\n"5-14",1,2,0.25\n"15+",4,5,6', AGES),
        ('"0-4" "5-14" "15+"\n"0-4" 3 1.5 0\n"5-14" 1 2 0.25\n"15+" 4 5 6', AGES),
        ('"","V1","V2","V3"\n"1",3,1.5,0\n"2",1,2,0.25\n"3",4,5,6', []),
        ("0-4\t5-14\t15+\n3\t1.5\t0\n1\t2\t0.25\n4\t5\t6", AGES),
        (",0,1,2\n0,3,1.5,0\n1,1,2,0.25\n2,4,5,6", ["0", "1", "2"]),
        ("age,0,5,15\n0,3,1.5,0\n5,1,2,0.25\n15,4,5,6", ["0", "5", "15"]),
        ('"","[0,5)","[5,15)","15+"\n"1",3,1.5,0\n"2",1,2,0.25\n"3",4,5,6', ["[0,5)", "[5,15)", "15+"]),
        ("0-4,3,1.5,0\n5-14,1,2,0.25\n15+,4,5,6", AGES),
    ],
)
def test_a_matrix_is_read_with_its_labels(tmp_path, text, labels):
    assert read(tmp_path, "contacts", text) == (MATRIX, labels)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1200,2,3.5", []),
        ("1200\n2\n3.5", []),
        ("number of people\n1200\n2\n3.5", []),
        ("0.000,1200\n1.000,2\n2.000,3.5", ["0", "1", "2"]),
        ('age,people\n0-4,"1,200"\n5-14,2\n15+,3.5', AGES),
        ("0-4,5-14,15+\n1200,2,3.5", AGES),
        ('"","age","people"\n"1","0-4",1200\n"2","5-14",2\n"3","15+",3.5', AGES),
        ('"","x"\n"0-4",1200\n"5-14",2\n"15+",3.5', AGES),
    ],
)
def test_a_vector_is_a_row_a_column_or_a_column_with_labels(tmp_path, text, labels):
    assert read(tmp_path, "sizes", text) == ([1200, 2, 3.5], labels)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the table is empty"),
        ("a,b,c", "row 1, column"),
        ("1,2,3\n4,5\n7,8,9", "row 2 has 2 cells, but row 1 has 3"),
        ("1,2\n4,5,6\n7,8,9", "row 1 has 2 cells, but row 2 has 3"),
        ("1,2,3\n4,x,6\n7,8,9", 'row 2, column 2: .* not "x"'),
        ("1,x,3\n4,5,6\n7,8,9", 'row 1, column 2: .* not "x"'),
        ("x,2,3\n4,5,6\n7,8,9", 'row 1, column 1: .* not "x"'),
        (",2,3\n4,5,6\n7,8,9", "row 1, column 1: the cell is empty"),
        ("NA,NA,NA\n4,5,6\n7,8,9", 'row 1, column 1: .* not "NA"'),
        ("1,2,3\n4,-5,6\n7,8,9", "row 2, column 2 of the numbers: contacts must be at least 0"),
        ("1,2\n3,4", r"cannot use contacts \(.*2×2\).*line \d+"),
        (",b,a,c\na,1,2,3\nb,4,5,6\nc,7,8,9", "same labels in different orders"),
        ("1," * 10_000 + "1", "the limit is 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_name_and_the_place(tmp_path, text, message):
    with pytest.raises(vaxsolve.InputError, match=message) as error:
        read(tmp_path, "contacts", text)
    assert "a.csv" in str(error.value)


def test_the_same_numbers_are_one_scenario_wherever_they_come_from(tmp_path):
    frame = pd.DataFrame(MATRIX, index=AGES, columns=AGES)
    frame.to_excel(tmp_path / "m.xlsx", startrow=2, startcol=1)
    frame.to_parquet(tmp_path / "m.parquet")
    files = [tmp_path / "m.xlsx", tmp_path / "m.parquet"]
    rows = vaxsolve.sweep(
        MODEL, contacts=[*files, frame, frame.reset_index(), np.array(MATRIX), np.transpose(MATRIX)]
    )
    assert pd.factorize(rows.scenario_id)[0].tolist() == [0, 0, 0, 0, 1]
    assert rows.contacts[0].endswith("m.xlsx")
    assert [list(labels) for labels in rows.contacts_labels] == [AGES, AGES, AGES, [], []]
    assert np.stack(rows.contacts_values[0]).tolist() == MATRIX
    assert vaxsolve.solve(MODEL, contacts="[[3,1.5,0],[1,2,0.25],[4,5,6]]").scenario_id == rows.scenario_id[0]


def test_a_keyword_is_one_array_or_a_list_of_them():
    assert vaxsolve.sweep(MODEL, sizes=[1, 2, 3], k=[1, 2]).total.tolist() == [6, 12]
    assert vaxsolve.sweep(MODEL, k=[1, 2], sizes=[[1, 2, 3], [1, 0, 0]]).total.tolist() == [6, 1, 12, 2]
    assert vaxsolve.sweep(MODEL, table=pd.DataFrame({"sizes": [[1, 2, 3], [1, 0, 0]]})).total.tolist() == [
        6,
        1,
    ]


def test_arrays_must_agree_on_the_order_of_their_labels_and_meet_constraints():
    with pytest.raises(vaxsolve.InputError, match="same labels in different orders"):
        vaxsolve.solve(
            MODEL, contacts=pd.DataFrame(MATRIX, index=AGES), sizes=pd.Series([1, 2, 3], AGES[::-1])
        )
    with pytest.raises(vaxsolve.InputError, match=r"someone must be there \(here sizes is \[0, 0, 0\]\)"):
        vaxsolve.solve(MODEL, sizes=[0, 0, 0])


def test_a_model_cannot_change_an_array():
    def compute(p):
        p.sizes[0] = 2

    with pytest.raises(vaxsolve.InputError, match="read-only"):
        vaxsolve.solve(ClosedFormModel("edit", compute=compute, parameters=[Array("sizes", [1])], outputs=[]))
