"""Facts that hold for any value, on seeded samples."""

import csv
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from vaxsolve import InputError
from vaxsolve.designs.table.scenarios import read_scenarios
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.results.identity import scenario_keys
from vaxsolve.results.writing import write_table

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
decimals = st.builds(lambda n, places: Decimal(n).scaleb(-places), st.integers(1, 10**9), st.integers(0, 5))
# Spreadsheets would run what starts with =, +, - or @, so CSV changes that on purpose.
notes = st.text("ab ,;\t|\"'\né日=", max_size=8).map(lambda text: f"n{text}")


@seeded
@given(decimals)
def test_every_spelling_of_a_quantity_is_the_same_number(number):
    def read(text, kind):
        return exact_quantity("x", text, kind, "day")

    assert read(f"{number}y", "duration") == read(f"{12 * number} months", "duration") == 365 * number
    assert read(f"{36500 * number}% per year", "rate") == read(f"{7 * number}/week", "rate") == number


@seeded
@given(st.text("0123456789.e+-/% yd", max_size=10), st.sampled_from(["number", "duration", "rate", "share"]))
def test_any_text_is_a_finite_quantity_or_is_refused(text, kind):
    try:
        assert np.isfinite(float(exact_quantity("x", text, kind, "day")))
    except InputError as error:
        assert str(error).startswith("x must be")


@seeded
@given(st.integers(10**11, 10**12), st.integers(-40, 40))
def test_an_id_ignores_rounding_but_not_the_twelfth_digit(toy, digits, exponent):
    value, other = (float(f"{number}e{exponent}") for number in (digits, digits + 1))
    costs = np.array([value, np.nextafter(value, 0), np.nextafter(value, np.inf), other, -value])
    keys = scenario_keys(toy, {"cost": costs}).tolist()
    assert keys[0] == keys[1] == keys[2] and len(set(keys)) == 3


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@settings(seeded, max_examples=20)
@given(st.lists(st.tuples(notes, st.floats(-1e30, 1e30, allow_subnormal=False)), min_size=1, max_size=4))
def test_a_written_table_reads_back_the_same(toy, tmp_path, suffix, rows):
    labels, costs = map(list, zip(*rows, strict=True))
    write_table(pa.table({"note": labels, "cost": costs}), tmp_path / f"t.{suffix}")
    table = read_scenarios(toy, tmp_path / f"t.{suffix}")
    assert table.label_columns["note"].to_pylist() == labels
    assert table.columns["cost"] == pytest.approx(costs, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("separator", "marks"), [(",", ",."), (";", ".,"), ("\t", ".,"), ("\t", ",."), ("\t", " ,")]
)
@seeded
@given(st.lists(decimals | st.integers(1, 999_999).map(Decimal), min_size=1, max_size=3))
def test_a_number_in_any_notation_is_read_rightly_or_called_ambiguous(
    toy, tmp_path, separator, marks, numbers
):
    cells = [f"{number:,f}".translate(str.maketrans(",.", marks)) for number in numbers]
    with (tmp_path / "t.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([("note", "cost"), *(("a", cell) for cell in cells)])
    try:
        costs = read_scenarios(toy, tmp_path / "t.csv").columns["cost"]
    except InputError as error:
        assert "is ambiguous" in str(error)
    else:
        assert costs.tolist() == list(map(float, numbers))
