"""A header's mosaic, a raster's colour table, and a mask's coloured ground."""

import numpy as np
import pytest
import rasterio
import tifffile
from astropy.io import fits
from PIL import Image
from scipy import ndimage

BAYER = np.array([[900, 3000], [3000, 300]], np.uint16)
GEOREFERENCED = [(33550, "d", 3, (30, 30, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 5e6, 0)), (42113, "s", 0, "0")]


def write_mosaic(raw, pattern="RGGB"):
    fits.writeto("a.fits", raw, fits.Header({"BAYERPAT": pattern}))


def test_hot_pixels_of_a_mosaic_are_judged_within_their_colour(cli, case):
    raw = fits.getdata(case("bayer-hot-pixels.fits")).astype(int)
    result = cli("inpaint bayer-hot-pixels.fits --detect impulse -o out.fits")
    restored = fits.getdata("out.fits")
    hot = raw > ndimage.rank_filter(raw, -2, 5) + 8000
    assert "mosaic (RGGB)" in result.err and hot.sum() > 50
    assert (restored != raw)[hot].mean() > 0.9 and (restored != raw)[~hot].mean() < 0.015


def test_stars_in_a_mosaic_stay(cli):
    rng, (y, x) = np.random.default_rng(0), np.indices((128, 128))
    places = rng.uniform(5, 123, (25, 2))
    sky = sum(rng.uniform(2, 15) * np.exp(-((y - a) ** 2 + (x - b) ** 2) / 2.5) for a, b in places)
    raw = rng.poisson((0.3 + sky) * np.tile(BAYER.clip(600), (64, 64))).astype(np.uint16)
    hot = (rng.random(raw.shape) < 0.003) & (sky < 0.01)
    write_mosaic(np.where(hot, 30000, raw).astype(np.uint16))
    assert cli("inpaint a.fits --detect impulse -o out.fits").code == 0
    restored = fits.getdata("out.fits")
    assert restored[hot].max() < 1500 and np.array_equal(restored[sky > 1], raw[sky > 1])


@pytest.mark.parametrize(
    "options", ["--block 5,7,30,25", "--mr 0.5", "--block 3,3,2,40 --noise 5 --avoid 40,40,5,5"]
)
def test_any_fill_keeps_the_colours_of_a_mosaic(cli, options):
    write_mosaic(raw := np.tile(BAYER, (32, 32))[:61, :63])
    assert cli(f"inpaint a.fits {options} -o out.fits").code == 0
    assert np.abs(fits.getdata("out.fits") - raw.astype(int)).max() < 5


@pytest.mark.parametrize(("shape", "pattern"), [((3, 16, 16), "RGGB"), ((16, 16), "NONE")])
def test_a_pattern_that_no_longer_holds_is_passed_over(cli, shape, pattern):
    write_mosaic(np.ones(shape, np.uint16), pattern)
    result = cli("inpaint a.fits --block 2,2,3,3")
    assert result.code == 0 and "mosaic" not in result.err


@pytest.mark.parametrize("options", ["--detect nodata", "--block 40,40,60,60 --method rmln"])
def test_a_colour_table_on_a_raster_means_classes(cli, case, options):
    classes = tifffile.imread(case("landcover-palette.tif"))
    result = cli(f"inpaint landcover-palette.tif {options} -o out.tif")
    restored = tifffile.imread("out.tif")
    assert "classes" in result.err and (restored != classes).any()
    assert set(np.unique(restored[restored != classes])) <= {11, 21, 41, 82}


def test_classes_of_one_colour_stay_apart(cli):
    classes = np.repeat(np.uint8([[3, 7]]), 20, axis=1).repeat(20, axis=0)
    holed = classes.copy()
    holed[5:10, 4:9] = holed[5:10, 30:35] = 0
    tifffile.imwrite(
        "a.tif",
        holed,
        photometric="palette",
        colormap=np.full((3, 256), 9000, np.uint16),
        extratags=GEOREFERENCED,
    )
    assert cli("inpaint a.tif --detect nodata -o out.tif").code == 0
    assert np.array_equal(tifffile.imread("out.tif"), classes)
    assert "mixes like colours" in cli("inpaint a.tif --noise 2 -o noisy.tif").warnings


def test_both_discs_on_a_brown_ground_are_filled(cli, case, get):
    case("class-mask-picture.png", "class-mask-brown-ground.png")
    result = cli("inpaint class-mask-picture.png --mask class-mask-brown-ground.png --save-mask m.png")
    assert "background" in result.err
    assert np.array_equal(get("m.png") > 0, (get("class-mask-brown-ground.png") != (128, 64, 0)).any(axis=2))


def discs(ground, *paints):
    y, x = np.indices((60, 90))
    numbers = sum(
        number * (np.hypot(y - 30, x - 28 * number + 10) < 11) for number in range(1, len(paints) + 1)
    )
    return np.uint8([ground, *paints])[numbers], numbers > 0


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize(
    "colours",
    [
        ((255,) * 3, (255, 0, 0), (0, 120, 0)),
        ((68, 1, 84), (33, 145, 140), (253, 231, 37)),
        (128, 40, 230),
        ((0, 0, 200), (0, 0, 0), (200, 200, 0)),
    ],
    ids=["white", "viridis", "grey", "blue"],
)
def test_any_flat_ground_is_the_background(cli, put, get, colours, suffix):
    mask, painted = discs(*colours)
    assert cli("mask --size 90x60 -o m.png --mask", put(f"a.{suffix}", mask, quality=95)).code == 0
    assert ((get("m.png") > 0) != painted).sum() <= (0.25 * painted.sum() if suffix == "jpg" else 0)


@pytest.mark.parametrize("ground", [(255, 255, 255), (255, 0, 0)])
def test_black_on_one_colour_is_still_a_mask_that_marks_most(cli, put, get, ground):
    mask, painted = discs(ground, (0, 0, 0))
    assert "--invert-mask" in cli("mask --size 90x60 -o m.png --mask", put("a.png", mask)).warnings
    assert np.array_equal(get("m.png") > 0, ~painted)


def test_inverting_paint_on_white_still_marks_the_paint(cli, put, get):
    mask, painted = discs((255, 255, 255), (200, 0, 0))
    assert cli("mask --size 90x60 -o m.png --invert-mask --mask", put("a.png", mask)).code == 0
    assert np.array_equal(get("m.png") > 0, painted)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("shape", [(9, 1, 3), (1, 9, 3)])
def test_a_line_of_pixels_is_written_in_any_orientation(restore, put, get, orientation, shape):
    (exif := Image.Exif())[274] = orientation
    restore("--mr 0.2 -o out.png", put("a.png", np.full(shape, 90, np.uint8), exif=exif))
    assert np.array_equal(get("out.png"), np.full(shape, 90))


def test_a_colour_table_that_gdal_was_given_after_the_values(cli):
    classes = np.repeat(np.uint8([[10, 40]]), 20, axis=1).repeat(20, axis=0)
    classes[5:15, 15:25] = 0
    options = {"width": 40, "height": 20, "count": 1, "dtype": "uint8", "nodata": 0}
    with rasterio.open("a.tif", "w", transform=rasterio.Affine.scale(30, -30), **options) as file:
        file.write(classes, 1)
        file.write_colormap(1, {10: (255, 0, 0, 255), 40: (0, 0, 255, 255)})
    assert cli("inpaint a.tif --detect nodata -o out.tif").code == 0
    with rasterio.open("out.tif") as file:
        assert set(np.unique(file.read())) == {10, 40} and file.colormap(1)[40] == (0, 0, 255, 255)


@pytest.mark.parametrize(("mode", "name"), [("CMYK", "a.tif"), ("RGB", "a.jpg")])
@pytest.mark.parametrize("ground", [(0, 0, 0), (68, 1, 84), (255, 255, 0)])
def test_a_dark_class_is_not_lost_in_any_form_of_mask(cli, get, mode, name, ground):
    mask, painted = discs(ground, (255, 0, 0), (0, 0, 150 if any(ground) else 100))
    Image.fromarray(mask).convert(mode).save(name)
    assert cli(f"mask --size 90x60 -o m.png --mask {name}").code == 0
    assert get("m.png")[painted].mean() > 245 and get("m.png")[~painted].mean() < 25


def test_a_colour_table_on_two_bands_means_classes_too(cli):
    classes = np.repeat(np.uint8([[10, 80]]), 20, axis=1).repeat(20, axis=0)
    classes[5:15, 15:25] = 0
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 4e6), "nodata": 0}
    with rasterio.open("a.tif", "w", width=40, height=20, count=2, dtype="uint8", **place) as file:
        file.write(np.stack([classes] * 2))
        file.write_colormap(1, {10: (0, 100, 0), 80: (0, 100, 200)})
    assert "holds classes" in cli("inpaint a.tif --detect nodata -o out.tif").err
    assert set(np.unique(tifffile.imread("out.tif"))) == {10, 80}


def test_an_array_gets_the_numbers_of_classes_and_a_picture_a_warning(cli, case):
    command = f"inpaint {case('landcover-palette.tif')} --detect nodata -o out"
    assert cli(f"{command}.tif").code == 0 and "the colour table" in cli(f"{command}.npy").warnings
    assert np.array_equal(np.load("out.npy"), tifffile.imread("out.tif"))
    assert "the numbers of the classes" in cli(f"{command}.png").warnings


def test_no_sliver_of_a_border_stays_in_a_mosaic(cli):
    inside = np.array(Image.new("1", (120, 90), 1).rotate(6))
    write_mosaic(np.tile(BAYER, (45, 60)) * inside)
    assert cli("inpaint a.fits --detect border -o out.fits").code == 0 and fits.getdata("out.fits").all()
