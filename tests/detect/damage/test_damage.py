"""The damage here is drawn with Pillow, by other code than the detector was trained with."""

import re

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import expect
from scipy import ndimage
from served_editor import browser, cache_folder, serve, visit  # noqa: F401

from rmln_cli import InputError, find_damage, find_dust, inpaint
from rmln_cli.detect import overview
from rmln_cli.detect.damage import faces
from rmln_cli.detect.dust import regions

# ruff: noqa: F811 (the fixtures that are imported)

needs_model = pytest.mark.usefixtures("dinov2_file")


def ragged(random, corners, roughness=2.0):
    steps = np.linspace(0, len(corners) - 1, 40 * len(corners))
    path = np.column_stack([np.interp(steps, range(len(corners)), side) for side in np.transpose(corners)])
    wander = ndimage.gaussian_filter1d(random.normal(0, 3 * roughness, path.shape), 2, axis=0)
    return list(map(tuple, path + wander))


@pytest.fixture(scope="module")
def wear():
    """A tear, a flake of some 60 pixels, and a lost corner."""
    random, sheets = np.random.default_rng(0), [Image.new("1", (512, 512)) for _ in range(3)]
    tear, flake, corner = map(ImageDraw.Draw, sheets)
    tear.line(ragged(random, [(0, 300), (200, 330), (511, 300)]), 1, 7)
    flake.polygon(ragged(random, [(60, 380), (120, 370), (135, 430), (70, 445), (60, 380)]), 1)
    corner.polygon([*ragged(random, [(420, 520), (460, 460), (520, 430)]), (520, 520)], 1)
    return np.array(sheets)


@pytest.fixture(scope="module")
def worn(camera, wear):
    paper = np.random.default_rng(0).normal(238, 4, camera.shape)
    cover = ndimage.gaussian_filter(wear.any(axis=0).astype(float), 0.7)
    return np.rint(camera + cover * (paper - camera)).clip(0, 255).astype(np.uint8)


@needs_model
def test_wide_damage_is_marked_whole_and_the_man_keeps_his_head(camera, worn, wear, psnr):
    marks = find_damage(worn)
    assert all(marks[part].mean() > 0.97 for part in wear)
    assert not marks[70:200, 170:280].any()
    assert psnr(inpaint(worn, marks, quality="fast"), camera) > psnr(worn, camera) + 8


@needs_model
def test_a_large_deep_scan_gets_the_same_marks(worn, wear):
    large = np.array(Image.fromarray(worn).resize((1536, 1536))) * np.uint16(16)
    marks = find_damage(large)[1::3, 1::3]
    assert all(marks[part].mean() > 0.95 for part in wear)
    assert marks[~ndimage.binary_dilation(wear.any(axis=0), iterations=8)].mean() < 0.005


@needs_model
def test_a_white_border_a_mount_and_the_writing_on_it_stay(worn):
    card = Image.new("L", (680, 740), 170)
    card.paste(240, (50, 40, 630, 620))
    card.paste(Image.fromarray(worn[:400, :400]).resize((532, 532)), (74, 64))
    ImageDraw.Draw(card).text((120, 660), "J. Miller, Broad Street, 1911", 50, ImageFont.load_default(32))
    marks = find_damage(np.array(card))
    assert marks[64:596, 74:606].mean() > 0.015
    marks[56:604, 66:614] = False
    assert not marks[640:].any() and marks.mean() < 0.001


@needs_model
def test_sound_pictures_are_left_nearly_alone(cat, camera):
    assert find_damage(camera).mean() < 0.002 and find_damage(cat).mean() < 0.006
    for shape in (1, 1), (40, 3), (3, 900):
        assert not find_damage(np.full(shape, 7)).any()


@needs_model
def test_more_sensitivity_only_adds_marks(worn):
    low, usual, high = (find_damage(worn, sensitivity) for sensitivity in (0, 0.5, 1))
    assert (low <= usual).all() and (usual <= high).all() and low.sum() < usual.sum() < high.sum()
    with pytest.raises(InputError, match="sensitivity"):
        find_damage(worn, 2)


@needs_model
def test_missing_values_are_neither_read_nor_marked(worn):
    missing = np.zeros(worn.shape, bool)
    missing[290:340, 200:260] = True
    found = find_damage(worn, missing=missing)
    assert found.any() and not found[missing].any()
    assert np.array_equal(found, find_damage(np.where(missing, np.nan, worn)))


@needs_model
def test_a_page_is_left_alone(cli, case):
    case("page.png")
    result = cli("inpaint page.png --detect damage --json")
    assert "writing" in result.warnings and result.records[0]["missing_ratio"] == 0


@needs_model
def test_a_tear_through_an_eye_is_warned_of_unless_the_face_is_kept(cli, put, request):
    portrait = (
        Image.open(request.config.rootpath / "sample_images/astronaut.png")
        .convert("L")
        .crop((100, 0, 356, 256))
    )
    put("sound.png", np.array(portrait))
    ImageDraw.Draw(portrait).line(
        ragged(np.random.default_rng(0), [(70, 0), (103, 101), (60, 256)], 0.5), 240, 4
    )
    put("torn.png", np.array(portrait))
    assert not cli("mask --like sound.png --detect damage -o m.png").warnings
    (place,) = re.findall(
        r"an eye at (\d+),(\d+)", cli("mask --like torn.png --detect damage -o n.png").warnings
    )
    assert np.hypot(*np.subtract(list(map(int, place)), (103, 101))) < 10
    assert not cli("mask --like torn.png --detect damage --keep 60,60,120,120 -o o.png").warnings


def test_only_a_covered_feature_is_named_and_at_its_place():
    features, marks = np.full((10, 20, 2), -5.0), np.zeros((160, 320), bool)
    features[3, 4, 0] = features[3, 8, 0] = features[7, 5:8, 1] = 3
    marks[50:56, 128:144] = True
    assert faces.covered(features, marks, (1000, 2000)) == (("eye", 850, 350),)


def test_the_dust_detector_names_this_one_for_a_cracked_print(worn, camera):
    words = []
    find_dust(camera, warn=words.append)
    assert not words
    find_dust(worn, warn=words.append)
    assert "--detect damage" in words[0]


@needs_model
def test_the_editor_finds_and_fills_it(serve, visit, put, get, camera, worn, psnr):
    put("a.png", worn)
    viewer = visit(serve("a.png").address)
    viewer.click("More tools")
    viewer.click("Find damage")
    expect(viewer.page.get_by_role("slider", name="Sensitivity")).to_be_visible(timeout=60_000)
    viewer.click("Fill marks")
    viewer.click("Save")
    assert psnr(get("a_restored.png"), camera) > psnr(worn, camera) + 8


def test_the_network_gives_what_torch_gave(request):
    with np.load(request.path.with_name("torch-answer.npz")) as stored:
        odds = overview.log_odds(
            "rmln_cli.detect.damage", stored["picture"], stored["features"].astype(np.float32)
        )
        np.testing.assert_allclose(odds, stored["log_odds"], atol=0.05)


def test_cracks_that_are_found_in_pieces_make_a_cracked_print():
    marks = np.zeros((400, 400), bool)
    marks[20:24, 20:110] = True
    assert not regions.is_cracked(marks)
    marks[:, 20:110] = (np.arange(400) % 50 < 4)[:, None]
    assert regions.is_cracked(marks)
