"""Orders and their effect on the pixels, without a browser."""

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from rmln_cli.paint.tools import filling
from rmln_cli.paint.tools.strokes import Stroke

DAB = {"tool": "brush", "points": [[12, 8]], "radius": 2}
positions = st.floats(-10, 95)


@given(st.lists(st.tuples(positions, positions), min_size=1, max_size=4), st.floats(1, 25))
def test_a_stroke_covers_the_pixels_within_its_radius(points, radius):
    region = Stroke("brush", np.array(points), radius).cover((20, 90))
    covered = region.within((slice(0, 20), slice(0, 90))) if region else np.zeros((20, 90), bool)
    path = np.concatenate([np.linspace(a, b, 200) for a, b in zip(points[:1] + points, points, strict=False)])
    y, x = np.mgrid[:20, :90] + 0.5
    distance = np.hypot(x[..., None] - path[:, 0], y[..., None] - path[:, 1]).min(axis=2)
    assert covered[distance < radius - 0.01].all()
    assert not covered[distance > radius + 0.1].any()


def test_any_run_of_edits_is_undone_and_redone_exactly(serve, put, rgb):
    put("a.png", rgb)
    client, rng, seen = serve("a.png"), np.random.default_rng(1), [rgb]
    for tool in ("brush", "brush", "eraser", "rectangle", "eraser", "brush"):
        points = [[24, 16], (rng.uniform(-8, 8, 2) + np.array([24, 16])).tolist()]
        client.do("stroke", stroke={"tool": tool, "points": points, "radius": 2})
        seen.append(client.shown()[..., :3])
        untouched = ~client.editor.document.mask(0)
        assert np.array_equal(seen[-1][untouched], rgb[untouched])
    for action, expected in [
        *(("undo", each) for each in seen[-2::-1]),
        *(("redo", each) for each in seen[1:]),
    ]:
        client.do(action)
        assert np.array_equal(client.shown()[..., :3], expected)


def test_a_stroke_reads_only_its_neighbourhood(serve, put, cat, monkeypatch):
    put("a.png", np.tile(cat, (3, 2, 1)))
    shapes, restore_frame = [], filling.restore_frame
    monkeypatch.setattr(
        filling, "restore_frame", lambda f, *rest: shapes.append(f.shape) or restore_frame(f, *rest)
    )
    serve("a.png").box(400, 400, 404, 404)
    assert max(*shapes[0]) < 300


def test_an_object_removed_in_two_strokes_leaves_no_trace(serve, put):
    pixels = np.full((64, 64), 200, np.uint8)
    pixels[26:38, 20:44] = 0
    put("a.png", pixels)
    client = serve("a.png")
    client.box(18, 24, 32, 40)
    client.box(32, 24, 46, 40)
    assert client.shown()[..., 0].min() == 200


def test_a_stopped_fill_changes_nothing_and_the_next_one_runs(gate, serve, put, rgb):
    put("a.png", rgb)
    client = serve("a.png")
    client.send("stroke", stroke=DAB)
    client.send("stroke", stroke=DAB | {"points": [[30, 20]]})
    client.http.post("/api/cancel")
    gate.set()
    client.editor.commands.wait()
    mask = client.editor.document.mask(0)
    assert (mask[8, 12], mask[20, 30]) == (False, True)


@pytest.mark.parametrize(
    ("dtype", "offset", "step"), [("float32", 1e4, 0.01), ("int16", -300, 2), ("uint16", 0, 4)]
)
def test_data_is_stretched_for_display_alone(serve, rgb, hole, tmp_path, dtype, offset, step):
    data = (offset + step * rgb[..., 1].astype(float)).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", data)
    client = serve("a.tif")
    shown = client.shown()[..., 0]
    assert (shown.min(), shown.max()) == (0, 255)
    assert np.corrcoef(shown.ravel(), data.ravel())[0, 1] > 0.99
    client.box(10, 6, 15, 9)
    client.do("save")
    saved = tifffile.imread(tmp_path / "a_restored.tif")
    assert saved.dtype == dtype
    assert np.array_equal(saved[~hole], data[~hole])
    assert np.abs(saved[hole] - data[hole].astype(float)).mean() < 20 * step


def test_nodata_is_clear_until_it_is_painted(serve, rgb, tmp_path):
    data = rgb[..., 1].astype(np.float32)
    data[6:9, 10:20] = np.nan
    tifffile.imwrite(tmp_path / "a.tif", data)
    client = serve("a.tif")
    client.box(10, 6, 15, 9)
    client.do("save")
    data[6:9, 10:15] = 0
    assert np.array_equal(client.shown()[..., 3] == 0, np.isnan(data))
    assert np.array_equal(np.isnan(tifffile.imread(tmp_path / "a_restored.tif")), np.isnan(data))


def test_a_reduced_view_averages_the_picture_and_loses_no_speck_of_the_mask(serve, put, rgb):
    put("a.png", rgb)
    client = serve("a.png")
    assert np.abs(client.shown(level=2)[..., :3] - rgb.reshape(8, 4, 12, 4, 3).mean(axis=(1, 3))).max() <= 1
    client.box(21, 13, 22, 14)
    assert client.shown("mask", level=3)[1, 2, 3] > 0


def test_a_stroke_changes_one_page_or_all(serve, rgb, hole, tmp_path):
    stack = np.stack([rgb, rgb[::-1], rgb[:, ::-1]])
    tifffile.imwrite(tmp_path / "a.tif", stack, photometric="rgb")
    client = serve("a.tif")
    client.box(10, 6, 15, 9, all_pages=True)
    client.box(30, 20, 34, 24, page=1)
    client.do("save")
    client.do("save_mask")
    expected = np.stack([hole] * 3)
    expected[1, 20:24, 30:34] = True
    changed = (tifffile.imread(tmp_path / "a_restored.tif") != stack).any(axis=3)
    assert not changed[~expected].any()
    assert changed[expected].mean() > 0.9
    with tifffile.TiffFile(tmp_path / "a_mask.tif") as file:
        assert np.array_equal([page.asarray() > 0 for page in file.pages], expected)


def test_a_rim_is_told_of_in_the_editors_own_words(serve, put):
    radius = np.hypot(*np.ogrid[-80:80, -80:80])
    ground = np.random.default_rng(0).normal(80, 6, radius.shape)
    client = serve(put("a.png", np.where(radius < 32, 230, ground).astype(np.uint8)))
    client.do("stroke", stroke={"tool": "brush", "points": [[80.5, 80.5]], "radius": 30})
    assert "Brush over it" in client.said("note") and client.said("warning") == ""
