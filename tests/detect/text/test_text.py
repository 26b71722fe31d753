"""The text here is drawn in Pillow's own font, which the detector was not trained on."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from rmln_cli import find_text
from rmln_cli.detect import overview

needs_model = pytest.mark.usefixtures("dinov2_file")


def captioned(ground, place, size, ink="white", outline=0):
    """The picture, and where it has plainly changed."""
    pen = ImageDraw.Draw(picture := Image.fromarray(ground))
    pen.text(
        place,
        "Later that day, 14 May",
        ink,
        ImageFont.load_default(size),
        stroke_width=outline,
        stroke_fill="black",
    )
    return np.array(picture), np.abs(np.array(picture) - ground.astype(int)).max(axis=2) > 25


@needs_model
@pytest.mark.parametrize(("ink", "outline"), [("white", 2), ("yellow", 0), ("black", 0)])
def test_the_strokes_are_marked_with_their_outline_and_not_their_box(cat, ink, outline):
    picture, strokes = captioned(cat, (20, 30), 36, ink, outline)
    marks = find_text(picture)
    assert marks[strokes].mean() > 0.99 and ndimage.distance_transform_edt(~strokes)[marks].max() < 9
    assert marks[ndimage.find_objects(strokes.view(np.uint8))[0]].mean() < 0.8


@needs_model
def test_huge_letters_are_marked_whole(cat):
    ImageDraw.Draw(picture := Image.fromarray(cat)).text(
        (30, 70), "SALE", "white", ImageFont.load_default(140), stroke_width=5
    )
    assert find_text(np.array(picture))[(np.array(picture) == 255).all(axis=2)].mean() > 0.99


@needs_model
def test_a_small_stamp_on_a_large_picture_is_marked_closely(cat):
    ground = np.array(Image.fromarray(cat).resize((3000, 2000)))
    picture, strokes = captioned(ground, (2450, 1880), 44, "orange")
    marks = find_text(picture)
    assert marks[strokes].mean() > 0.99 and marks.sum() < 3 * strokes.sum()


@needs_model
def test_a_date_stamp_goes_with_no_colour_given(cli, case, get, gone):
    assert cli("inpaint --detect text -o out.png", case("date.png")).code == 0
    assert gone(get("date.png"), get("out.png"), get(case("date.truth.png"))) > 0.9


@needs_model
def test_within_spares_other_text_and_a_picture_without_any_stays(cli, put, get, cat, camera):
    picture, strokes = captioned(captioned(cat, (20, 20), 30)[0], (20, 250), 30)
    assert cli("mask --detect text --within 0,-25%,100%,25% -o m.png --like", put("a.png", picture)).code == 0
    assert get("m.png")[strokes].mean() > 250 and not get("m.png")[:225].any()
    assert not find_text(cat).any() and find_text(camera).mean() < 0.001


def test_the_network_gives_what_torch_gave(request):
    with np.load(request.path.with_name("torch-answer.npz")) as stored:
        odds = overview.log_odds(
            "rmln_cli.detect.text", stored["picture"], stored["features"].astype(np.float32)
        )
        np.testing.assert_allclose(odds, stored["log_odds"], atol=0.1)
