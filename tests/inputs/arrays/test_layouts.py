"""Vectors and matrices in tables as they were downloaded."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import vaxsolve
from vaxsolve import InputError, InputWarning
from vaxsolve.modelling import Array, ClosedFormModel, Output

AGES, PEOPLE, MATRIX = ["0-17", "18-64", "65+"], [200, 500, 100], [[8, 5, 0.5], [2, 7, 1], [1, 5, 3]]
ROWS = "0-17,200\n18-64,500\n65+,100\n"
WIDE = "0-17,8,5,.5\n18-64,2,7,1\n65+,1,5,3\n"
BARE = "8,5,.5\n2,7,1\n1,5,3\n"
LONG = "".join(f"{AGES[i]},{AGES[j]},{MATRIX[i][j]}\n" for i in (2, 0, 1) for j in (1, 2, 0))


def short(value):
    return str(value)[:40]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"Table 1. People by age,\n,\nage,people\n{ROWS},\nSource: census, 2024\n* provisional,", {}),
        (f"Year,2024\n\nage,people\n{ROWS}Total,800", {}),
        (f"All ages,800\n{ROWS}", {}),
        (f"Age,2024\n{ROWS}", {}),
        ("Age,2024\n0,200\n18,500\n65,100", {}),
        (",0\n0,200\n1,500\n2,100", {}),
        ("group,n\nyoung,200\nmiddle,500\nold,100\nAll,800", {}),
        ("Location,Year,0-17,18-64,65+\nBeland,2024,200,500,100", {}),
        ("Index,Region,Notes,Location code,Year,0,1,2+\n5,Beland,,380,2024,200,500,100", {}),
        ("year,age,people,unit\n2024,0,200,persons\n2024,18,500,persons\n2024,65,100,persons", {}),
        ("people,age\n200,0\n500,18\n100,65", {}),
        ("0,18,65\n200,500,100", {}),
        ("people\n200,0\n500,0\n100,0", {}),
        ("# people\n0.0e+00 200\n1.0e+00 500\n2.0e+00 100", {}),
        ("age,people\n,thousand\n0-17,0.2\n18-64,0.5\n65+,0.1", {}),
        ("Alter;2024\nunter 18;200\n18 bis unter 65;500\n65 und mehr;100\nInsgesamt;800\n© Amt, 2024", {}),
        ("age,men,Total\n65+,1,100\n0-17,1,200\n18-64,1,500\nTotal,3,800", {"columns": ["age", "Total"]}),
        (",Men,Women\nAge,2024,2024\n0-17,1,200\n18-64,1,500\n65+,1,100", {"columns": ["Age", "Women 2024"]}),
        ("land,0-17,18-64,65+\nA,1,1,1\nCôte\u00a0B,200,500,100", {"where": {"land": "Côte B"}}),
        ("age,n (thousands)\n0,0.2\n18,0.5\n65,0.1", {"columns": ["age", "n (thousands)"]}),
        ("2024\n200\n500\n100", {"header": True}),
        ("land,0-17,18-64,65+\nB,0.2,0.5,0.1", {"unit": "thousand"}),
        ("Name,Population,0-17,18-64,65+\nB,800,200,500,100", {}),
        ("group,n,m\nyoung,200,1\nmiddle,500,1\nold,100,1\nTotal,800,3", {"columns": ["n"]}),
        ("code,median age,n\n1,44,200\n2,19,500\n3,30,100", {"columns": ["n"]}),
        (f"age,cases per million\n{ROWS}", {}),
    ],
    ids=short,
)
def test_titles_years_totals_and_notes_are_no_groups(read, text, options):
    found = read("vector", text, **options)
    assert (found.numbers, found.warnings) == (PEOPLE, "")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"Contacts\n\n,Age of contact,,\nAge,0-17,18-64,65+\n{WIDE}\nSource: a survey", {}),
        (f"Contacts per day\n{BARE}", {}),
        (f"0,1,2\n{BARE}", {}),
        (f"age0,age18,age65\n{BARE}", {}),
        (f"Age 0-17,Age 18-64,Age 65+\n{BARE}", {}),
        (f",0,1,2\n{WIDE}", {}),
        ("age,0,18,65,Total\n0,8,5,.5,13.5\n18,2,7,1,10\n65,1,5,3,9\nTotal,11,17,4.5,", {}),
        ("0-17,18-64,65+,Total\n8,5,.5,13.5\n2,7,1,10\n1,5,3,9", {}),
        (",a,b,c,All\na,8,5,.5,13.5\nb,2,7,1,10\nc,1,5,3,9\nAll,11,17,4.5,32.5", {}),
        (",65+,0-17,18-64\n18-64,1,2,7\n0-17,.5,8,5\n65+,3,1,5", {}),
        (f"who,whom,mean\n{LONG}Total,65+,4.5", {"columns": ["who", "whom", "mean"]}),
        (LONG, {"columns": [1, 2, 3]}),
        (LONG, {"columns": [2, 1, 3], "transpose": True}),
        (f"0,18,65\n{BARE}", {"header": True}),
    ],
    ids=short,
)
def test_a_matrix_is_wide_or_long_and_in_any_order(read, text, options):
    found = read("matrix", text, **options)
    assert (found.numbers, found.warnings) == (MATRIX, "")


def test_a_contact_matrix_is_square_so_a_spare_row_of_ages_is_its_header(read):
    found = read("contacts", f"0,18,65\n{BARE}")
    assert (found.numbers, found.labels, found.warnings) == (MATRIX, ["0", "18", "65"], "")


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("vector", f"{ROWS}Unknown,7", '"Unknown" is read as a group'),
        ("vector", f"{ROWS}85+,10", '"65+" and "85+" overlap'),
        ("vector", "0-4,1\n10-14,2\n5-9,3", '"10-14" comes before "5-9"'),
        ("vector", "young,1\nold,2\nTotal,9", '"Total" looks like a total'),
        ("vector", "Beland,1234\nNorth,1000\nEast,200\nSouth,34", '"Beland" looks like a total'),
        ("vector", "2024\n200\n500\n100", 'may be a header. Set "header"'),
        ("vector", "men,women\n100,102\n250,260", 'column "men" (100, 250) is read as labels'),
        ("vector", 'age,n\n0-17,"1,200"\n18+,"5,300"', 'read as 1200. Set the option "decimal"'),
        ("vector", "age,n (thousands)\n0-17,1\n18+,2", 'its header says "thousands"'),
        ("vector", f"{ROWS}People in other homes,", "is left out as a note"),
        ("matrix", f"0,18,65\n{BARE}", 'may be a header. Set "header"'),
        ("matrix", f",0-4,5-49,50+\n{WIDE}", 'row 2 is "18-64", but column 2 is "5-49"'),
        ("matrix", "date,a,b\n2021-01-01,1,2\n2021-02-01,3,4\n2021-03-01,5,6", '"origin"'),
    ],
    ids=short,
)
def test_what_may_be_meant_otherwise_gets_a_warning(read, name, text, warning):
    assert warning in read(name, text).warnings


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("vector", "children,\nadults,500\nold,100", {}, "row 1, column 2: the cell is empty"),
        ("vector", "young,200\nmiddle,500\nold,", {}, "row 3, column 2: the cell is empty"),
        ("vector", "k,age,n\nB,0,1\nB,5+\nA,0,1", {"where": {"k": "B"}}, "row 3, .* the cell is empty"),
        ("vector", "200\n500\n1oo", {}, 'row 3, column 1: .* not "1oo"'),
        ("vector", "age,people\n0-4,1,200\n5+,2,300", {}, "row 2 has 3 cells, but the header has 2"),
        ("vector", "age,men,women\n0-17,1,2\n18+,3,4", {}, '"men", "women". Choose with "columns"'),
        ("vector", "sex,age,n\nF,0-17,1\nM,0-17,3\nF,18+,2", {}, 'differ in "sex".*"where"'),
        ("vector", "year,age,n\n2023,0,1\n2023,5,2\n2024,0,3", {"columns": ["n"]}, 'differ in "year"'),
        ("parts", "a,40\nb,60", {}, 'at most 1, not 40. .* unit: "%"'),
        ("vector", "land,0-17,18+\nA,1,2\nB,3,4", {}, 'differ in "land".*"where"'),
        ("vector", ROWS, {"origin": 2021}, '"origin" does not apply'),
        ("vector", ROWS, {"band": [0]}, 'Did you mean "bands"'),
        ("matrix", f"who,whom,mean\n{LONG}", {}, r'long table.*"columns" as \[ROW, COLUMN, VALUE\]'),
        ("matrix", LONG.partition("\n")[2], {"columns": [1, 2, 3]}, r'no row has "65\+" .* and "18-64"'),
        ("contacts", "1,2\n3,4", {}, r'is 2×2, but people \(default\) has 3 groups.*"bands"'),
    ],
    ids=short,
)
def test_a_refusal_names_the_cause_and_the_key(read, name, text, options, message):
    with pytest.raises(InputError, match=message):
        read(name, text, **options)


def test_rows_that_nearly_match_are_not_left_out_in_silence(read):
    assert '"b" in column "land"' in read("vector", "land,n\nB,1\nb,2\nB,3", where={"land": "B"}).warnings


@pytest.mark.parametrize("labels", ["12|3|7", "101|102|200", "DE3|DE1|DE2", "agent 3|agent 1|agent 2"])
def test_codes_are_no_ages_so_they_keep_their_order_and_have_no_total(read, labels):
    found = read("vector", "region,n\n{},1\n{},2\n{},3".format(*labels.split("|")), columns=["region", "n"])
    assert (found.numbers, found.warnings) == ([1, 2, 3], "")


def test_rows_below_a_label_that_is_written_once_are_not_left_out_in_silence(read):
    once = read("vector", "land,age,n\nA,0-4,1\n,5+,2\nB,0-4,3\n,5+,4", where={"land": "B"})
    assert 'they are empty in column "land"' in once.warnings
    lacking = "code,land,n\nA,a,1\nB,b,2\n,Africa,3\n,Asia,4\nC,c,5"
    assert read("vector", lacking, where={"code": "B"}).warnings == ""


@pytest.mark.parametrize("labels", ["Group A|Group B", "age 0-4|age 5+", "week|weekend"])
def test_a_first_number_that_could_be_a_year_is_data_beside_a_label_like_the_rest(read, labels):
    assert read("vector", "{},2000\n{},3000".format(*labels.split("|"))).numbers == [2000, 3000]


def test_a_sheet_must_be_named_if_several_hold_numbers(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    book.create_sheet("Beland").append(PEOPLE)
    book.save(file := tmp_path / "a.xlsx")
    assert read("vector", file).numbers == PEOPLE
    book.create_sheet("Aland").append([1.234, 2])
    book.save(file)
    with pytest.raises(InputError, match=r'"Beland", "Aland" all hold numbers.*"sheet"'):
        read("vector", file)
    assert read("vector", file, sheet="Aland").numbers == [1.234, 2]


def test_a_data_frame_is_read_as_its_file_would_be(read):
    wide = pd.DataFrame([["Beland", 2024, *PEOPLE, 800]], columns=["Location", "Year", *AGES, "Total"])
    assert (read("vector", wide).numbers, read("vector", wide).labels) == (PEOPLE, AGES)
    assert read("matrix", pd.DataFrame(MATRIX, index=[3, 5, 9])).numbers == MATRIX
    cut = pd.DataFrame({"age": pd.cut([1, 20, 70], [0, 18, 65, np.inf], right=False), "n": PEOPLE})
    assert read("vector", cut, bands=[0, 65]).numbers == [700, 100]
    assert read("vector", pd.Series({"all": 7})).labels == ["all"]


def test_a_mapping_may_be_text_or_a_cell_and_its_name_reads_the_same_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text('land,0-17,18+\nA,1,2\n"B, the",3,4')
    total = {"compute": lambda p: {"total": p.people.sum()}, "outputs": [Output("total")]}
    model = ClosedFormModel("sum", parameters=[Array("people", [1])], **total)
    rows = vaxsolve.sweep(model, people=[{"file": "a.csv", "where": {"land": k}} for k in ("A", "B, the")])
    assert rows.total.tolist() == [3, 7]
    assert vaxsolve.sweep(model, table=rows[["people"]]).total.tolist() == [3, 7]
    assert vaxsolve.solve(model, people="{file:a.csv,where:{land:A}}").outputs["total"] == 3
    assert vaxsolve.solve(model, people={"file": 5, "bands": 6}).outputs["total"] == 11


def test_a_default_may_be_a_mapping_and_warns_when_it_is_used(tmp_path):
    (tmp_path / "a.csv").write_text("land,age,n\nA,5+,1\nA,0-4,2\nA,Unknown,4\nB,0-4,8")
    people = Array("people", {"file": tmp_path / "a.csv", "where": {"land": "A"}})
    model = ClosedFormModel(
        "sum", parameters=[people], compute=lambda p: {"n": np.sum(p.people)}, outputs=[Output("n")]
    )
    with pytest.warns(InputWarning, match="the default of people") as caught:
        assert vaxsolve.solve(model).outputs["n"] == 7
    assert '"Unknown"' in str(caught[0].message)
    assert vaxsolve.solve(model, people=[1]).outputs["n"] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", "git lfs pull"),
        ("\n<!DOCTYPE html>\n<p>Error, 404</p>", "web page"),
    ],
)
def test_what_was_downloaded_in_place_of_the_data_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read("vector", text)
