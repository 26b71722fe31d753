"""Looking over the detector's marks before they are filled."""

import numpy as np
import pytest
from playwright.sync_api import expect

from rmln_cli import find_dust

KEPT, FILLED = np.s_[38:43, 58:63], np.s_[58:63, 198:203]


@pytest.fixture
def dusty(camera, put):
    """256x128, with two dark specks in the sky."""
    pixels = camera[:128, 256:].copy()
    y, x = np.mgrid[-2:3, -2:3]
    for speck in (KEPT, FILLED):
        pixels[speck][np.hypot(x, y) < 2.5] = 30
    put("a.png", pixels)
    return pixels


def test_the_marks_are_those_of_the_detector_at_each_sensitivity(serve, dusty, get):
    client = serve("a.png")
    client.do("find_dust")
    for sensitivity in (0.1, 1):
        client.do("sensitivity", sensitivity=sensitivity)
        client.do("save_mask")
        assert np.array_equal(get("a_mask.png") > 0, find_dust(dusty, sensitivity))
    client.do("drop_marks")
    assert np.array_equal(client.shown()[..., 0], dusty)
    assert client.state["unsaved"] == []


def test_an_erased_mark_is_not_filled(serve, visit, dusty, get):
    client = serve("a.png")
    viewer = visit(client.address, 256)
    viewer.click("Find dust")
    tinted = viewer.unzoomed()[..., 0] != dusty
    assert tinted[KEPT][2, 2] and tinted[FILLED][2, 2]
    viewer.press("e", "]", "]", "]")
    viewer.stroke((60, 40))
    viewer.page.get_by_role("slider", name="Sensitivity").fill("0.7")
    viewer.settle()
    viewer.page.on("dialog", lambda dialog: dialog.accept())
    viewer.page.reload()
    expect(viewer.page.get_by_role("slider", name="Sensitivity")).to_have_value("0.7")
    viewer.click("Fill marks")
    viewer.click("Save")
    saved, marked = get("a_restored.png"), find_dust(dusty, 0.7)
    assert np.array_equal(saved[KEPT], dusty[KEPT])
    assert saved[FILLED].min() > 150
    assert np.array_equal(saved[~marked], dusty[~marked])
    assert np.array_equal(saved, viewer.unzoomed()[..., 0])


def test_save_fills_open_marks_first_and_one_undo_takes_them_back(serve, dusty, get):
    client = serve("a.png")
    client.do("find_dust")
    client.do("save")
    assert get("a_restored.png")[FILLED].min() > 150
    assert np.array_equal(get("a_restored.png"), client.shown()[..., 0])
    client.do("undo")
    assert np.array_equal(client.shown()[..., 0], dusty)
