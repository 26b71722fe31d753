"""`--object`, and a click in the editor."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect
from scipy import ndimage
from served_editor import browser, cache_folder, serve, visit  # noqa: F401

from rmln_cli.models import sam2

# ruff: noqa: F811 (the fixtures that are imported)


def scene(size, *stars):
    """Red stars on soft ground, and where each is."""
    ground = np.random.default_rng(0).normal((90, 140, 90), 8, (12, 16, 3)).astype(np.uint8)
    picture, masks = Image.fromarray(ground).resize(size, Image.Resampling.BICUBIC), []
    for x, y, radius in stars:
        corners = radius * np.tile([1, 0.6], 5) * np.exp(2j * np.pi * np.arange(10) / 10)
        ImageDraw.Draw(mask := Image.new("1", size)).polygon(
            [(x + at.real, y + at.imag) for at in corners], 1
        )
        picture.paste((220, 40, 40), mask=mask)
        masks.append(np.array(mask))
    return np.array(picture), masks


def assert_hugs(found, thing, reach):
    assert found[ndimage.binary_dilation(thing)].all()
    assert not (found & ~ndimage.maximum_filter(thing, 2 * reach + 1)).any()


def test_a_point_and_a_box_each_take_their_thing_with_no_rim(sam2_file, cli, put, get):
    picture, (one, other, third) = scene((400, 300), (80, 80, 45), (300, 210, 50), (320, 60, 35))
    result = cli(
        "inpaint --object 20%,27% --object=-155,155,110,110 -o out.png --save-mask m.png",
        put("a.png", picture),
    )
    assert (result.code, result.warnings) == (0, "")
    assert_hugs(get("m.png") > 0, one | other, 8)
    assert get("out.png")[~third, 0].max() < 140


def test_a_box_limits_what_is_taken(sam2_file, cli, put, get, cat):
    assert cli("mask --object 20,20,60,200 -o m.png --like", put("a.png", cat)).code == 0
    assert not get("m.png")[:, 105:].any() and not get("m.png")[265:].any()


def test_a_small_thing_in_a_large_picture_gets_a_sharp_outline(sam2_file, cli, put, get):
    picture, (star,) = scene((4000, 3000), (2900, 1100, 60))
    assert cli("mask --object 2900,1100 -o m.png --like", put("a.jpg", picture, quality=95)).code == 0
    assert get("m.png").sum() == get("m.png")[1000:1200, 2800:3000].sum()
    assert_hugs(get("m.png")[1000:1200, 2800:3000] > 0, star[1000:1200, 2800:3000], 8)


def test_in_the_editor_clicks_add_and_take_away_and_fill_removes(sam2_file, serve, visit, put):
    picture, (one, other) = scene((400, 300), (80, 80, 45), (300, 210, 50))
    client = serve(put("a.png", picture))
    viewer = visit(client.address, 400)
    viewer.click("Click a thing")
    viewer.stroke((80, 80))
    viewer.stroke((245, 155), (355, 265))
    assert_hugs(client.editor.document.marks(0), one | other, 8)
    viewer.page.keyboard.down("Alt")
    viewer.stroke((80, 80))
    viewer.page.keyboard.up("Alt")
    viewer.click("Fill marks")
    assert client.shown()[other, 0].max() < 140 < client.shown()[one, 0].min()


def test_without_the_extra_the_command_and_the_page_say_what_to_install(
    cli, serve, visit, put, rgb, monkeypatch
):
    monkeypatch.setattr(sam2, "lacking", sam2.lacking.__wrapped__)
    monkeypatch.setattr(sam2, "find_spec", lambda _: None)
    result = cli("inpaint --object 5,5", put("a.png", rgb))
    assert result.code == 1 and "pip install torch transformers" in result.errors[0]
    viewer = visit(serve("a.png").address, 48)
    viewer.press("w")
    viewer.stroke((10, 10))
    expect(viewer.page.get_by_role("alert")).to_contain_text("pip install torch transformers")


@pytest.mark.parametrize(
    ("given", "cause"), [("5", "X,Y or X,Y,W,H"), ("5,5,0,3", "W and H"), ("48,5", "lies off")]
)
def test_a_wrong_place_is_refused(sam2_file, cli, put, rgb, given, cause):
    assert cause in cli(f"inpaint --object {given}", put("a.png", rgb)).errors[0]
