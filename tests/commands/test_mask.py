"""`rmln mask`, and the mask options that it shares with `rmln inpaint`."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage

KINDS = ["--mr 0.1", "--block 3,4,5,6", "--blocks 3", "--scratches 2", "--text Hello"]


def test_kinds_combine_as_their_union(cli, get):
    masks = []
    for options in [*KINDS, " ".join(KINDS)]:
        result = cli(f"mask -f -o m.png --size 120x80 {options}")
        masks.append(get("m.png"))
        assert set(np.unique(masks[-1])) == {0, 255}
        assert f"120x80, {masks[-1].mean() / 255:.1%}" in result.out
    np.testing.assert_array_equal(masks[-1], np.max(masks[:-1], axis=0))


@pytest.mark.parametrize("kind", ["--mr 0.5", "--blocks 3", "--scratches 2"])
def test_the_seed_decides_the_mask(cli, kind):
    first, again, other = (cli(f"mask -o - --size 60x40 {kind} --seed {seed}").stdout for seed in (1, 1, 2))
    assert first == again != other


def test_inpaint_and_mask_draw_the_same(cli, restore, put, get, rgb):
    put("a.png", rgb)
    options = "--mr 0.02 --block 1,2,3,4 --seed 9 --dilate 1"
    cli(f"mask -o drawn.png --size 48x32 {options}")
    restore(f"a.png --save-mask saved.png {options}")
    np.testing.assert_array_equal(get("drawn.png"), get("saved.png"))


def test_the_mask_is_inverted_and_then_dilated(restore, put, get, rgb, hole):
    put("a.png", rgb)
    put("m.png", ~hole)
    assert not restore("a.png --mask m.png --invert-mask --dilate 2 --save-mask used.png").warnings
    np.testing.assert_array_equal(get("used.png") > 0, ndimage.binary_dilation(hole, np.ones((5, 5))))


def test_what_detect_finds_can_be_looked_at(cli, put, get, rgb, hole):
    put("alpha.png", np.dstack([rgb, np.uint8(255) * ~hole]))
    put("paint.png", np.where(hole[..., None], np.uint8([0, 255, 0]), rgb))
    tifffile.imwrite("nodata.tif", np.where(hole, np.nan, 1.0))
    for name, kind in (("alpha.png", "alpha"), ("paint.png", "#0f0"), ("nodata.tif", "nodata")):
        cli(f"mask -f -o m.png --like {name} --detect {kind}")
        np.testing.assert_array_equal(get("m.png") > 0, hole)


def test_an_empty_mask_warns(restore, put, get, rgb):
    put("a.png", rgb)
    put("m.png", np.zeros((32, 48), np.uint8))
    assert "empty" in restore("a.png --mask m.png").warnings
    np.testing.assert_array_equal(get("a_restored.png"), rgb)


def test_a_mostly_solid_mask_warns_but_a_dense_random_one_does_not(cli, restore, put, rgb, hole):
    put("a.png", rgb)
    put("solid.png", ~hole)
    cli("mask -o dense.png --like a.png --mr 0.9")
    assert "--invert-mask" in restore("a.png --mask solid.png").warnings
    assert not restore("a.png --mask dense.png -f").warnings


def test_an_existing_mask_needs_force(cli):
    Path("m.png").write_text("precious")
    assert cli("mask -o m.png --size 8x8 --mr 0.5").code == 2
    assert Path("m.png").read_text() == "precious"


def test_the_sample_masks_are_what_their_readme_makes(cli, get):
    root = Path(__file__).parents[2]
    Path("sample_images").symlink_to(root / "sample_images")
    for line in (root / "masks/README.md").read_text().splitlines():
        if line.startswith("rmln ") and "--text" not in line:  # glyphs vary with the font library
            cli("", *shlex.split(line)[1:])
    made = sorted(Path("masks").iterdir())
    assert len(made) == 3
    for path in made:
        np.testing.assert_array_equal(get(path), get(root / path))
