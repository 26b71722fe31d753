"""Marks, keys and small things in the browser."""

import numpy as np
import pytest
from playwright.sync_api import expect


@pytest.fixture
def folder(serve, visit, put, spotted):
    put("in/a.png", spotted), put("in/b.png", spotted)
    client = serve("in", output="out")
    return client, visit(client.address)


def test_undo_goes_to_the_start_and_redo_all_the_way(folder, spotted):
    _, viewer = folder
    viewer.stroke((20, 20))
    viewer.press("s")
    viewer.stroke((80, 60))
    viewer.click("Discard")
    viewer.click("Undo")
    viewer.click("Fill marks")
    viewer.stroke((120, 30))
    last = viewer.unzoomed()
    viewer.press(*["Control+z"] * 5)
    expect(viewer.button("Undo")).to_be_disabled()
    assert np.array_equal(viewer.unzoomed(), spotted)
    viewer.press(*["Control+y"] * 5)
    assert np.array_equal(viewer.unzoomed(), last) and last[60, 80, 1] < 255


def test_the_lasso_marks(folder):
    client, viewer = folder
    viewer.press("l")
    viewer.stroke((70, 50), (90, 50), (90, 70), (70, 70))
    expect(viewer.button("Fill marks")).to_be_visible()
    assert client.shown("marks")[60, 80, 3] and not client.shown("mask").any()


@pytest.mark.parametrize("key", ["a", "j"])
def test_select_takes_a_tool_that_marks(folder, key):
    client, viewer = folder
    viewer.press(key, "s")
    viewer.stroke((80, 60))
    expect(viewer.button("Brush")).to_have_attribute("aria-pressed", "true")
    assert client.shown("marks")[60, 80, 3]


def test_keys_that_come_during_a_fill_are_queued(gate, folder):
    client, viewer = folder
    viewer.hold((20, 20))
    viewer.page.mouse.up()
    viewer.page.keyboard.press("s")
    viewer.hold((80, 60))
    viewer.page.mouse.up()
    for key in "ggfny":
        viewer.page.keyboard.press(key)
    gate.set()
    viewer.settle()
    mask = client.editor.document.mask(0)
    assert client.state["unsaved"] == [0, 1] and mask[40:, 40:].sum() > 1.5 * mask[:40, :40].sum() > 0


def test_holding_g_goes_on_growing(folder):
    client, viewer = folder
    viewer.press("s")
    viewer.stroke((80, 60))
    for _ in range(3):  # each further press without a release is a repeat
        viewer.page.keyboard.down("g")
        viewer.settle()
    assert len(client.editor.document.history.done) == 5


def test_the_tint_of_dont_copy_shows_only_with_its_tool(folder, spotted):
    _, viewer = folder
    viewer.press("a")
    expect(viewer.page.get_by_role("status")).to_contain_text("where it really is")
    viewer.stroke((20, 20))
    assert not np.array_equal(viewer.unzoomed(), spotted)
    viewer.press("b")
    assert np.array_equal(viewer.unzoomed(), spotted)


def test_the_foot_shows_the_outputs_folder(folder, tmp_path):
    expect(folder[1].page.locator("footer")).to_contain_text(str(tmp_path / "out"))


def test_a_small_phone_has_room_for_the_picture(folder, visit):
    viewer = visit(folder[0].address, viewport={"width": 320, "height": 568}, has_touch=True)
    viewer.click("More tools")
    viewer.click("Select")
    assert viewer.picture.bounding_box()["height"] > 200


def test_a_scan_and_its_infrared_are_paired_and_only_one_tab_downloads(serve, visit, case):
    case("ir-pair.tif", "ir-pair_IR.tif")
    client = serve()
    viewer = visit(client.address)
    viewer.page.locator("#chooser").set_input_files(["ir-pair_IR.tif", "ir-pair.tif"])
    expect(viewer.picture).to_be_visible()
    viewer.click("More tools")
    expect(viewer.button("Find by infrared")).to_be_visible()
    assert client.state["names"] == ["ir-pair.tif"]
    other, downloads = visit(client.address), []
    other.page.on("download", lambda download: downloads.append(download))
    with viewer.page.expect_download():
        viewer.click("Save")
    expect(other.page.get_by_text("Saved ir-pair")).to_be_visible()
    other.page.wait_for_timeout(300)
    assert not downloads
