import datetime
import decimal

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vaxsolve import InputError
from vaxsolve.designs.table.scenarios import read_scenarios
from vaxsolve.inputs.sheets import cells as sheet

CLEAN = "country,share,population\nCôte d’Ivoire,0.045,1234567\n007,,60000\n"
VALUES = {"share": [0.045, 0.04], "population": [1234567, 60000]}
COUNTRIES = ["Côte d’Ivoire", "007"]


@pytest.fixture
def read(toy, tmp_path):
    def read(content, name="t.csv", **options):
        file = tmp_path / name
        if isinstance(content, openpyxl.Workbook):
            content.save(file)
        elif isinstance(content, pa.Table):
            pq.write_table(content, file)
        else:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_scenarios(toy, file, **options)
        columns = {name: column.tolist() for name, column in table.columns.items()}
        return columns | {name: column.to_pylist() for name, column in table.label_columns.items()}

    return read


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    "content",
    [
        *[
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ],
        *[CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",,\n")],
        *[CLEAN.replace(",", separator) for separator in ("\t", ";", "|", ", ")],
        CLEAN.rstrip(),
        "Measles, by share of doubters\nShare\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("share,population", " SHARE ,Popu lation"),
        "country;share;population\nCôte d’Ivoire;0,045;1.234.567\n007;;60.000\n",
        "country;share;population\nCôte d’Ivoire;4,5\u00a0%;1\u202f234\u202f567\n007; ;6,000E+04\n",
        "country;share;population\nCôte d’Ivoire;0.045;1'234'567\n007;;60'000\n",
        'country,share,population\nCôte d’Ivoire,4.5%,"1,234,567"\n"007",,"60,000" \n',
        'country,share,population\nCôte d’Ivoire,4.5e-2,"12,34,567"\n007,,6e4\n',
    ],
    ids=lambda content: repr(content)[:70],
)
def test_a_csv_file_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == VALUES | {"country": COUNTRIES}


@pytest.mark.parametrize(
    ("content", "options", "costs"),
    [
        ("cost\n1.234\n", {}, [1.234]),
        ("cost\n0,5\n1,234\n", {}, [0.5, 1.234]),
        ("note;cost\na;1,234\n", {}, [1.234]),
        ("note;cost\na;1.234\nb;0.5\n", {}, [1.234, 0.5]),
        ("note;cost\na;1.234e1\n", {}, [12.34]),
        ("note;cost\na;1.234\n", {"decimal": "comma"}, [1234]),
        ("note;cost\na;1.234\n", {"decimal": "point"}, [1.234]),
        ('note,cost\na,"-1,234"\n', {"decimal": "point"}, [-1234]),
    ],
)
def test_a_number_with_two_readings_is_settled_by_its_table(read, content, options, costs):
    assert read(content, **options)["cost"] == costs


def test_labels_pass_through_unchanged(read):
    labels = ["NA", " padded ", "1e3", "=1+1", "two\nlines", 'a "b", c', "1,234", "delay"]
    quoted = "".join('"{}",1\n'.format(label.replace('"', '""')) for label in labels)
    assert read("My note,cost\n" + quoted)["My note"] == labels


def test_cells_take_units_and_choices_and_an_empty_one_is_the_default(read):
    columns = read("Delay,BirthRate,foresight,resident\n2 years,3.65%/year,adaptive,1\n7,,,\n")
    expected = {"delay": [730, 7], "birth_rate": [1e-4, 3e-5], "foresight": [1, 0], "resident": [1, np.nan]}
    np.testing.assert_equal(columns, expected)


@pytest.mark.parametrize(
    "header",
    [
        "dealy",
        "delays",
        "delay (years)",
        "Delay [days]",
        "delay_years",
        "share %",
        "pop",
        "brith rate",
        "populace",
    ],
)
def test_a_header_that_is_nearly_a_parameter_is_refused_unless_declared_a_label(read, header):
    content = f"cost,{header}\n1,1\n"
    with pytest.raises(InputError, match="Did you mean"):
        read(content)
    assert read(content, labels=[header])[header] == ["1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("note;cost\na;1.234\n", r't.csv: row 2, column "cost": "1.234" is ambiguous'),
        ('Title\n\nnote,cost\na,"1,234"\n', 'row 4, column "cost": "1,234" is ambiguous'),
        ("cost\n60,000\n", "ambiguous"),
        ("cost\n1.234\n60.000\n", "row 3.*ambiguous"),
        ("note\tpopulation\na\t82.345\n", "row 2.*ambiguous"),
        ("note;cost\na;0,5\nb;0.5\nc;1,234\n", "row 4.*ambiguous"),
        ('note,cost\na,"0,5"\nb,1.234\n', "row 3.*ambiguous"),
        ("note,share\na,0.1\nb,4\n", 'row 3, column "share": share must be at least 0 and at most 1'),
        *[
            (f"note,cost\na,{cell}\n", 'row 2, column "cost"')
            for cell in ("NaN", "inf", "NA", "#N/A", "TRUE")
        ],
        ("note,foresight\na,1\n", "row 2.*Choose from"),
        ("note,cost\na,0,5\n", "row 2 has 3 cells, but the header has 2"),
        ("note,cost\na,1\nSource: WHO\n", "row 3 has 1 cell"),
        ("note,cost,\na,0,5\n", "row 2, column 3: this value has no header"),
        ('note,cost\n"a,1\nb,2\n', "row 2 cannot be read"),
        ("share,0.5\nnote,cost\na,1\n", "row 1 names a parameter above the header"),
        ("cost,Cost\n1,2\n", "are both cost"),
        ("note,note,cost\na,b,1\n", "more than one column"),
        ("status,cost\na,1\n", "name of a result column"),
        ("country,year\na,1\n", "no column is a parameter"),
        ("cost\n", "no rows"),
        ("", "empty"),
        ("note,cost\nРоссия,1\n".encode("cp1251"), "line 2 is neither UTF-8 nor Western"),
        ("note,cost\nBiałystok,1\n".encode("cp1250"), "line 2 is neither UTF-8 nor Western"),
        ("note,cost\né,1\n".encode() + b"\xe9,2\n", "line 3 is not UTF-8"),
        (b"PK\x03\x04broken", "not a readable XLSX"),
        (b"PAR1broken", "not a readable parquet"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        ("cost" + ",x" * 2000, "more than 1,000 columns"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_doubtful_table_is_refused_with_its_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_another_code_page_can_be_named(read):
    assert read("note,cost\nРоссия,1\n".encode("cp1251"), encoding="cp1251")["note"] == ["Россия"]


def test_a_table_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(sheet, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="more than 5 cells"):
        read("cost,share\n1,0\n1,0\n1,0\n")


def test_a_workbook_reads_as_its_csv_would(read):
    book = workbook(
        ["Title"], [], [None, "country", "Share", "population"], [None, COUNTRIES[0], "4,5%", 1234567]
    )
    book.active.append([None, COUNTRIES[1], None, 60000.0])
    book.create_sheet("Notes", 0).append(["Read me"])
    assert read(book, "t.xlsx") == VALUES | {"country": COUNTRIES}


def test_a_workbooks_numbers_are_never_ambiguous(read):
    book = workbook(["cost", "when"], [1.234, datetime.date(2020, 1, 2)], ["0,5", 2019])
    assert read(book, "t.xlsx") == {"cost": [1.234, 0.5], "when": ["2020-01-02", "2019"]}


def test_a_merged_cell_holds_for_all_its_rows(read):
    book = workbook(["note", "cost"], ["a", 7], ["b"], ["c"])
    book.active.merge_cells("B2:B3")
    assert read(book, "t.xlsx")["cost"] == [7, 7, 2]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=1+1", "row 2, column B: the formula has no saved value"),
        (True, "TRUE"),
        (datetime.date(2020, 1, 2), "2020"),
    ],
)
def test_a_workbook_cell_that_is_no_number_is_never_the_default(read, cell, message):
    with pytest.raises(InputError, match=message):
        read(workbook(["note", "cost"], ["a", cell]), "t.xlsx")


def test_a_sheet_must_be_named_if_several_could_be_meant(read):
    book = workbook(["cost"], [1])
    other = book.create_sheet("Other")
    other.append(["cost"])
    other.append([5])
    with pytest.raises(InputError, match='"Sheet", "Other" all name parameters'):
        read(book, "t.xlsx")
    assert read(book, "t.xlsx", sheet="Other") == {"cost": [5]}


def test_parquet_values_are_what_was_meant_and_labels_keep_their_type(read):
    table = pa.table(
        {
            "year": [2019, 2020],
            "share": pa.array([0.045, None], pa.float32()),
            "cost": [decimal.Decimal("1.234"), None],
            "delay": pa.array(["1 year", "7"]).dictionary_encode(),
        }
    )
    expected = {"year": [2019, 2020], "share": [0.045, 0.04], "cost": [1.234, 2], "delay": [365, 7]}
    assert read(table, "t.parquet") == expected


@pytest.mark.parametrize("cell", [np.nan, True, datetime.timedelta(days=1), [1]])
def test_a_parquet_cell_that_is_no_number_is_refused(read, cell):
    with pytest.raises(InputError, match='column "delay"'):
        read(pa.table({"delay": [cell]}), "t.parquet")
