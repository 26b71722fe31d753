import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont


def test_a_date_stamp_goes_with_its_glow(cli, case, get, gone):
    assert (
        cli(
            "inpaint --detect #eb3232 --tolerance 60 --within 10,10,400,140 -o out.png", case("date.png")
        ).code
        == 0
    )
    assert gone(get("date.png"), get("out.png"), get(case("date.truth.png"))) > 0.95


def test_hard_paint_gets_no_fringe(cli, put, get, rgb, hole):
    rgb[hole] = 20, 240, 30
    assert cli("mask --detect lime --tolerance 40 -o m.png --like", put("a.png", rgb)).code == 0
    assert np.array_equal(get("m.png") > 0, hole)
    assert cli("mask --mr 0.5 --tolerance 40 -o n.png --like a.png").code == 2


@pytest.mark.parametrize(("outline", "shadow"), [(1, 0), (2, 0), (4, 0), (0, 3)])
@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_a_caption_goes_with_its_outline_or_shadow(cli, put, get, gone, cat, outline, shadow, suffix):
    pen, font = ImageDraw.Draw(picture := Image.fromarray(cat)), ImageFont.load_default(30)
    pen.text((40 + shadow, 240 + shadow), "Good morning, all", "black", font)
    pen.text((40, 240), "Good morning, all", "white", font, stroke_width=outline, stroke_fill="black")
    source = put(f"a.{suffix}", np.array(picture), quality=95)
    assert (
        cli(
            "inpaint --detect white --tolerance 60 --within 20,225,320,70 -o out.png --save-mask m.png",
            source,
        ).code
        == 0
    )
    box = np.s_[235:285, 30:300]
    assert gone(get(source)[box], get("out.png")[box], cat[box]) > 0.9
    assert get("m.png")[np.abs(np.array(picture) - cat.astype(int)).max(axis=2) > 20].all()
