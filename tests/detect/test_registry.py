"""One entry in the table makes a detector, for every front end."""

import numpy as np
import pytest
from playwright.sync_api import expect
from served_editor import browser, cache_folder, serve, visit  # noqa: F401

from rmln_cli import inpaint_file
from rmln_cli.detect.registry import DETECTORS, Button, Detector
from rmln_cli.detect.search import Marks, always

# ruff: noqa: F811 (the fixtures that are imported)


@pytest.fixture
def looks():
    return []


@pytest.fixture
def glaring(monkeypatch, put, looks):
    """A picture with a bright and a brighter patch, and a detector that marks glare."""

    def prepare(search):
        looks.append(search.page)
        brightness = search.shown.mean(axis=2)
        return lambda sensitivity: Marks(brightness > 255 - 50 * sensitivity)

    entry = Detector(
        "glare", "Burnt-out patches", prepare, ("sensitivity",), Button("Find glare", "Squinting")
    )
    monkeypatch.setitem(DETECTORS, entry.name, entry)
    pixels = np.full((120, 160), 100, np.uint8)
    pixels[10:14, 10:14], pixels[50:54, 60:64] = 250, 220
    put("a.png", pixels)
    return pixels


def test_the_command_has_it(cli, get, glaring):
    assert cli("inpaint a.png --detect glare").code == 0
    assert np.array_equal(get("a_restored.png"), np.where(glaring == 250, 100, glaring))
    assert "did you mean glare" in cli("inpaint a.png --detect glaer").errors[0]
    assert "glare" in cli("inpaint a.png --detect alpha --sensitivity 1").errors[0]
    assert "--tolerance goes with" in cli("inpaint a.png --detect glare --tolerance 1").errors[0]


@pytest.mark.parametrize("command", ["inpaint", "mask"])
def test_the_help_lists_it(cli, glaring, command):
    (line,) = [line for line in cli(f"{command} --help").out.splitlines() if "Burnt-out patches" in line]
    assert line.split()[0] == "glare" and "--sensitivity" in line


def test_rmln_mask_has_it(cli, get, glaring):
    assert cli("mask --like a.png --detect glare --sensitivity 1 -o m.png").code == 0
    assert np.array_equal(get("m.png") > 0, glaring > 100)


def test_inpaint_file_has_it(cli, get, glaring):
    inpaint_file("a.png", detect="glare", sensitivity=1)
    assert (get("a_restored.png") == 100).all()


def test_the_editor_has_it_and_looks_only_once(serve, visit, get, glaring, looks):
    viewer = visit(serve("a.png").address)
    viewer.click("More tools")
    viewer.click("Find glare")
    expect(viewer.button("Find glare")).to_be_disabled()
    viewer.page.get_by_role("slider", name="Sensitivity").fill("1")
    viewer.click("Fill marks")
    viewer.click("Save")
    assert (get("a_restored.png") == 100).all() and looks == [0]


def test_a_detector_may_correct_what_no_other_marks(cli, get, glaring, monkeypatch):
    def dim(frame, where):
        return np.where(where[..., None], frame.pixels // 2, frame.pixels)

    entry = Detector("dim", "", lambda search: always(Marks(search.shown[..., 0] > 200, correction=dim)))
    monkeypatch.setitem(DETECTORS, entry.name, entry)
    assert cli("inpaint a.png --detect dim --detect glare").code == 0
    assert get("a_restored.png")[[12, 52], [12, 62]].tolist() == [100, 110]


def test_the_order_of_the_names_does_not_matter(cli, put, cat):
    pixels = cat[:96, :96].copy()
    pixels[40:44, 20:70], pixels[::13, ::17] = (255, 0, 0), 255
    put("a.png", pixels)
    kinds = ["--detect=red", "--detect=impulse", "--detect=dust"]
    one, other = (cli("mask --like a.png -o -", *order) for order in (kinds, kinds[::-1]))
    assert one.code == 0 and one.stdout == other.stdout
