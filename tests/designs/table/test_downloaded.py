"""Tables that were written for something else: `columns`, `where`, headers of two rows and number formats."""

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from vaxsolve import InputError
from vaxsolve.cli import main
from vaxsolve.designs.table.scenarios import read_scenarios
from vaxsolve.inputs.warnings import gathering
from vaxsolve.models import find_model

LONG = """region,country,year,People,Birth rate,status,delay
East,Aland,2023,5000000,NA,draft,late
East,Aland,2024,5100000,11.2,final,late
West,Beland,2024,9000000,25.4,final,none
North,Celand,2024,700000,9,final,none
"""
WIDE = """\ufeff"Data Source","Invented",

"Last Updated Date","2025-01-01",

"Country Name","Indicator Name","2022","2023",
"Aland","Population, total","100000","101000",
"Beland","Population, total","200000","201000",
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = tmp_path / "table"
        content.save(file) if isinstance(content, openpyxl.Workbook) else file.write_text(content)
        with gathering() as read.warnings:
            table = read_scenarios(find_model("mandate"), file, **options)
        columns = {name: column.tolist() for name, column in table.columns.items()}
        return columns | {name: column.to_pylist() for name, column in table.label_columns.items()}

    return read


def workbook(*rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for cells in merged:
        book.active.merge_cells(cells)
    return book


def test_columns_and_where_choose_and_convert_and_leave_all_else_as_labels(read):
    columns = {"population": "People", "birth_rate": {"header": "Birth rate", "unit": "per 1000 per year"}}
    table = read(LONG, columns=columns, where={"year": 2024, "region": ["East", "West"]})
    assert table.pop("birth_rate") == pytest.approx([11.2 / 365_000, 25.4 / 365_000], rel=1e-15)
    assert table == {
        "population": [5.1e6, 9e6],
        "region": ["East", "West"],
        "country": ["Aland", "Beland"],
        "year": ["2024", "2024"],
        "status (label)": ["final", "final"],
        "delay (label)": ["late", "none"],
    }
    assert read.warnings == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"population": "Peeple"}}, 'no column "Peeple". Did you mean "People"'),
        ({"columns": {"populace": "People"}}, 'no parameter "populace"'),
        ({"columns": {"delay": {"header": "year", "unit": "per year"}}}, "with the unit.*must be a duration"),
        ({"columns": {"birth_rate": "Birth rate"}}, 'row 2, column "Birth rate".*"NA"'),
        ({"where": {"region": ["East", "Wets"]}}, 'no row has "Wets".*Did you mean "West"'),
        ({"where": {"year": 2023, "region": "West"}}, '"year" and "region" together'),
        ({"where": {"yeer": 2023}}, 'no column "yeer"'),
        ({"where": {"year": {"from": 2023}}}, "a value or a list"),
    ],
)
def test_a_choice_that_the_table_cannot_meet_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(LONG, **{"columns": {"population": "People"}, **options})


@pytest.mark.parametrize("indicator", ["Population, total", "Population"])
def test_a_wide_table_names_its_real_header_and_is_read_by_a_year(read, indicator):
    content = WIDE.replace("Population, total", indicator)
    with pytest.raises(
        InputError, match=r'no column is a parameter\. The header has "Country Name", .*"2023"'
    ):
        read(content)
    assert read(content, columns={"population": 2023})["population"] == [101000, 201000]


def test_a_unit_in_a_header_is_used_if_bracketed_and_otherwise_pointed_out(read):
    assert read("Notice (months)\n6\n1 year\n", columns={"delay": "Notice (months)"}) == {
        "delay": [182.5, 365]
    }
    assert read("n,Size (millions)\na,1.5\n", columns={"population": "Size (millions)"})["population"] == [
        1.5e6
    ]
    assert read("notice_years\n2\n", columns={"delay": "notice_years"}) == {"delay": [2]}
    assert 'read as 2 days, though the header says "years"' in read.warnings[0]


def test_a_missing_value_in_an_assigned_column_is_pointed_out(read):
    read("a,b\n1e6,7\n,8\n", columns={"population": "a", "delay": "b"})
    assert 'row 3, column "a": the cell is empty' in read.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        workbook(
            ["place", "Vaccine", None, "delay"],
            [None, "efficacy", "eager_cost"],
            ["A", 0.9, 0.002, 730],
            merged=["A1:A2", "B1:C1", "D1:D2"],
        ),
        "place,Vaccine,,delay\n,efficacy,eager_cost,\nA,0.9,0.002,730\n",
        "place,delay,efficacy,eager_cost\n,years,%,QALD\nA,2,90,0.002\n",
        "Title\nplace;delay;efficacy;eager_cost\n;(months);[%];\nA;24;90 %;0,002\n",
        "place,delay,Vaccine,eager_cost\n,,efficacy,\nA,730,0.9,0.002\n",
        "place,delay,efficacy,Eager\n,,,cost\nA,730,0.9,0.002\n",
        ",Policy,Vaccine,Eager\nplace,delay,efficacy,cost\nA,730,0.9,0.002\n",
    ],
    ids=range(7),
)
def test_a_header_of_two_rows_is_read(read, content):
    assert read(content) == {"place": ["A"], "delay": [730], "efficacy": [0.9], "eager_cost": [0.002]}
    assert read.warnings == []


@pytest.mark.parametrize("second", ["efficacy,100", "efficacy,", "days,100"])
def test_a_row_of_data_is_never_taken_for_part_of_the_header(read, second):
    assert read(f"varied,delay\n{second}\nother,7\n")["varied"] == [second.split(",")[0], "other"]


def test_a_heading_over_several_columns_joins_each_name(read):
    content = "Place,Population,,Cases,\n,2022,2023,2022,2023\nA,1e6,2e6,5,6\n"
    table = read(content, columns={"population": "Population 2023"})
    assert (table["population"], table["Cases 2022"]) == ([2e6], ["5"])


@pytest.mark.parametrize(
    ("name", "value", "number_format", "expected"),
    [
        ("delay", 2, '0" years"', 730),
        ("delay", 2, r"0\ \y\e\a\r\s", 730),
        ("delay", 1.234, 'General" years"', 1.234 * 365),
        ("delay", 1, '[=1]0" week";0" years"', 7),
        ("delay", 0, '0" years";-0" years";"-"', 0),
        ("delay", 1200, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"??_);_(@_)', 1200),
        ("efficacy", 0.935, "0%", 0.935),
        ("efficacy", 93.5, '0.0" %"', 0.935),
        ("efficacy", 0.9, "%0", 0.9),
        ("birth_rate", 0.0125, '0.00%"/year"', 0.0125 / 365),
        ("birth_rate", 11.2, '0.0" per 1000 per year"', 0.0112 / 365),
        ("population", 6e7, '0.0,," million"', 6e7),
        ("population", 60, '0.0" million"', 6e7),
        ("population", 6e7, '#,##0" people"', 6e7),
        ("illness_cost", 7, '0.0" QALD"', 7),
        ("illness_cost", 7, "[$€-407]\\ #,##0.00;[Red]\\-#,##0.00", 7),
        ("epsilon", 1e-5, "0.00E+00", 1e-5),
    ],
)
def test_a_workbooks_cell_means_what_it_shows(read, name, value, number_format, expected):
    book = workbook([name, "eager_cost"], [value, "0,001"], formats={"A2": number_format})
    assert read(book)[name] == [pytest.approx(expected, rel=1e-15)]


@pytest.mark.parametrize(
    ("name", "number_format", "shown"),
    [("birth_rate", "0.00%", "1.25%"), ("delay", '0.00" Jahre"', "0.0125 Jahre")],
)
def test_a_cell_that_would_be_refused_in_a_csv_file_is_refused(read, name, number_format, shown):
    with pytest.raises(InputError, match=f'row 2, column "{name}".*not "{shown}"'):
        read(workbook([name], [0.0125], formats={"A2": number_format}))


def test_batch_takes_columns_units_and_rows_and_shows_its_warnings(tmp_path):
    (tmp_path / "in.csv").write_text(LONG)
    command = ["batch", "mandate", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out.csv")]
    command += ["--column", "birth_rate=Birth rate", "--where", "region=West", "--where", "region=North"]
    assert "\nWarning: " in CliRunner().invoke(main, command).stderr
    done = CliRunner().invoke(main, [*command, "--unit", "birth_rate=‰/year"])
    assert (done.exit_code, "Warning" in done.stderr) == (0, False)
    assert list(pd.read_csv(tmp_path / "out.csv")["birth_rate"] * 365_000) == pytest.approx([25.4, 9])
