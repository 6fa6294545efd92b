"""Series with dates, years, gaps and rows in any order."""

import datetime

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve import InputError
from vaxsolve.inputs.arrays.selecting import select
from vaxsolve.inputs.arrays.series import series_in
from vaxsolve.inputs.arrays.source import read_source
from vaxsolve.inputs.arrays.wanted import Wanted
from vaxsolve.modelling import Array, ClosedFormModel, Output, Parameter, interpolate

SERIES = [[0, 10], [1, 16], [3, 20]]


def short(value):
    return str(value)[:40]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,price\n3,20\n0,10\n1,16", {}),
        ("time,price\n-1,\n0,10\n.5,NA\n1,16\n2,..\n3,20\nTotal,46\n\nSource: a survey", {}),
        (",time,price\n0,0,10\n1,1,16\n2,3,20", {}),
        ("price,time\n10,0\n16,1\n20,3", {}),
        ("date,t,price,note\n2021-01-01,0,10,a\n2022-01-01,1,16,\n2024-01-01,3,20,b", {}),
        ("date,years,price\n2021-01-01,0,10\n2022-01-01,1,16\n2024-01-01,3,20", {}),
        ("Period,n,Modified\n2024,20,2025-01-02\n2021,10,2025-01-02\n2022,16,2025-01-03", {"origin": 2021}),
        ("unit,geo\\TIME_PERIOD\t2021 \t2022 \t2023 \t2024 \nNR,BE\t10 \t16 d\t: c\t20 ep", {"origin": 2021}),
        ("land,2021,2022,2024\nB,0.01,0.016,0.02", {"origin": 2021, "unit": "thousand"}),
        (
            pd.DataFrame({"m": pd.PeriodIndex(["2021", "2022", "2024"], freq="M"), "n": [10, 16, 20]}),
            {"origin": 2021},
        ),
        (pd.DataFrame({"t": pd.to_timedelta([0, 365, 1095], "D"), "n": [10, 16, 20]}), {}),
        ("when,price\n0,10\n12 months,16\n3y,20", {}),
        ("month,price\n0,10\n12,16\n36,20", {"columns": [{"header": "month", "unit": "months"}, "price"]}),
        ("0,1,3\n10,16,20", {}),
        (
            "land,t,n,p\nA,0,1,1\nB,0,1,10\nB,1,1,16\nB,3,1,20",
            {"where": {"land": "B"}, "columns": ["t", "p"]},
        ),
        ("land,2024,2023,2022,2021\nA,1,1,1,1\nB,20,,16,10", {"where": {"land": "B"}, "origin": 2021}),
    ],
    ids=short,
)
def test_a_series_may_have_gaps_and_be_in_any_order_or_layout(read, text, options):
    found = read("price", text, **options)
    assert (found.numbers, found.warnings) == (SERIES, "")


@pytest.mark.parametrize("origin", [2021, "2021-01-01", datetime.date(2021, 1, 1)], ids=str)
@pytest.mark.parametrize(
    "spelling",
    [
        "{}",
        "{}-01-01",
        "1.1.{}",
        "01/01/{}",
        "{}-01",
        "{}M01",
        "{}-Q1",
        "Q1 {}",
        "01-Jan-{}",
        "{}-01-01T00:00Z",
        "X{}",
        "{} (provisional)",
        "01/01/{} 12:00:00 AM",
    ],
)
def test_an_origin_makes_dates_and_years_times(read, spelling, origin):
    dates = [spelling.format(year) for year in (2021, 2022, 2024)]
    down = "".join(f"{date},{price}\n" for date, (_, price) in zip(dates, SERIES, strict=True))
    assert read("price", down, origin=origin).numbers == SERIES
    assert read("price", f"land,{','.join(dates)}\nB,10,16,20", origin=origin).numbers == SERIES


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Year,Month,n\n2021,July,1\n2022,Sept.,2", [181, 608]),
        ("Year,Month,n\n2021,M07,1\n2022,M09,2", [181, 608]),
        ("month,n\nJul-21,1\nSep-22,2", [181, 608]),
        ("Year,Quarter,n\n2021,Q3,1\n2022,Q4,2", [181, 638]),
    ],
)
def test_a_month_or_a_quarter_may_be_named(read, text, days):
    assert [round(365 * time) for time, _ in read("price", text, origin=2021).numbers] == days


def test_dates_are_counted_in_the_models_unit_and_gaps_are_bridged_in_each_column():
    model = ClosedFormModel(
        "daily",
        time_unit="day",
        compute=lambda p: {"total": interpolate(p.day, p.rates[:, 0], p.rates[:, 1:]).sum(axis=0)},
        parameters=[Parameter("day", 2), Array("rates", [[0, 1], [1, 1]])],
        outputs=[Output("total")],
    )
    dates = pd.to_datetime(["2024-03-03", "2024-02-28", "2024-02-29"])
    frame = pd.DataFrame({"young": [5, 1, np.nan], "old": [np.nan, 7, 8]}, dates)
    solution = vaxsolve.solve(model, rates={"file": frame, "origin": dates[1]})
    assert solution.parameters["rates_values"] == [[0, 1, 7], [1, 2, 8], [4, 5, 8]]
    assert solution.outputs["total"] == 3 + 8


def test_the_column_settles_whether_the_day_or_the_month_comes_first(read):
    def days(second, **options):
        found = read("price", f"date,price\n01/02/2021,1\n{second},2", origin=2021, **options)
        return [round(365 * time) for time, _ in found.numbers]

    assert days("13/02/2021") == [31, 43]
    assert days("01/13/2021") == [1, 12]
    assert days("01/03/2021", date_format="%d/%m/%Y") == [31, 59]
    with pytest.raises(InputError, match=r'could be 2021-02-01 or 2021-01-02. Set "date_format"'):
        days("01/03/2021")


@pytest.mark.parametrize(
    ("text", "options", "days"),
    [
        ("land,year,month,n\nB,2021,2,1\nB,2021,12,2\nB,2022,1,3", {}, [31, 334, 365]),
        ("n,day,month,year\n1,3,2,2021\n2,1,3,2021", {"columns": ["year", "month", "day", "n"]}, [33, 59]),
        ("ISO_YEAR,ISO_WEEK,n\n2020,53,1\n2021,2,2", {}, [-4, 10]),
        ("year_week,n\n2021-01,1\n2021-02,2", {}, [3, 10]),
        ("when,n\n2021 w1,1\n2021 w2,2", {"date_format": "%Y w%W"}, [3, 10]),
        ("date,n\n31/12/68,1\n02/01/69,2", {"origin": 1969}, [-1, 1]),
    ],
    ids=short,
)
def test_a_date_may_be_a_week_have_a_short_year_or_fill_several_columns(read, text, options, days):
    found = read("price", text, **{"origin": 2021, **options})
    assert ([round(365 * time) for time, _ in found.numbers], found.warnings) == (days, "")


def test_observations_keep_their_gaps_and_their_places(tmp_path):
    (tmp_path / "a.csv").write_text("year,a,b\n2001,,5%\n2000,3%,\n2002,4%,6%")
    source, wanted = (
        read_source({"file": tmp_path / "a.csv", "origin": 2000}),
        Wanted("seen", "share", "year"),
    )
    series = series_in(select(source, wanted), source, wanted)
    assert series.times.tolist() == [0, 1, 2]
    np.testing.assert_array_equal(series.values, [[0.03, np.nan], [np.nan, 0.05], [0.04, 0.06]])
    assert series.cells[1][1].place == 'row 2, column "b"'


def test_limits_apply_to_the_values_and_not_to_the_times(read):
    assert read("price", "2020,1\n2022,2", origin=2021).numbers == [[-1, 1], [1, 2]]
    with pytest.raises(InputError, match="price must be at least 0"):
        read("price", "2020,1\n2022,-2", origin=2021)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date,doses,price\n2021-01-01,0,10\n2022-01-01,40,16", {}, 'the times are dates.*"origin"'),
        ("land,time,price\nA,0,1\nB,0,2", {}, 'for the time "0".*differ in "land".*"where"'),
        ("land,2021,2022\nA,1,2\nB,3,4", {"origin": 2021}, 'differ in "land".*"where"'),
        ("time,price\n0,10\n1,ten", {}, 'row 3, column "price"'),
        ("time,price\n0,10\n1,#DIV/0!", {}, 'row 3, column "price"'),
        ("time,price\n0,10 EUR\n1,16 EUR", {}, 'row 2, column "price"'),
        ("time,price\n0,10\n1,16", {"origin": 2021}, 'remove "origin"'),
        ("year,price\n2021,10\n2022 (part),16", {"origin": 2021}, r'row 3, .*"2022 \(part\)" is not a date'),
        ("date,price\n21-01-22,1\n21-01-23,2", {"origin": 2021}, 'ambiguous.*"date_format"'),
        ("date,price\n44197,1\n44562,2", {"origin": 2021}, '"44197" is not a date'),
        ("date,price\n2021-01-01,1", {"origin": "01/02/2021"}, "origin must be a year or a date"),
        ("price\n1\n2", {}, "needs times and values"),
    ],
    ids=short,
)
def test_a_series_that_cannot_be_read_is_refused_with_the_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read("price", text, **options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("year,price\n2021,10\n2024,20", "2021 to 2024, lie outside the run, from 0 to 3"),
        ("-5,1\n-1,2", "outside the run"),
        ("time,doses,price\n0,0,10\n1,40,16", 'the model takes "doses"'),
        ("week,price\n0,10\n1,16", 'its header says "week"'),
        ("country,time,price\nA,0,1\nB,1,2", '"A" and "B" in column "country" are read as one series'),
        ('"","x"\n"1",10\n"2",16', "may only number the rows"),
        ("0,1\n1,-\n2,3", "is read as a gap"),
    ],
    ids=short,
)
def test_a_series_that_is_probably_misread_gets_a_warning(read, text, warning):
    assert warning in read("price", text).warnings


def test_a_series_that_covers_part_of_some_run_gets_no_warning(study_of):
    late = {"price": [[4, 1], [5, 2]]}
    assert not study_of(set=late, grid={"length": [3, 4.5]}).warnings
    assert "from 0 to 4," in study_of(set=late, grid={"length": [3, 4]}).warnings[0]


def test_a_matrix_that_is_not_interpolated_keeps_the_order_of_its_rows(read):
    assert read("matrix", "3,20\n0,10\n1,16").numbers == [[3, 20], [0, 10], [1, 16]]
    for header in "week,weekend", "cost,time":
        assert read("rising", f"{header}\n3,20\n0,10").numbers == [[3, 20], [0, 10]]
