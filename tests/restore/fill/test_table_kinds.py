"""Tables whose rows are neither unrelated cases nor one even series, and columns of unusual types."""

import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars
import pytest

from rmln_cli import complete


@pytest.fixture
def filled(cli, case):
    def run(name):
        assert cli("inpaint --detect nodata -o out.csv", case(name)).code == 0
        return pd.read_csv(name), pd.read_csv("out.csv")

    return run


@pytest.fixture
def text(cli, tmp_path):
    def run(content, *options):
        (tmp_path / "a.csv").write_text(content)
        result = cli("inpaint a.csv --detect nodata -f -o out.csv", *options)
        return (tmp_path / "out.csv").read_text().splitlines(), result

    return run


def test_a_country_stays_near_its_other_years_in_any_order_of_rows(filled, case):
    (given, result), truth = filled("panel.csv"), pd.read_csv(case("panel.truth.csv"))
    shuffled = complete(given.sample(frac=1, random_state=0)).sort_index()
    indexed = complete(given.set_index(["country", "year"])).reset_index()
    for one in (result, shuffled, indexed):
        assert np.abs(np.log(one.population / truth.population)).max() < 0.1


def test_uneven_times_count(filled):
    given, result = filled("uneven-times.csv")
    series = given.set_index(pd.to_datetime(given.time)).level
    for one in (result.level, complete(series)):
        assert np.sqrt(np.mean((one.to_numpy() - series.interpolate("time"))[series.isna()] ** 2)) < 0.02


def test_they_count_for_a_meter_that_only_rises():
    hours = np.random.default_rng(0).exponential(5, 80).cumsum().round(2)
    truth = pd.Series(2 * hours, pd.Timestamp("2024") + pd.to_timedelta(hours, "h").round("s"))
    assert np.abs(complete(truth.mask(np.arange(80) % 7 == 3)) - truth).max() < 0.1


def test_there_is_no_sun_at_night(filled):
    given, result = filled("solar-outage.csv")
    most = given.rooftop_mw.groupby(given.time.str[11:]).transform("max")
    assert not result.rooftop_mw[most == 0].any() and (result.rooftop_mw >= most / 3).all()


def test_the_wind_turns_the_short_way(filled):
    _, result = filled("wind-direction.csv")
    steps = (result.wind_direction_deg.diff() + 180) % 360 - 180
    assert steps.abs().max() < 30 and result.wind_direction_deg.between(0, 359).all()


def test_a_row_of_only_gaps_is_filled(text):
    assert text("a,b,c\n1,2,3\n2,4,6\n,,\n4,8,12\n5,10,15\n")[0][3] == "3,6,9"
    assert text('a\n1\n2\n""\n4\n5\n')[0][3] == "3"
    lines, result = text("a,b\n1,2\n2,\n3,6\n,\n,\n")
    assert lines[-2:] == [",", ","] and "empty rows from line 5" in result.warnings


def test_dates_and_postcodes_are_left_and_named(text):
    lines, result = text("day,zip,h,v\n20240130,01234,01,1\n20240131,,02,2\n,99501,,3\n20240202,02134,04,4\n")
    assert lines[2:4] == ["20240131,,02,2", ",99501,03,3"]
    assert "day holds dates" in result.warnings and "zip holds codes" in result.warnings


@pytest.mark.parametrize("cells", ["-3 -2 -1 0 1 2 3", "-0.3 -0.2 -0.1 0 0.1 0.2 0.3"])
def test_no_fill_lands_on_nodata(text, cells):
    lines, _ = text(
        "t,a\n" + "".join(f"r{row},{cell}\n" for row, cell in enumerate(cells.split())), "--nodata", 0
    )
    assert 0 < abs(float(lines[4][3:])) <= abs(float(cells.split()[2]))


def test_one_known_value_tells_no_error_and_messages_speak_of_cells(text):
    result = text("a,b\n1,5\n2,\n3,\n4,\n", "--json")[1]
    assert (
        result.records[0]["expected_error"] == {"b": None}
        and "cells" in result.err
        and "pixel" not in result.err
    )


def test_a_box_counts_the_columns_of_numbers(text):
    lines, _ = text("day,a,b\nMon,1,2\nTue,,\nWed,3,6\nThu,4,8\n", "--keep", "1,0,1,4")
    assert lines[2] == "Tue,2,"


@pytest.mark.parametrize(
    ("dtype", "last", "step"), [("UInt8", 255, 1), ("Int8", 127, 1), ("float16", 65504, 64)]
)
def test_a_trend_stays_within_the_type(dtype, last, step):
    result = complete(pd.Series([*range(last - 28 * step, last + 1, step), None], dtype=dtype))
    assert result.dtype == dtype and last - step <= result.iloc[-1] <= last


@pytest.mark.parametrize(
    "column",
    [
        pd.Series([1, 2, pd.NA, 4, 5], dtype=object),
        pd.Series(
            [Decimal(one) if one != 3 else None for one in range(1, 6)],
            dtype=pd.ArrowDtype(polars.Series([], dtype=polars.Decimal(5, 1)).to_arrow().type),
        ),
        pd.Series([1, 2, np.nan, 4, 5], dtype="Sparse[float]"),
    ],
)
def test_numbers_of_any_type_are_filled(column):
    given = pd.DataFrame({"a": column, "b": np.arange(5), "c": [b"\xff", b"\xfe", b"a", b"b", b"c"]})
    result = complete(given)
    assert result.dtypes.equals(given.dtypes) and result.a[2] == 3 and given.a.isna()[2]


def test_a_hard_mask_is_lifted_and_polars_comes_back():
    given = np.ma.array([1, 2, 0, 4, 5], mask=[0, 0, 1, 0, 0], hard_mask=True)
    assert complete(given).tolist() == [1, 2, 3, 4, 5] and given.mask[2]
    frame = polars.DataFrame({"a": [1, 2, None, 4, 5], "b": list("vwxyz")})
    assert complete(frame).equals(frame.fill_null(3)) and complete(frame["a"]).equals(frame["a"].fill_null(3))


def test_memory_grows_with_the_cells_of_a_wide_table():
    random = np.random.default_rng(0)
    truth = random.normal(size=(20, 2)) @ random.normal(size=(2, 6000))
    tracemalloc.start()
    result = complete(np.where(random.random(truth.shape) < 0.1, np.nan, truth))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * truth.size and np.abs(result - truth).mean() < 0.02


@pytest.mark.parametrize("day", ["2024-03-01T", "1 Mar 2024 "])
def test_a_table_may_begin_with_a_long_gap(text, day):
    rows = [f"{day}{at // 60}:{at % 60:02},{'' if at < 250 else at % 7 + 0.5}" for at in range(400)]
    lines, _ = text("\n".join(["time,temp", *rows]))
    assert 0 < float(lines[1].split(",")[1]) < 7


@pytest.mark.parametrize("form", ["%d-%b-%Y %H:%M", '"%B %d, %Y %I:%M %p"', "%d %b %y %H:%M"])
def test_months_may_have_names(text, form):
    hours = np.cumsum(np.random.default_rng(0).integers(1, 90, 40))
    times = (pd.Timestamp("2024-02-20") + pd.to_timedelta(hours, "h")).strftime(form)
    rows = [f"{time},{'' if hour in hours[5::7] else hour}" for time, hour in zip(times, hours, strict=True)]
    lines, _ = text("\n".join(["time,count", *rows]))
    assert np.abs([float(line.split(",")[-1]) for line in lines[1:]] - hours).max() < 3


def test_a_station_with_no_value_in_a_column_is_warned_of(text):
    rows = [
        (name, day, level + np.sin(day / 3))
        for name, level in zip("abcd", (0, 9, 30, 4), strict=True)
        for day in range(30)
    ]
    table = pd.DataFrame(rows, columns=["station", "day", "temp"])
    table.loc[(table.station == "c") | (table.day == 7), "temp"] = np.nan
    assert "country of row 61, so the fill of 30 cells" in text(table.to_csv(index=False))[1].warnings
    with pytest.warns(UserWarning, match="temp has no value in a whole group"):
        complete(table)
