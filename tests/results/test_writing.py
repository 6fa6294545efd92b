import csv

import openpyxl
import pyarrow as pa
import pytest

from vaxsolve import InputError
from vaxsolve.results.writing import check_destination, write_parts, write_table

TEXTS = ["=1+1", "+SUM(A1)", "-2+3", "@x", " =1\n+1", "-5", "#N/A", 'a "b", é']


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_csv_text_cannot_run_as_a_formula(tmp_path):
    write_table(pa.table({"=head": TEXTS, "number": [-1.5] * len(TEXTS)}), tmp_path / "t.csv")
    expected = ["'=1+1", "'+SUM(A1)", "'-2+3", "'@x", "' =1\n+1", "-5", "#N/A", 'a "b", é']
    assert read_csv(tmp_path / "t.csv") == [["'=head", "number"], *([text, "-1.5"] for text in expected)]


def test_xlsx_text_is_stored_unchanged_as_text(tmp_path):
    write_table(pa.table({"=head": [*TEXTS, "bell\a"]}), tmp_path / "t.xlsx")
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "t.xlsx").active]
    assert [cell.value for cell in cells] == ["=head", *TEXTS, "bell_x0007_"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_csv_keeps_every_digit_and_writes_lists_as_json(tmp_path):
    part = pa.table({"x": [0.1 + 0.2, None], "list": [[1.5, None], None]})
    write_parts([part, part], tmp_path / "t.csv")
    assert read_csv(tmp_path / "t.csv") == [
        ["x", "list"],
        *[["0.30000000000000004", "[1.5, null]"], ["", ""]] * 2,
    ]


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, suffix):
    def parts():
        yield pa.table({"x": [1]})
        raise KeyboardInterrupt

    file = tmp_path / f"t{suffix}"
    file.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_parts(parts(), file)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(file, "old")]


def test_too_many_rows_for_a_sheet_are_refused(tmp_path):
    with pytest.raises(InputError, match="Write parquet or CSV"):
        check_destination(tmp_path / "t.xlsx", 1_048_576)
