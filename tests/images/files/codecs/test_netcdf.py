"""NetCDF files, read back with netCDF4 and xarray; and a DataArray in the library."""

import numpy as np
import pytest

from rmln_cli import inpaint
from rmln_cli.restore.jobs import series_parts

netCDF4 = pytest.importorskip("netCDF4")
xarray = pytest.importorskip("xarray")

TIME, LAT, LON = np.indices((7, 24, 30))
TRUTH = 15 + np.sin(LAT / 4) + np.cos(LON / 5) + TIME / 4
LAND = (LAT < 4) & (LON < 5)
CLOUD = (abs(LAT - 12) < 3) & (abs(LON - 4 * TIME - 3) < 3)
FILL = "inpaint a.nc --detect nodata --within a.nc[sea] -o out.nc"


def make(path, format="NETCDF4", dtype="f4", order=(0, 1, 2), gaps=CLOUD | LAND, **attributes):
    with netCDF4.Dataset(path, "w", format=format) as file:
        names = "step", "lat", "lon"
        for name, size in zip(names, TRUTH.shape, strict=True):
            file.createDimension(name, size)
            file.createVariable(name, "f8", name)[:] = np.arange(size)
        file["step"].units, file.title = "days since 2020-01-01", "A sea"
        file.createVariable("sea", "i1", names[1:])[:] = ~LAND[0]
        more = {"compression": "zlib", "complevel": 6, "chunksizes": (2, 6, 6)} if format == "NETCDF4" else {}
        fill = attributes.pop("_FillValue", None)
        sst = file.createVariable("sst", dtype, [names[axis] for axis in order], fill_value=fill, **more)
        sst.setncatts({"units": "K", **attributes})
        sst[:] = np.ma.array(TRUTH, mask=gaps).transpose(order)
        if more:
            file.createGroup("notes").createVariable("who", str, "step")[0] = "someone"


def stored(path):
    """Everything in the file, with the values of `sst` apart."""

    def walk(group):
        group.set_auto_maskandscale(False)
        for name, one in group.variables.items():
            values = None if name == "sst" else np.asarray(one[...]).tolist()
            yield name, one.dimensions, one.dtype, repr(one.__dict__), one.filters(), one.chunking(), values
        yield group.__dict__, [list(walk(child)) for child in group.groups.values()]

    with netCDF4.Dataset(path) as file:
        return (file.data_model, list(walk(file))), file["sst"][:]


def read(path):
    with xarray.open_dataset(path) as file:
        return file.sst.transpose("step", "lat", "lon").values


@pytest.mark.parametrize(
    "layout",
    [
        {"format": "NETCDF3_CLASSIC", "_FillValue": -999},
        {"format": "NETCDF3_64BIT_OFFSET", "missing_value": np.float32(1e20)},
        {"dtype": "i2", "scale_factor": 0.001, "add_offset": 15.0, "_FillValue": -32768},
        {"order": (2, 1, 0), "_FillValue": np.nan},
    ],
)
def test_the_gaps_are_filled_and_all_else_stays(cli, tmp_path, layout):
    make(tmp_path / "a.nc", **layout)
    result = cli(FILL, "--json")
    assert (result.code, result.warnings) == (0, "") and " K (mean absolute)" in result.err
    assert result.records[0]["expected_error"]["sst"] < 0.02
    filled, (before, old), (after, new) = read("out.nc"), stored("a.nc"), stored("out.nc")
    assert np.abs(filled - TRUTH)[CLOUD].max() < 0.05 and np.isnan(filled[LAND]).all()
    kept = ~CLOUD.transpose(layout.get("order", (0, 1, 2)))
    assert before == after and old[kept].tobytes() == new[kept].tobytes()


def test_values_beyond_the_valid_range_are_gaps_and_no_fill_is(cli, tmp_path):
    make(tmp_path / "a.nc", dtype="i2", gaps=False, scale_factor=0.01, valid_range=np.int16([0, 1750]))
    assert cli("inpaint a.nc --detect nodata -o out.nc").code == 0
    assert stored("a.nc")[1].max() > 1750 >= stored("out.nc")[1].max()


def test_without_a_mask_a_warning_counts_the_places_that_no_frame_knows(cli, tmp_path):
    make(tmp_path / "a.nc")
    assert "no frame knows 20 places" in cli("inpaint a.nc --detect nodata").warnings


def test_a_long_series_is_read_in_parts_with_its_masks(cli, tmp_path, monkeypatch):
    make(tmp_path / "a.nc", gaps=LAND | (TIME == 2), _FillValue=-1)
    np.save(tmp_path / "m.npy", CLOUD)
    monkeypatch.setattr(series_parts, "FRAMES", (2, 2))
    monkeypatch.setattr(series_parts, "BESIDE", 1)
    result = cli(FILL, "--mask", "m.npy", "--save-mask", "used.npy")
    assert (result.code, result.warnings) == (0, "")
    assert np.abs(read("out.nc") - TRUTH)[~LAND].max() < 0.3
    assert np.array_equal(np.load("used.npy") > 0, (CLOUD | (TIME == 2)) & ~LAND)
    assert cli(FILL, "-f", "--max-megapixels", 4.5 * 24 * 30 / 1e6).code == 0


def test_other_formats_get_the_values_and_a_warning(cli, tmp_path):
    make(tmp_path / "a.nc", dtype="i2", scale_factor=0.001, add_offset=15.0, _FillValue=-32768)
    assert "the variable sea" in cli(FILL.replace("out.nc", "out.npy")).warnings
    assert np.nanmax(np.abs(np.load("out.npy") - TRUTH)) < 0.05
    assert cli("inpaint out.npy --block 9,9,2,2 --across-frames -o back.nc").code == 0
    assert np.nanmax(np.abs(xarray.load_dataarray("back.nc").values - TRUTH)) < 0.05


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_is_cut_short_is_refused(cli, tmp_path, files, format):
    make(path := tmp_path / "a.nc", format)
    path.write_bytes(path.read_bytes()[:-40])
    assert "damaged" in cli("inpaint a.nc --detect nodata").errors[0] and files() == {"a.nc"}


def test_a_variable_must_be_named_among_several(cli, tmp_path):
    make(tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["notes"].createVariable("salt", "f4", file["sst"].dimensions)[:] = TRUTH
    assert "sst (step, lat, lon) and notes/salt" in cli("inpaint a.nc --detect nodata").errors[0].replace(
        "sea (lat, lon), ", ""
    )
    assert "did you mean sst" in cli("inpaint a.nc[sts] --detect nodata").errors[0]
    assert cli("inpaint a.nc[notes/salt] --block 9,9,2,2").code == 0


def test_a_data_array_comes_back_as_one():
    given = xarray.DataArray(
        np.where(CLOUD, np.nan, TRUTH), {"time": np.arange(7)}, ("time", "lat", "lon"), "sst", {"units": "K"}
    )
    result = inpaint(given, given.isnull().transpose("lon", "time", "lat"), method="auto")
    assert result.identical(given.copy(data=result.values)) and np.abs(result - TRUTH).max() < 0.05
    assert given.isnull().any()


def test_a_mask_of_other_order_is_matched_by_its_coordinates():
    given = xarray.DataArray(np.where(LAND, np.nan, TRUTH)[0], {"lat": np.arange(24)}, ("lat", "lon"))
    assert not inpaint(given, given.isnull().sortby("lat", ascending=False)).isnull().any()


def test_a_lost_frame_lies_at_its_own_time_and_flags_name_the_land(cli, tmp_path):
    make(tmp_path / "a.nc", gaps=LAND | (TIME == 2), _FillValue=-1)
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["step"][:] = 0, 1, 1.2, 3, 4, 5, 6
        file["sea"][:] = 1 + LAND[0] + 8 * (LAT[0] > 20)
        file["sea"].setncatts({"flag_masks": [1, 2, 8], "flag_meanings": "water land ice"})
    result = cli(FILL, "--json")
    filled = read("out.nc")[2]
    assert np.abs(filled - (TRUTH[1] + 0.05))[~LAND[0]].max() < 1e-4 and np.isnan(filled[LAND[0]]).all()
    assert result.records[0]["expected_error"]["sst"] < 0.3


def test_known_values_and_codes_are_not_rounded_a_second_time(cli, tmp_path, monkeypatch):
    make(tmp_path / "a.nc", _FillValue=-999.9)
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["sst"].setncattr("least_significant_digit", 1)
    monkeypatch.setattr(series_parts, "FRAMES", (3, 3))
    assert cli(FILL).code == 0
    assert stored("a.nc")[1][~CLOUD].tobytes() == stored("out.nc")[1][~CLOUD].tobytes()
    assert np.abs(read("out.nc") - TRUTH)[CLOUD].max() < 0.1


def test_a_mask_in_another_file_is_matched_by_its_coordinates(cli, tmp_path):
    make(tmp_path / "a.nc", _FillValue=-1)
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["lon"][:] = np.arange(-180, 180, 12)
    sea = xarray.load_dataset("a.nc").sea
    sea.assign_coords(lon=sea.lon % 360).sortby("lon").sortby("lat", ascending=False).to_netcdf("turned.nc")
    assert cli("inpaint a.nc --detect nodata --within turned.nc -o out.nc").warnings == ""
    assert np.array_equal(np.isnan(read("out.nc")), LAND)
    sea.assign_coords(lat=sea.lat + 40).to_netcdf("north.nc")
    assert "other coordinates" in cli("inpaint a.nc --detect nodata --within north.nc").warnings


@pytest.fixture
def deep_sea(tmp_path):
    """It has as many depths as times. The floor rises with the depth, and the last level is all floor."""
    floor = np.array([LON[0] < width for width in (0, 3, 6, 30)])
    truth = TRUTH[:4, None] - np.arange(4)[:, None, None]
    clouds = CLOUD[:4, None] & ~floor & (np.arange(4) == 0)[:, None, None]
    names = "time", "depth", "lat", "lon"
    data = {"temp": (names, np.where(clouds | floor, np.nan, truth)), "sea": (names[1:], np.int8(~floor))}
    xarray.Dataset(data).to_netcdf(tmp_path / "a.nc")
    return truth, floor, clouds


def test_a_mask_with_depths_spares_the_floor_at_each(cli, deep_sea):
    truth, floor, clouds = deep_sea
    result = cli(FILL, "--json")
    filled = xarray.load_dataset("out.nc").temp.values
    assert result.warnings == "" and (np.isnan(filled) == floor).all()
    assert np.abs(filled - truth)[clouds].max() < 0.1
    assert result.records[0]["missing_ratio"] == pytest.approx(clouds.mean())


def test_without_it_warnings_name_the_floor_and_the_empty_level(cli, deep_sea):
    result = cli("inpaint a.nc --detect nodata -o out.nc --json")
    assert "no frame knows 144 places in one band or more" in result.warnings
    assert "no frame has a value in band 4" in result.warnings and "before and after" not in result.err
    truth, floor, clouds = deep_sea
    assert result.records[0]["missing_ratio"] == pytest.approx((clouds | floor)[:, :3].sum() / truth.size)


@pytest.fixture
def long_series(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(series_parts, "FRAMES", (8, 8))

    def run(truth, gaps):
        given = xarray.DataArray(np.where(gaps, np.nan, truth), dims=("time", "lat", "lon"), name="sst")
        given.to_netcdf(tmp_path / "a.nc")
        result = cli("inpaint a.nc --detect nodata -f -o out.nc --json")
        return np.abs(xarray.load_dataarray("out.nc").values - truth), result

    return run


DAYS = np.arange(40)[:, None, None]


def test_an_outage_longer_than_a_part_is_one_line_in_time(long_series):
    errors, result = long_series(TRUTH[0] + DAYS / 4, (DAYS > 5) & (DAYS < 30))
    assert errors.max() < 1e-9 and "24 frames had no known pixel" in result.err


def test_a_long_outage_does_not_claim_the_error_of_a_short_one(long_series):
    errors, result = long_series(TRUTH[0] + np.sin(DAYS / 5), (DAYS > 13) & (DAYS < 34))
    stated = result.records[0]["expected_error"]["sst"]
    assert stated is None or stated > errors[14:34].mean() / 2


def test_a_place_that_is_hidden_for_a_whole_part_keeps_its_usual_value(long_series, monkeypatch):
    monkeypatch.setattr(series_parts, "FRAMES", (60, 60))
    lake, days = (abs(LAT[0] - 12) < 3) & (abs(LON[0] - 15) < 3), np.arange(180)[:, None, None]
    truth = TRUTH[0] - 10 * lake + np.random.default_rng(0).normal(0, 0.1, (180, 24, 30))
    errors, result = long_series(truth, lake & (days > 55) & (days < 125))
    assert errors.max() < 1 and result.warnings == ""


def test_a_warning_counts_the_places_that_the_other_frames_do_not_cover(long_series):
    spots = (LAT[0] == 12) & (LON[0] < 10)
    _, result = long_series(TRUTH[0] + DAYS / 4, spots & (LON[0] != DAYS))
    assert "the values of 7 places are so far apart in time" in result.warnings


def test_a_hidden_place_may_lie_outside_the_range_that_its_frame_shows():
    lake = (abs(LAT - 12) < 3) & (abs(LON - 15) < 3)
    truth = TRUTH - 10 * lake + np.random.default_rng(0).normal(0, 0.1, TRUTH.shape)
    assert np.abs(inpaint(truth, lake & (TIME == 3), method="auto", channel_axis=0) - truth).max() < 1


def test_denoising_classes_gets_a_warning(cli, tmp_path):
    make(tmp_path / "a.nc", dtype="i2", _FillValue=-1, flag_meanings="forest field town")
    assert "flag_meanings holds classes, which --noise mixes" in cli(FILL, "--noise", 1).warnings
