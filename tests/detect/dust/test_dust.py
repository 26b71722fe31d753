"""The dust here is drawn with Pillow, by other code than the detector was trained with."""

from importlib.resources import files
from io import BytesIO

import numpy as np
import pytest
from PIL import Image, ImageDraw

from rmln_cli import InputError, find_dust, inpaint
from rmln_cli.detect.dust import network, network_input, scales


@pytest.fixture(scope="module")
def cover(cat):
    rng, sheet = np.random.default_rng(0), Image.new("L", (3 * cat.shape[1], 3 * cat.shape[0]))
    pen = ImageDraw.Draw(sheet)
    for x, y, wide, high in rng.uniform((0, 0, 6, 6), (*sheet.size, 16, 16), (90, 4)):
        pen.ellipse((x, y, x + wide, y + high), 255)
    for x, y, size, start in rng.uniform((0, 0, 60, 0), (*sheet.size, 200, 360), (10, 4)):
        pen.arc((x, y, x + size, y + 0.7 * size), start, start + 120, 255, 5)
    return np.array(sheet.reduce(3))[..., None] / 255


@pytest.fixture(scope="module")
def dusty(cat, cover):
    return np.rint(cat + cover * (245 - cat.astype(int))).astype(np.uint8)


def resized(picture, factor):
    return np.array(Image.fromarray(picture).resize([factor * side for side in picture.shape[1::-1]]))


def as_jpeg(picture):
    Image.fromarray(picture).save(file := BytesIO(), "JPEG", quality=85)
    return np.array(Image.open(file))


SCANS = {
    "colour": lambda picture: picture,
    "negative": lambda picture: 255 - picture,
    "grey": lambda picture: picture[..., 1],
    "12 of 16 bits": lambda picture: picture * np.uint16(16) + np.uint16(200),
    "float": lambda picture: picture * np.float32(1e-6),
    "JPEG": as_jpeg,
    "enlarged": lambda picture: resized(picture, 3),
}


@pytest.mark.parametrize("name", SCANS)
def test_dust_is_removed_from_any_kind_of_scan(cat, dusty, psnr, name):
    truth, scan = SCANS[name](cat), SCANS[name](dusty)
    assert psnr(inpaint(scan, find_dust(scan), quality="fast"), truth) > psnr(scan, truth) + 8


def test_clean_pictures_are_left_nearly_alone(cat, camera):
    assert find_dust(camera).mean() < 0.002
    # Whiskers may pass for hairs. The eyes and the fur between them must stay.
    marks = find_dust(cat)
    assert marks.mean() < 0.01 and not marks[:200, 100:350].any()
    assert not find_dust(np.full((40, 3), 7)).any()


def test_more_sensitivity_only_adds_marks(dusty):
    low, usual, high = (find_dust(dusty, sensitivity) for sensitivity in (0, 0.5, 1))
    assert (low <= usual).all() and (usual <= high).all()
    assert low.sum() < usual.sum() < high.sum()
    with pytest.raises(InputError, match="sensitivity"):
        find_dust(dusty, 2)


@pytest.mark.parametrize("mirrored", [0, 300_000, 10**7], ids=["once", "twice", "four times"])
def test_tiles_leave_no_seam(dusty, monkeypatch, mirrored):
    monkeypatch.setattr(scales, "MIRRORED_PIXELS", mirrored)
    whole = find_dust(dusty)
    monkeypatch.setattr(network_input, "TILE", 96)
    assert np.count_nonzero(find_dust(dusty) != whole) < 5


def test_missing_values_are_neither_read_nor_marked(dusty):
    missing = np.zeros(dusty.shape[:2], bool)
    missing[100:140, 200:260] = True
    found = find_dust(dusty, missing=missing)
    assert found.any() and not found[missing].any()
    assert np.array_equal(found, find_dust(np.where(missing[..., None], np.nan, dusty)))


def test_the_command_repairs_a_folder_and_reports_the_share(cli, put, get, cat, dusty, psnr):
    put("scans/dusty.png", dusty)
    put("scans/plain.png", np.full((64, 64), 90, np.uint8))
    result = cli("inpaint scans --detect dust -o clean --json")
    assert (result.code, result.warnings) == (0, "")
    assert psnr(get("clean/dusty.png"), cat) > 35
    assert cli("mask --like scans/dusty.png --detect dust -o m.png").code == 0
    shares = [record["missing_ratio"] for record in result.records]
    assert shares == pytest.approx([np.mean(get("m.png") > 0), 0])


def test_an_implausible_share_is_warned_of(cli, put, dusty, monkeypatch):
    monkeypatch.setattr("rmln_cli.detect.dust.IMPLAUSIBLE_SHARE", 0.001)
    put("a.png", dusty)
    assert "implausibly" in cli("mask --like a.png --detect dust -o m.png").warnings


def test_the_weights_are_small():
    assert len((files("rmln_cli.detect.dust") / "weights.npz").read_bytes()) <= 10_000_000


def test_the_network_gives_what_torch_gave(request):
    with np.load(request.path.with_name("torch-answer.npz")) as stored:
        np.testing.assert_allclose(network.log_odds(stored["picture"]), stored["log_odds"], atol=0.05)


def test_a_scratch_on_a_sepia_jpeg_leaves_no_grey_ghost(camera):
    sepia = np.rint((30 + 0.6 * camera[:256, 200:, None]) * (1.15, 0.9, 0.6)).astype(np.uint8)
    ImageDraw.Draw(scratched := Image.fromarray(sepia)).line((20, 30, 290, 90), "white", 3)
    scan, truth = as_jpeg(np.array(scratched)), as_jpeg(sepia).astype(float)
    error = (inpaint(scan, find_dust(scan)) - truth)[(np.array(scratched) != sepia).any(axis=2)]
    assert abs(np.mean(error[:, 0] - error[:, 2])) < 4
