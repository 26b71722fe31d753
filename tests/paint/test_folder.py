"""A folder in the browser: its badges, its questions, and what "Write all" writes."""

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect


@pytest.fixture
def three(put, spotted):
    for name in "abc":
        put(f"in/{name}.png", spotted)


def edit_all(client):
    for file in range(3):
        client.box(77, 57, 83, 63, file=file)


def test_marks_that_were_only_looked_at_are_asked_about(serve, visit, three, files):
    client = serve("in", output="out")
    viewer = visit(client.address)
    viewer.press("d", "n", "p", "n")
    viewer.stroke((80, 60))
    viewer.click("Write all")
    expect(viewer.page.get_by_role("dialog")).to_contain_text("a.png has marks that are not filled")
    viewer.click("Leave them")
    expect(viewer.page.get_by_text("Wrote 1 file")).to_be_visible()
    assert {name for name in files() if name.startswith("out")} == {"out/b.png"}


@pytest.mark.parametrize(("answer", "is_filled"), [("Fill them", True), ("Leave them", False)])
def test_save_asks_about_marks_whose_fill_was_undone(serve, visit, put, get, spotted, answer, is_filled):
    put("a_restored.png", spotted[::-1])
    put("a.png", spotted)
    viewer = visit(serve("a.png").address)
    viewer.press("s")
    viewer.stroke((80, 60))
    viewer.press("f", "Control+z", "Control+s")
    viewer.click(answer)
    viewer.click("Replace")
    expect(viewer.page.get_by_text("Saved a_")).to_be_visible()
    assert np.array_equal(get("a_restored.png"), spotted) != is_filled


def test_a_failure_stays_in_sight_and_reaches_the_terminal(serve, visit, put, spotted, tmp_path, capsys):
    for number in range(12):
        put(f"in/{number:02}.png", spotted[:20, :20])
    client = serve("in", output="out")
    (tmp_path / "out/00.png").mkdir(parents=True)
    for file in range(12):
        client.box(5, 5, 7, 7, file=file)
    viewer = visit(client.address)
    viewer.click("Write all")
    for _ in range(6):
        viewer.page.keyboard.press("n")
        viewer.click("Save")
    expect(viewer.page.get_by_role("alert")).to_contain_text(
        ["it is a folder", "Wrote 11 files; 1 could not be written: 00.png"]
    )
    assert "it is a folder" in capsys.readouterr().out


def test_skip_and_replace_all(serve, visit, three, put, get, photo):
    for name in "abc":
        put(f"out/{name}.png", photo[::-1])
    edit_all(client := serve("in", output="out"))
    viewer = visit(client.address)
    viewer.click("Write all")
    viewer.click("Skip")
    expect(viewer.page.get_by_role("dialog")).to_contain_text("b.png")
    viewer.click("Replace all")
    expect(viewer.page.get_by_text("Wrote 2 files; 1 skipped: a.png")).to_be_visible()
    assert [np.array_equal(get(f"out/{name}.png"), photo[::-1]) for name in "abc"] == [True, False, False]


def test_after_a_crash_the_page_shows_where_the_work_is(serve, visit, three, spotted):
    tifffile.imwrite("in/d.tif", np.stack([spotted] * 3), photometric="rgb")
    crashed = serve("in")
    crashed.box(77, 57, 83, 63, file=1)
    crashed.box(77, 57, 83, 63, file=3, page=2)
    viewer = visit(serve("in").address)
    expect(viewer.page.get_by_text("unwritten work on b.png and d.tif")).to_be_visible()
    viewer.click("File 4, restore")
    viewer.click("Restore it")
    expect(viewer.page.get_by_text("3 / 3")).to_be_visible()
    viewer.click("Go there")
    expect(viewer.button("Restore it")).to_be_visible()


def test_an_earlier_repair_shows_as_written_and_can_be_gone_on_from(serve, visit, three, get):
    (first := serve("in")).box(77, 57, 83, 63)
    first.do("save")
    viewer = visit(serve("in").address)
    expect(viewer.button("File 1, written")).to_be_visible()
    viewer.click("Go on from the repair")
    viewer.stroke((20, 20))
    viewer.click("Save")
    changed = (get("in/a_restored.png") != get("in/a.png")).any(axis=2)
    assert changed[60, 80] and changed[15:25, 15:25].any()


def test_write_all_fills_the_given_mask_on_files_that_were_never_opened(serve, three, put, get, spotted):
    client = serve("in", output="out", mask=str(put("m.png", spotted[..., 1] == 255)))
    client.do("save_all")
    assert all(get(f"out/{name}.png")[60, 80, 1] < 255 for name in "abc")


def test_two_files_of_one_stem_get_two_names_and_two_masks(serve, restore, put, rgb, files, get):
    put("in/04.jpg", rgb), put("in/04.png", rgb)
    client = serve("in")
    for file in (0, 1):
        client.box(5, 5, 8 + file, 8, file=file)
        client.do("save", file=file)
        client.do("save_mask", file=file)
    assert files() - {"in/04.jpg", "in/04.png"} == {
        "in/04.jpg_restored.png",
        "in/04_restored.png",
        "in/masks/04.jpg.png",
        "in/masks/04.png.png",
    }
    assert serve("in").state["written"] == [0, 1]
    restore("in/04.png --mask in/masks -o again.png --save-mask used.png")
    assert np.count_nonzero(get("used.png")) == 12


def test_an_empty_picture_is_listed_with_the_reason(serve, visit, three, tmp_path):
    (tmp_path / "in/b.png").write_bytes(b"")
    (tmp_path / "in/c.png").write_bytes(bytes(500))
    viewer = visit(serve("in").address)
    expect(viewer.button("File 3, broken")).to_be_visible()
    viewer.click("File 2, broken")
    expect(viewer.page.get_by_role("alert")).to_contain_text("b.png: is empty")
