"""No two columns differ only in case without a word, since DuckDB and SQL would take one for the other."""

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from vaxsolve.cli import main
from vaxsolve.modelling import ClosedFormModel, Output, Parameter
from vaxsolve.study.settings import read_study


@pytest.mark.parametrize("options", [[], ["--column", "contact_rate=contact_rate"]])
def test_a_label_that_differs_from_another_column_only_in_case_is_renamed(tmp_path, options):
    table, out = tmp_path / "in.csv", tmp_path / "out.parquet"
    table.write_text("Country,COUNTRY,Status,Status (label),MESSAGE,contact_rate\nA,a,poor,x,hi,5\n")
    done = CliRunner().invoke(main, ["batch", "sirs", str(table), "--out", str(out), *options])
    assert done.exit_code == 0, done.output
    (row,) = pq.read_table(out).to_pylist()
    assert len({name.lower() for name in row}) == len(row)
    assert row["status"] == "solved"
    assert list(row.items())[:5] == [
        ("Country", "A"),
        ("COUNTRY (label)", "a"),
        ("Status (label) (label)", "poor"),
        ("Status (label)", "x"),
        ("MESSAGE (label)", "hi"),
    ]


@pytest.mark.parametrize(("output", "like"), [("R0", "r0"), ("Status", "status")])
def test_a_models_own_names_stay_and_get_a_warning(output, like):
    model = ClosedFormModel(
        "m", compute=lambda p: {output: p.r0}, parameters=[Parameter("r0", 2)], outputs=[Output(output)]
    )
    (warning,) = read_study("a", {"model": model}).warnings
    assert f'"{like}" and "{output}" differ only in case' in warning
