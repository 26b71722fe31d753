"""Any mix of the options that say what to fill, on pictures and on stacks."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import ndimage

HEIGHT, WIDTH, CLASSES, NODATA = 20, 24, (10, 50, 90), 255
# None covers half of the picture, so together they always leave something to fill from.
boxes = st.tuples(st.integers(0, WIDTH - 9), st.integers(0, HEIGHT - 9), st.integers(1, 9), st.integers(1, 9))
options = st.fixed_dictionaries(
    {},
    optional={
        "--block": boxes,
        "--within": boxes.map(lambda box: (box[0] // 2, box[1] // 2, box[2] + 7, box[3] + 5)),
        "--keep": boxes,
        "--avoid": boxes,
        "--dilate": st.just(1),
        "--inner": st.just(None),
        "--max-hole": st.sampled_from([12, 60, 1000]),
        "--max-distance": st.sampled_from([1, 3]),
    },
)


def area(box):
    inside = np.zeros((HEIGHT, WIDTH), bool)
    if box:
        inside[box[1] : box[1] + box[3], box[0] : box[0] + box[2]] = True
    return inside


def left_by_limits(holes, given):
    numbers = ndimage.label(holes, np.ones((3, 3)))[0]
    left = np.bincount(numbers.ravel())[numbers] > given.get("--max-hole", np.inf)
    if "--inner" in given:
        left |= np.isin(numbers, np.r_[numbers[0], numbers[-1], numbers[:, 0], numbers[:, -1]])
    if "--max-distance" in given:
        left |= holes.all() or ndimage.distance_transform_edt(holes) > given["--max-distance"]
    return holes & left


@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    gaps=st.lists(st.lists(boxes, max_size=2) | st.just("lost"), min_size=1, max_size=4),
    shared=st.none() | boxes,
    as_bands=st.booleans(),
    across=st.booleans(),
    kind=st.sampled_from(["", "--labels", "--noise 3", "--noise auto"]),
    given=options,
)
def test_only_what_is_allowed_changes_and_all_that_is_wanted(
    cli, gaps, shared, as_bands, across, kind, given
):
    y, x = np.indices((HEIGHT, WIDTH))
    stack = np.array([np.take(CLASSES, (x + y + 3 * day) // 7 % 3) for day in range(len(gaps))], np.uint8)
    for frame, own in zip(stack, gaps, strict=True):
        frame[... if own == "lost" else np.any([area(box) for box in (*own, shared)], axis=0)] = NODATA
    folder = Path(tempfile.mkdtemp(dir="."))
    as_bands = as_bands and len(gaps) > 1
    stored = {"data": np.moveaxis(stack, 0, 2), "planarconfig": "contig"} if as_bands else {"data": stack}
    tifffile.imwrite(folder / "a.tif", photometric="minisblack", extratags=[(42113, "s", 0, "255")], **stored)
    words = " ".join(f"{flag} {re.sub('[() ]', '', str(value or ''))}" for flag, value in given.items())
    result = cli(
        f"inpaint {folder}/a.tif --detect nodata --quality fast {kind} {words} {'--across-frames' * across}"
    )

    spared = area(given.get("--keep")) | area(given.get("--avoid"))
    spared |= ~area(given["--within"]) if "--within" in given else False
    holes = (stack == NODATA) | area(given.get("--block"))
    left = np.array([left_by_limits(one, given) for one in holes])
    wanted = holes & ~left & ~spared
    grown = ndimage.maximum_filter(wanted, (1, 3, 3)) if "--dilate" in given else wanted
    is_lost = holes.all(axis=(1, 2))
    if (is_lost & wanted.any(axis=(1, 2))).any() and (not across or is_lost.all()):
        assert result.code == 1 and re.search("nothing is left|across-frames", result.err)
        return
    assert result.code == 0, result.err
    restored = tifffile.imread(folder / "a_restored.tif")
    restored = np.moveaxis(restored, 2, 0) if as_bands else restored.reshape(stack.shape)
    allowed = (grown | (~holes & ("noise" in kind))) & ~left & ~spared
    assert np.array_equal(restored[~allowed], stack[~allowed])
    if unfilled := np.count_nonzero(wanted & (restored == NODATA)):
        counted = re.search(r"(\d+) values? of the lost", result.warnings)
        assert counted and int(counted[1]) == unfilled
    if kind == "--labels":
        assert set(np.unique(restored)) <= {*np.unique(stack), NODATA}


@pytest.mark.parametrize("method", ["rmln", "rmln-patch"])
def test_noise_is_taken_out_only_within_the_box(cli, put, get, rgb, method):
    assert (
        cli(f"inpaint --noise 10 --within 0,0,20,20 --method {method} -o out.png", put("a.png", rgb)).code
        == 0
    )
    changed = (get("out.png") != rgb).any(axis=2)
    assert changed[:20, :20].mean() > 0.8 and changed.sum() == changed[:20, :20].sum()


@pytest.mark.parametrize("spare", ["--keep 12,0,36,32", "--within 0,0,12,32"])
def test_damage_that_is_spared_is_not_filled_from(cli, put, get, rgb, hole, spare):
    painted = np.where(hole[..., None], np.uint8([255, 0, 255]), rgb)
    assert cli(f"inpaint --detect magenta {spare} -o out.png", put("a.png", painted)).code == 0
    assert np.abs(get("out.png") - rgb.astype(int))[:, :12].max() < 60
    tifffile.imwrite("a.tif", np.stack([rgb, 0 * rgb, rgb]), photometric="rgb")
    np.save("m.npy", np.ones((3, 32, 48), bool) & np.array([False, True, False])[:, None, None])
    assert cli(f"inpaint a.tif --mask m.npy --across-frames {spare} -o out.tif").code == 0
    assert np.array_equal(tifffile.imread("out.tif")[1, :, :12], rgb[:, :12])
