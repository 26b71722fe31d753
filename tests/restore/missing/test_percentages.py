import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmln_cli import inpaint_file
from rmln_cli.images.masks import draw
from rmln_cli.images.masks.draw import Percent


@pytest.mark.parametrize("flag", ["--block", "--within", "--keep", "--avoid"])
@pytest.mark.parametrize("scale", [1, 3])
def test_one_box_serves_pictures_of_any_size(cli, get, flag, scale):
    whole = "" if flag == "--block" else "--block 0,0,100%,100%"
    assert cli(f"mask --size {200 * scale}x{100 * scale} {whole} {flag}=-20%,-8%,18%,6% -o m.png").code == 0
    box = np.zeros((100 * scale, 200 * scale), bool)
    box[92 * scale : 98 * scale, 160 * scale : 196 * scale] = True
    assert np.array_equal(get("m.png") > 0, box if flag in ("--block", "--within") else ~box)


@given(st.integers(1, 999), st.floats(0.01, 100))
def test_a_strip_along_the_far_edge_ends_there_and_is_never_empty(size, amount):
    rows, _ = draw.window((size, 5), (0, Percent(-amount), 5, Percent(amount)))
    assert rows.start < rows.stop == size


@pytest.mark.parametrize(
    "block", [("25%", 8, "50%", 4), "25%,25%,24,12.5%", [("25%", "25%", "50%", "12.5%")]]
)
def test_python_takes_them_among_pixels(put, get, rgb, tmp_path, block):
    inpaint_file(put("a.png", rgb), block=block, method="rmln", save_mask=tmp_path / "m.png")
    assert np.argwhere(get("m.png"))[[0, -1]].tolist() == [[8, 12], [11, 35]]


@pytest.mark.parametrize(
    ("box", "cause"),
    [("90%,0,20%,5", "90%,0,20%,5 runs off"), ("0,0,0%,5", "W and H"), ("0,0,nan%,5", "percentages")],
)
def test_a_wrong_one_is_refused(cli, box, cause):
    assert cause in cli(f"mask --size 20x20 -o m.png --block {box}").errors[0]
