"""The page in Chromium: from a stroke to the file."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from playwright.sync_api import expect

ACROSS_THE_SPOT = (74, 60), (86, 60)


@pytest.fixture
def viewer(serve, visit, put, spotted):
    put("a.png", spotted)
    return visit(serve("a.png").address)


def has_spot(pixels):
    return bool((pixels[..., 1] > 2.0 * pixels[..., 0] + 100).any())


def outside_the_stroke(pixels):
    outside = np.ones(pixels.shape[:2], bool)
    outside[54:66, 68:92] = False
    return pixels[outside]


def test_a_stroke_removes_the_spot_and_the_file_holds_what_is_shown(viewer, spotted, get):
    assert np.array_equal(viewer.unzoomed(), spotted)
    viewer.stroke(*ACROSS_THE_SPOT)
    viewer.click("Save")
    expect(viewer.page.get_by_text("Saved a_restored.png")).to_be_visible()
    saved = get("a_restored.png")
    assert np.array_equal(saved, viewer.unzoomed())
    assert not has_spot(saved)
    assert np.array_equal(outside_the_stroke(saved), outside_the_stroke(spotted))


def test_undo_redo_try_again_and_the_eraser(viewer, spotted):
    expect(viewer.button("Undo")).to_be_disabled()
    viewer.stroke(*ACROSS_THE_SPOT)
    first = viewer.unzoomed()
    viewer.click("Undo")
    assert np.array_equal(viewer.unzoomed(), spotted)
    viewer.press("Control+Shift+Z")
    assert np.array_equal(viewer.unzoomed(), first)
    viewer.click("Try another")
    second = viewer.unzoomed()
    assert not np.array_equal(second, first)
    assert np.array_equal(outside_the_stroke(second), outside_the_stroke(spotted))
    viewer.press("e", "]", "]")
    viewer.stroke(*ACROSS_THE_SPOT)
    assert np.array_equal(viewer.unzoomed(), spotted)


def test_a_held_key_and_the_divider_show_the_original(viewer):
    viewer.stroke(*ACROSS_THE_SPOT)
    viewer.page.keyboard.down("o")
    viewer.settle()
    assert has_spot(viewer.canvas())
    viewer.page.keyboard.up("o")
    viewer.click("Compare")
    viewer.stroke((80, 30), (40, 30))
    assert not has_spot(viewer.canvas())
    viewer.stroke((40, 30), (120, 30))
    assert has_spot(viewer.canvas())
    expect(viewer.page.get_by_role("slider", name="Divider")).to_have_attribute("aria-valuenow", "75")


def test_the_mask_is_shown_where_the_exported_one_is_white(viewer, get):
    viewer.click("Rectangle")
    viewer.stroke((90, 66), (70, 54))
    plain = viewer.unzoomed()
    viewer.click("Show mask")
    tinted = (viewer.unzoomed() != plain).any(axis=2)
    viewer.click("Export mask")
    expected = np.zeros((120, 160), bool)
    expected[54:66, 70:90] = True
    assert np.array_equal(get("a_mask.png") == 255, expected)
    assert tinted[expected].all()
    assert tinted.sum() <= 14 * 22


def test_leaving_warns_and_a_reload_brings_everything_back(viewer):
    warnings = []
    viewer.page.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    viewer.stroke(*ACROSS_THE_SPOT)
    viewer.press("e", "+")
    before = viewer.canvas()
    viewer.page.reload()
    viewer.settle()
    assert warnings == ["beforeunload"]
    assert np.array_equal(viewer.canvas(), before)
    expect(viewer.button("Eraser")).to_have_attribute("aria-pressed", "true")
    expect(viewer.button("Undo")).to_be_enabled()
    viewer.click("Save")
    viewer.page.reload()
    assert len(warnings) == 1


def test_save_during_a_fill_waits_for_it(gate, viewer, get, files):
    viewer.hold(*ACROSS_THE_SPOT)
    viewer.page.mouse.up()
    viewer.button("Save").click()
    expect(viewer.page.get_by_role("status")).to_contain_text("Filling… 1 more")
    expect(viewer.page.get_by_role("progressbar")).to_be_visible()
    assert files() == {"a.png"}
    gate.set()
    viewer.settle()
    assert not has_spot(get("a_restored.png"))


def test_a_16_bit_file_keeps_its_depth_and_tags(serve, visit, spotted, tmp_path):
    deep = spotted * np.uint16(256) + np.random.default_rng(0).integers(0, 256, spotted.shape, np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", deep, resolution=(600, 600), software="Scanner")
    viewer = visit(serve("a.tif").address)
    viewer.stroke(*ACROSS_THE_SPOT)
    viewer.click("Save")
    with tifffile.TiffFile(tmp_path / "a_restored.tif") as file:
        saved, page = file.asarray(), file.pages[0]
        assert (saved.dtype, page.resolution, page.software) == (np.uint16, (600, 600), "Scanner")
    assert np.array_equal(outside_the_stroke(saved), outside_the_stroke(deep))
    assert np.abs(saved / 257 - viewer.unzoomed()).max() < 0.51
    assert not has_spot(saved >> 8)
    assert len(np.unique(saved[58:62, 74:86] % 257)) > 50


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
def test_a_rotated_file_is_painted_the_right_way_up(serve, visit, put, spotted, tmp_path, name):
    def upright(path):
        with Image.open(path) as image:
            assert image.getexif()[271] == "Maker"
            return np.array(ImageOps.exif_transpose(image))

    exif = Image.Exif()
    exif.update({274: 6, 271: "Maker"})
    original = upright(put(name, np.rot90(spotted), exif=exif, quality=98, subsampling=0))
    viewer = visit(serve(name).address)
    assert has_spot(original)
    assert np.array_equal(viewer.unzoomed(), original)
    viewer.stroke(*ACROSS_THE_SPOT)
    viewer.click("Save")
    saved = upright(tmp_path / "a_restored.png")
    assert not has_spot(saved)
    assert np.array_equal(outside_the_stroke(saved), outside_the_stroke(original))


def test_it_asks_before_it_replaces_a_file(viewer, tmp_path, get):
    (other := tmp_path / "a_restored.png").write_text("mine")
    viewer.click("Save")
    viewer.click("Cancel")
    viewer.click("Save")
    viewer.click("Keep both")
    expect(viewer.page.get_by_text("Saved a_2_restored.png")).to_be_visible()
    assert other.read_text() == "mine"
    assert get("a_2_restored.png").shape == (120, 160, 3)


def test_errors_show_in_words(viewer):
    viewer.press("r")
    viewer.stroke((-2, -2), (162, 122))
    expect(viewer.page.get_by_role("alert")).to_contain_text("nothing is left to restore from")


def test_next_and_previous_keep_the_work_and_names_stay_text(serve, visit, put, spotted, photo):
    name = "b<img src=x onerror=alert(1)>.png"
    put("in/a.png", spotted), put(f"in/{name}", photo[::-1])
    viewer = visit(serve("in").address)
    viewer.stroke(*ACROSS_THE_SPOT)
    edited = viewer.unzoomed()
    viewer.click("Next file")
    assert np.array_equal(viewer.unzoomed(), photo[::-1])
    viewer.click("Save")
    expect(viewer.page.get_by_role("heading", level=1)).to_have_text(name)
    expect(viewer.page.get_by_text("1 more edited")).to_be_visible()
    expect(viewer.page.locator("img[src=x]")).to_have_count(0)
    viewer.click("Previous file")
    assert np.array_equal(viewer.unzoomed(), edited)
