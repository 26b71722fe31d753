"""What Undo, leaving a file and a crash must keep, with the real fills."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms


def stroke(tool, *points, radius=3, **more):
    return {"tool": tool, "points": [list(point) for point in points], "radius": radius, **more}


@pytest.fixture
def client(serve, put, spotted):
    put("in/a.png", spotted), put("in/b.png", spotted)
    return serve("in", output="out")


def test_growing_is_a_step_and_one_drag_of_the_slider_is_one(client):
    client.do("find_dust")
    client.box(10, 10, 14, 14)
    before = client.shown("marks")
    for sensitivity in (0.6, 0.7, 1):
        client.do("sensitivity", sensitivity=sensitivity, continues=sensitivity > 0.6)
    slid = client.shown("marks")
    client.do("grow")
    assert not np.array_equal(client.shown("marks"), slid)
    client.do("undo")
    assert np.array_equal(client.shown("marks"), slid)
    client.do("undo")
    assert (
        np.array_equal(client.shown("marks"), before)
        and client.state["document"]["review"]["sensitivity"] == 0.5
    )


def test_a_script_that_undoes_a_fill_of_marks_does_not_save_it(client, get, spotted):
    client.do("select")
    client.box(77, 57, 83, 63)
    for action in ("fill_marks", "undo", "save"):
        client.do(action)
    assert np.array_equal(get("out/a.png"), spotted)


@pytest.mark.parametrize("crashes", [False, True])
def test_sensor_spots_are_still_lifted_and_not_filled_when_one_comes_back(serve, put, crashes):
    y, x = np.indices((120, 160))
    sky = np.random.default_rng(0).normal(150, 1, y.shape) - 12 * np.exp(
        -((y - 60) ** 2 + (x - 80) ** 2) / 40
    )
    put("a.png", np.rint(sky).astype(np.uint8)), put("b.png", y.astype(np.uint8))
    client = serve(".")
    client.do("find_spots")
    client.do("stroke", stroke=stroke("eraser", (72, 60)))
    client.do("fill_marks")
    lifted = client.shown()
    client.do("undo")
    if crashes:
        (client := serve(".")).do("recover")
    client.do("open", file=1)
    client.do("open", file=0)
    assert client.state["document"]["review"]["kind"] == "spots"
    client.do("fill_marks")
    assert np.array_equal(client.shown(), lifted) and lifted[60, 80, 0] > 145


def test_a_heal_stays_under_a_stroke_beside_it(client):
    client.do("stroke", stroke=stroke("heal", (80, 60), radius=6, offset=[30, 0]))
    healed = client.shown()
    client.box(84, 54, 96, 66)
    assert np.array_equal(client.shown()[:, :84], healed[:, :84])


def test_heal_does_not_copy_what_is_transparent(serve, put, spotted):
    alpha = np.full(spotted.shape[:2], 255, np.uint8)
    alpha[50:70, 70:90] = 0
    client = serve(put("a.png", np.dstack([spotted, alpha])))
    client.do("stroke", stroke=stroke("heal", (30, 60), offset=[50, 0]))
    assert "transparent" in client.said("error") and not client.state["unsaved"]


def test_dont_copy_makes_again_what_is_left_of_the_fill(serve, put):
    picture = np.random.default_rng(0).integers(90, 110, (120, 160, 3), np.uint8)
    picture[:, :60] = 250, 0, 0
    client = serve(put("a.png", picture))
    client.box(40, 40, 90, 80)
    client.do("stroke", stroke=stroke("eraser", (90, 80), radius=6))
    client.do("stroke", stroke=stroke("avoid", (0, 0), (0, 120), radius=62))
    assert client.shown()[40:80, 40:90, 0].max() < 200
    assert np.array_equal(client.shown()[78:80, 88:90, :3], picture[78:80, 88:90])


def test_the_exported_mask_is_what_was_filled(client, get):
    client.box(77, 57, 83, 63)
    client.do("select")
    client.box(10, 10, 20, 20)
    client.do("save_mask")
    assert np.count_nonzero(get("out/masks/a.png")) == 36 and "open marks" in client.said("note")


def test_the_last_mask_is_as_it_stands_and_goes_on_all_pages(serve, rgb, hole):
    for name in "ab":
        tifffile.imwrite(f"{name}.tif", np.stack([rgb, rgb]), photometric="rgb")
    client = serve("a.tif", "b.tif")
    client.box(10, 6, 15, 9)
    client.do("open", file=1)
    client.do("repeat_mask", file=1, all_pages=True)
    assert all(np.array_equal(client.editor.document.mask(page), hole) for page in (0, 1))
    client.do("open", file=0)
    client.do("undo")
    client.do("open", file=1)
    assert not client.state["hasLastMask"]


def test_a_fill_of_the_given_mask_that_was_erased_stays_erased_after_a_crash(serve, put, spotted):
    mask = np.zeros(spotted.shape[:2], bool)
    mask[57:63, 77:83] = mask[10:14, 10:14] = True
    put("a.png", spotted), put("m.png", mask)
    client = serve("a.png", mask="m.png")
    client.do("stroke", stroke=stroke("eraser", (80, 60), radius=8))
    client.do("find_dust")
    client.do("sensitivity", sensitivity=0.9)
    again = serve("a.png", mask="m.png")
    again.do("recover")
    assert all(
        np.array_equal(again.shown(layer), client.shown(layer)) for layer in ("result", "mask", "marks")
    )
    assert again.state["document"]["review"] == client.state["document"]["review"]


def test_a_save_in_place_is_no_foreign_change_and_can_be_undone(serve, put, get, spotted):
    put("in/a.png", spotted), put("in/b.png", spotted)
    client = serve("in/a.png", "in/b.png", output="in/")
    client.box(77, 57, 83, 63)
    client.do("save", if_exists="replace")
    client.box(10, 10, 14, 14)
    for action, file in (("open", 1), ("open", 0), ("undo", 0), ("undo", 0)):
        client.do(action, file=file)
    assert not client.said("warning") and get("in/a.png")[60, 80, 1] < 255
    (again := serve("in/a.png", output="in/")).do("recover")
    assert all(np.array_equal(one.shown()[..., :3], spotted) for one in (client, again))


def test_a_grey_profile_is_applied(serve, put):
    # A grey profile with a gamma of 1, on the header of one of Pillow's.
    header = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()[:128])
    header[:4], header[16:20] = (160).to_bytes(4), b"GRAY"
    tags = (1).to_bytes(4) + b"kTRC" + (144).to_bytes(4) + (14).to_bytes(4)
    profile = bytes(header) + tags + b"curv" + bytes(4) + (1).to_bytes(4) + b"\1\0\0\0"
    Image.new("L", (8, 8), 128).save("a.png", icc_profile=profile)
    assert serve("a.png").shown()[0, 0, :3] == pytest.approx([188] * 3, abs=1)


def test_an_earlier_repair_that_was_undone_is_not_replaced_unasked(client, serve):
    client.box(77, 57, 83, 63)
    client.do("save")
    again = serve("in", output="out")
    for action in ("go_on", "undo", "save_all"):
        again.do(action)
    assert again.state["question"]["about"] == "file"


def test_restored_work_is_not_offered_an_earlier_repair(client, serve):
    client.box(77, 57, 83, 63)
    client.do("save")
    client.box(10, 10, 14, 14)
    (again := serve("in", output="out")).do("recover")
    assert not again.state["offersRepair"]


def test_a_given_mask_that_was_undone_is_not_written_after_a_crash(client, serve, put, spotted, files):
    options = {"output": "out", "mask": str(put("m.png", spotted[..., 1] == 255))}
    serve("in", **options).do("undo")
    (again := serve("in", **options)).do("save_all")
    assert "out/b.png" in files() and "out/a.png" not in files()
    again.do("recover")
    assert np.array_equal(again.shown()[..., :3], spotted)


def test_the_sensitivity_still_moves_marks_that_were_grown(client):
    shown = []
    for order in (("grow", "sensitivity"), ("sensitivity", "grow")):
        client.do("find_dust")
        client.do("sensitivity", sensitivity=1)
        widest = client.state["document"]["review"]["share"]
        for action in order:
            client.do(action, sensitivity=0)
        shown.append(client.shown("marks"))
        client.do("drop_marks")
    assert widest and np.array_equal(*shown)
