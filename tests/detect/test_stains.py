"""The stains here are drawn: they dye a grey or sepia print, and take blue most."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import expect
from served_editor import browser, cache_folder, serve, visit  # noqa: F401

from rmln_cli import InputError, remove_stains

# ruff: noqa: F811 (the fixtures that are imported)

BLOTS = (90, 80, 35), (400, 120, 50), (330, 400, 25), (250, 60, 6)


def stained(picture, absorbs=(0.2, 0.45, 1)):
    y, x = np.indices(picture.shape[:2])
    depth = sum(0.6 * (1.5 - 1.5 * np.hypot(x - a, y - b) / size).clip(0, 1) for a, b, size in BLOTS)
    return np.rint(picture * np.exp(-depth[..., None] * absorbs)).astype(np.uint8)


def share_gone(truth, before, after):
    return 1 - np.sum((after - truth.astype(float)) ** 2) / np.sum((before - truth.astype(float)) ** 2)


@pytest.fixture(scope="module")
def sepia(camera):
    return np.rint(255 * (0.1 + 0.8 * camera[..., None] / 255) ** (0.85, 1, 1.2)).astype(np.uint8)


@pytest.mark.parametrize("absorbs", [(0.05, 0.25, 1), (0.3, 0.6, 1)], ids=["yellow", "rust"])
def test_stains_go_and_the_rest_stays(sepia, absorbs):
    scan = stained(sepia, absorbs)
    result = remove_stains(scan)
    assert share_gone(sepia, scan, result) > 0.95
    assert np.array_equal(result[200:350], scan[200:350])
    assert np.array_equal(remove_stains(sepia), sepia)


@pytest.mark.parametrize(("kind", "unit"), [(np.uint16, 257), (np.uint16, 16), (np.float32, 1 / 255)])
def test_any_depth_is_kept_with_its_alpha(sepia, kind, unit):
    scan = (np.dstack([stained(sepia), sepia[..., 0]]) * float(unit)).astype(kind)
    result = remove_stains(scan)
    assert result.dtype == kind and np.array_equal(result[..., 3], scan[..., 3])
    assert share_gone(sepia, scan[..., :3] / unit, result[..., :3] / unit) > 0.95


def test_a_scan_that_is_surveyed_smaller_is_corrected_at_full_size(sepia):
    truth, scan = (np.array(Image.fromarray(one).resize((1501, 1403))) for one in (sepia, stained(sepia)))
    assert share_gone(truth, scan, remove_stains(scan)) > 0.95


def test_letters_under_a_stain_and_red_ink_stay():
    page, words = Image.new("RGB", (512, 512), (235, 228, 210)), []
    for top in range(20, 480, 30):
        ink = (200, 30, 50) if top in (110, 260) else (30, 28, 25)
        ImageDraw.Draw(page).text(
            (20, top), "the quick brown fox jumps over the dog", ink, ImageFont.load_default(24)
        )
    truth = np.array(page)
    result = remove_stains(scan := stained(truth), warn=words.append)
    assert share_gone(truth, scan, result) > 0.85
    assert result[(truth < 40).all(axis=2)].max() < 45
    red = (truth == (200, 30, 50)).all(axis=2)
    assert np.array_equal(result[red], scan[red]) and "ink" in words[0]


def test_a_tinted_cheek_stays_beside_a_stain(sepia):
    y, x = np.indices(sepia.shape[:2])
    rouge = np.exp(-((np.hypot(x - 420, y - 300) / 20) ** 2))[..., None]
    truth, words = np.rint(sepia * (1 - rouge * (0, 0.3, 0.2))).astype(np.uint8), []
    result = remove_stains(scan := stained(truth), warn=words.append)
    assert share_gone(truth, scan, result) > 0.9
    assert np.array_equal(result[260:340], scan[260:340]) and "tinting" in words[0]


def test_a_colour_photograph_is_left_alone_with_a_word(cli, put, get, cat):
    put("a.png", cat)
    result = cli("inpaint a.png --detect stains")
    assert result.code == 0 and "colour or tinted picture" in result.warnings
    assert np.array_equal(get("a_restored.png"), cat)


def test_a_grey_scan_is_told_that_it_needs_colour(cli, put, camera):
    put("a.png", camera)
    assert "RGB scan" in cli("inpaint a.png --detect stains").warnings
    with pytest.warns(UserWarning, match="RGB scan"):
        assert np.array_equal(remove_stains(camera), camera)


def mounted(picture, colour):
    card = Image.new("RGB", (712, 712), colour)
    card.paste(Image.fromarray(picture), (100, 60))
    return card


def test_a_caption_in_brown_ink_stays(sepia):
    card, words = mounted(stained(sepia), (241, 239, 235)), []
    ImageDraw.Draw(card).text((110, 610), "Uncle Otto, May 1911", (170, 125, 70), ImageFont.load_default(44))
    result = remove_stains(scan := np.array(card), warn=words.append)
    assert share_gone(sepia, stained(sepia), result[60:572, 100:612]) > 0.9
    assert np.abs(result[600:] - scan[600:].astype(int)).max() < 8 and "ink" in words[0]


def test_within_tells_a_print_from_its_coloured_mount(sepia):
    scan, within = np.array(mounted(stained(sepia), (120, 170, 130))), np.zeros((712, 712), bool)
    within[60:572, 100:612] = True
    with pytest.warns(UserWarning, match="--within"):
        assert np.array_equal(remove_stains(scan), scan)
    result = remove_stains(scan, within=within, warn=print)
    assert share_gone(sepia.reshape(-1, 3), scan[within], result[within]) > 0.9


def test_a_mask_of_stains_warns_that_it_is_not_for_filling(cli, put, sepia):
    put("a.png", stained(sepia))
    assert "--mask would fill" in cli("mask --like a.png --detect stains -o m.png").warnings
    assert "--mask would fill" in cli("inpaint a.png --detect stains --save-mask n.png").warnings
    assert not cli("inpaint a.png --detect stains --force").warnings


@pytest.mark.parametrize("limit", ["--within 0,0,256,512", "--keep 256,0,256,512"])
def test_the_command_changes_only_what_it_may(cli, put, get, sepia, limit):
    put("a.png", scan := stained(sepia))
    assert cli(f"inpaint a.png --detect stains {limit}").code == 0
    result, left = get("a_restored.png"), np.indices(sepia.shape[:2])[1] < 256
    assert np.array_equal(result, remove_stains(scan, within=left))
    assert np.array_equal(result[~left], scan[~left])
    assert share_gone(sepia[left], scan[left], result[left]) > 0.95


def test_bad_arguments_are_refused_and_tiny_pictures_are_not(sepia):
    with pytest.raises(InputError, match="within"):
        remove_stains(sepia, within=np.ones((3, 3)))
    with pytest.raises(InputError, match="sensitivity"):
        remove_stains(sepia, 2)
    for height, width in (1, 1), (1, 9), (2, 2), (3, 40):
        assert np.array_equal(remove_stains(sepia[:height, :width], warn=print), sepia[:height, :width])


def test_the_editor_takes_them_out(serve, visit, put, get, sepia):
    put("a.png", scan := stained(sepia))
    viewer = visit(serve("a.png").address)
    viewer.click("More tools")
    viewer.click("Find stains")
    expect(viewer.button("Find stains")).to_be_disabled()
    viewer.click("Fill marks")
    viewer.click("Save")
    assert share_gone(sepia, scan, get("a_restored.png")) > 0.95


def test_yellow_round_another_hue_is_no_stain():
    """As fair hair round a face, in a picture that is otherwise snow."""
    distance = np.hypot(*(np.indices((400, 400)) - 200))
    picture = np.full((400, 400, 3), 215, np.uint8)
    picture[distance < 26], picture[distance < 20] = (205, 180, 120), (200, 110, 120)
    assert np.array_equal(remove_stains(picture, warn=print), picture)


def test_much_yellow_beside_other_colour_is_doubted(sepia):
    scan, heard = stained(sepia), []
    scan[:160] = np.rint(scan[:160] * (1, 0.95, 0.85))
    scan[470:490, 100:130] = 40, 90, 220
    remove_stains(scan, warn=heard.append)
    assert any("if it is a colour photograph" in one for one in heard)
