"""One picture gets nearly the same marks from each detector, in whatever form a file holds it."""

from itertools import product

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image, ImageCms, ImageDraw
from scipy import ndimage

from rmln_cli import find_dust
from rmln_cli.images import appearance, colour_spaces
from rmln_cli.images.files.reading import read_picture


def light(picture):
    values = picture / 255
    return np.where(values < 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def tiff(change, photometric="rgb", **options):
    return lambda picture: tifffile.imwrite("form.tif", change(picture), photometric=photometric, **options)


def lab(picture, bits):
    transform = ImageCms.buildTransform(*map(ImageCms.createProfile, ("sRGB", "LAB")), "RGB", "LAB")
    values = np.array(transform.apply(Image.fromarray(picture)))
    return values if bits == 8 else values * np.uint16([257, 256, 256])


def inks(picture):
    """With as much black as a colour can have."""
    top = picture.max(axis=2, keepdims=True).clip(1) / 255
    return np.rint(np.dstack([255 - picture / top, 255 - 255 * top])).astype(np.uint8)


def with_sun(picture):
    """Linear, and off the levels of 8 bits."""
    values = light(picture + np.random.default_rng(0).uniform(-0.4, 0.4, picture.shape)).clip(0)
    values[SUN] = 100
    return values.astype(np.float32)


def half_clear(picture):
    alpha = np.broadcast_to(np.linspace(0.3, 1, picture.shape[1])[:, None], (*picture.shape[:2], 1))
    return np.rint(257 * np.dstack([picture * alpha, 255 * alpha])).astype(np.uint16)


def mosaic(picture, pattern="GBRG"):
    """The header counts rows from the other end, as that of some programs does."""
    sites = np.array(["RGB".index(letter) for letter in pattern]).reshape(2, 2)
    rows, columns = np.indices(picture.shape[:2])
    raw = (light(picture) * (18000, 40000, 12000))[rows, columns, sites[rows % 2, columns % 2]]
    fits.writeto("form.fits", np.rint(raw).astype(np.uint16), fits.Header({"BAYERPAT": "RGGB"}))


REFUSED = {("stains", "mosaic"), ("#285ae6 --tolerance 40", "mosaic")}
SUN = np.s_[12:26, 150:164]
FORMS = {
    "16 bits": tiff(lambda picture: picture * np.uint16(257)),
    "12 of 16 bits": tiff(lambda picture: picture * np.uint16(16)),
    "signed": tiff(lambda picture: (picture * np.int32(257) - 32768).astype(np.int16)),
    "float16": tiff(lambda picture: (picture / 255).astype(np.float16)),
    "linear 16 bits": tiff(lambda picture: np.rint(65535 * light(picture)).astype(np.uint16)),
    "linear with a sun": tiff(with_sun),
    "Lab": tiff(lambda picture: lab(picture, 8), "cielab"),
    "Lab of 16 bits": tiff(lambda picture: lab(picture, 16), "cielab"),
    "YCbCr": tiff(
        lambda picture: np.array(Image.fromarray(picture).convert("YCbCr")), "ycbcr", subsampling=(1, 1)
    ),
    "CMYK": tiff(inks, "separated"),
    "premultiplied": tiff(half_clear, extrasamples=["assocalpha"]),
    "with infrared": tiff(
        lambda picture: np.dstack([picture, np.full_like(picture[..., 0], 230)]), extrasamples=[0]
    ),
    "turned": tiff(np.rot90, extratags=[(274, "H", 1, 6)]),
    "mosaic": mosaic,
}


@pytest.fixture(scope="module")
def pictures(cat, camera):
    """For each detector, its options and a picture with its kind of damage."""
    rng, ground = np.random.default_rng(0), np.ascontiguousarray(cat[60:220, 120:340])
    pen = ImageDraw.Draw(dusty := Image.fromarray(ground))
    for x, y, side in rng.uniform((0, 0, 2), (215, 155, 4), (40, 3)):
        pen.ellipse((x, y, x + side, y + side), (245, 245, 245))
    y, x = np.indices((200, 260))
    shade = ndimage.gaussian_filter(0.12 * (np.hypot(y - 120, x - 90) < 9), 3)
    sky = rng.normal((1 + y[..., None] / 900) * [90, 130, 180], 1) * (1 - shade[..., None])
    sepia = 255 * (0.1 + 0.8 * camera[40:440:2, :520:2, None] / 255) ** (0.85, 1, 1.2)
    blot = 0.6 * (1.5 - 1.5 * np.hypot(x[:, :256] - 210, y[:, :256] - 70) / 25).clip(0, 1)
    salted, stamped, framed = ground.copy(), ground.copy(), ground.copy()
    salted[rng.random(ground.shape[:2]) < 0.02] = 255
    stamped[100:106, 30:120] = stamped[80:130, 70:76] = 40, 90, 230
    framed[:, :12] = framed[-15:] = 0
    return {
        "dust": np.array(dusty),
        "damage": np.array(dusty),
        "spots": np.rint(sky).astype(np.uint8),
        "stains": np.rint(sepia * np.exp(-blot[..., None] * (0.2, 0.45, 1))).astype(np.uint8),
        "impulse": salted,
        "border": framed,
        "#285ae6 --tolerance 40": stamped,
    }


@pytest.fixture(scope="module")
def usual_marks():
    return {}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "kind", ["dust", "damage", "spots", "stains", "impulse", "border", "#285ae6 --tolerance 40"]
)
def test_the_marks_are_nearly_those_of_8_bit_rgb(
    request, cli, put, get, tmp_path, pictures, usual_marks, kind, form
):
    if kind == "damage":
        request.getfixturevalue("dinov2_file")

    def marks(path):
        result = cli(f"mask --detect {kind} -f -o m.png --like", path)
        assert result.code == 0, result.err
        found = get("m.png", "L") > 0
        found[6:32, 144:170] = False  # around the sun
        return found

    if kind not in usual_marks:
        usual_marks[kind] = marks(put("plain.png", pictures[kind]))
    FORMS[form](pictures[kind])
    if (kind, form) in REFUSED:
        assert "colour mosaic" in cli(f"mask --detect {kind} -o n.png --like form.fits").errors[0]
        return
    usual, found = usual_marks[kind], marks(*tmp_path.glob("form.*"))
    near_usual, near_found = (ndimage.binary_dilation(one, iterations=2) for one in (usual, found))
    assert usual.sum() > 150
    assert near_found[usual].mean() > 0.8 and near_usual[found].mean() > 0.8


@pytest.mark.parametrize(
    ("kind", "form"), [pair for pair in product(["spots", "stains"], FORMS) if pair not in REFUSED]
)
def test_a_correction_is_written_in_the_files_own_form(cli, put, tmp_path, pictures, kind, form):
    def change(path):
        """By how much the picture gets lighter, as the eye sees it."""
        assert cli(f"inpaint --detect {kind} -o out{path.suffix}", path).code == 0
        before, after = (read_picture(one).frames[0] for one in (path, tmp_path / f"out{path.suffix}"))
        assert (after.pixels.dtype, after.space, after.model) == (
            before.pixels.dtype,
            before.space,
            before.model,
        )
        old, new = (
            appearance.Appearance.of(before).shown(frame).mean(axis=2, dtype=float)
            for frame in (before, after)
        )
        return ndimage.gaussian_filter(new - old, 2) / np.median(old)

    FORMS[form](pictures[kind])
    usual, found = change(put("plain.png", pictures[kind])), change(*tmp_path.glob("form.*"))
    assert usual.max() > 0.05 and np.abs(found - usual).max() < 0.25 * usual.max()


def test_the_library_sees_linear_light_too(pictures):
    usual, found = find_dust(pictures["dust"]), find_dust(with_sun(pictures["dust"]))
    assert found[usual].mean() > 0.9 and found.sum() < 1.3 * usual.sum()


def test_a_dark_picture_that_was_8_bit_is_not_taken_for_linear(cat):
    dark = np.rint(255 * (cat / 255) ** 4).astype(np.uint8)
    assert np.array_equal(find_dust(dark), find_dust(dark * np.uint16(257)))


def test_lab_becomes_true_colour_in_another_format(restore, get, rgb):
    FORMS["Lab"](rgb)
    assert "Lab colour (converted to RGB)" in restore("form.tif --block 0,0,1,1 -o out.png").warnings
    assert np.abs(get("out.png") - rgb.astype(int)).mean() < 2


@pytest.mark.parametrize("space", ["Lab", "YCbCr"])
def test_each_conversion_undoes_the_other(space):
    rgb = np.random.default_rng(0).random((100, 3))
    np.testing.assert_allclose(
        colour_spaces.to_rgb(colour_spaces.from_rgb(rgb, space), space), rgb, atol=1e-4
    )
