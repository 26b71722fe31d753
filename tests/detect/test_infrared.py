import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rmln_cli import InputError
from rmln_cli.detect.infrared import shadows


@pytest.fixture(scope="module")
def specks_and_hair():
    dust = np.zeros((150, 226), bool)
    for y, x in ((10, 12), (20, 70), (33, 140), (120, 20), (95, 200)):
        dust[y : y + 3, x : x + 3] = True
    dust[np.arange(40, 140), (100 + 15 * np.sin(np.arange(100) / 18)).astype(int)] = True
    return dust


@pytest.fixture(scope="module")
def film(cat):
    return cat[::2, ::2] / 255


def scan(film, dust, leak=0.05, passed=0.2):
    """16-bit colour and infrared, under an uneven lamp, with a blurred copy of the red channel."""
    lamp = 1 - 0.15 * np.linspace(-1, 1, film.shape[1]) ** 2
    light = lamp * (1 - leak + leak * ndimage.gaussian_filter(film[..., 0], 0.8))
    samples = np.dstack([film, 0.85 * light]) * np.where(dust, passed, 1)[..., None]
    return np.random.default_rng(0).normal(60000 * samples, 150).clip(0).astype(np.uint16)


def find(samples, sensitivity=0.5):
    return shadows.finder(samples[..., :-1], samples[..., -1])(sensitivity)


def assert_marks(found, dust):
    assert found[dust].all()
    assert ndimage.distance_transform_edt(~dust)[found].max() <= 3


@pytest.mark.parametrize("leak", [0, 0.05, 0.3])
@pytest.mark.parametrize("passed", [0.02, 0.7])
def test_shadows_are_marked_and_the_pictures_copy_is_not(film, specks_and_hair, leak, passed):
    assert_marks(find(scan(film, specks_and_hair, leak, passed)), specks_and_hair)
    assert not find(scan(film, specks_and_hair, leak, passed=1)).any()


@pytest.mark.parametrize(
    "convert",
    [
        lambda samples: (samples >> 8).astype(np.uint8),
        lambda samples: samples * np.float32(1e-9),
        lambda samples: np.dstack([65535 - samples[..., :3], samples[..., 3]]),
        lambda samples: samples[..., [1, 3]],
    ],
    ids=["8-bit", "float", "inverted", "grey"],
)
def test_any_kind_of_scan(convert, film, specks_and_hair):
    assert_marks(find(convert(scan(film, specks_and_hair))), specks_and_hair)


def test_dust_on_a_blank_frame_is_not_taken_for_the_picture(film, specks):
    dust = ndimage.binary_dilation(specks(film, 0.01))
    dust[[0, -1]] = dust[:, [0, -1]] = False
    assert_marks(find(scan(np.full_like(film, 0.6), dust)), dust)


@pytest.mark.parametrize("width", [3, 40])
def test_the_film_holder_is_no_damage(film, specks_and_hair, width):
    samples = np.pad(scan(film, specks_and_hair), ((width, 0), (width, width), (0, 0)), constant_values=300)
    assert_marks(find(samples), np.pad(specks_and_hair, ((width, 0), (width, width))))


@pytest.mark.parametrize(
    "channel",
    [
        lambda grey: grey,
        lambda grey: 1 - grey,
        lambda grey: 0.1 * grey**2.2,
        lambda grey: 0 * grey,
        lambda grey: np.random.default_rng(0).exponential(0.002, grey.shape),
    ],
    ids=["silver", "inverted", "dense", "black", "noise"],
)
def test_film_that_blocks_infrared_is_refused(channel, film):
    with pytest.raises(InputError, match=r"blocks infrared.*--detect dust"):
        shadows.finder(film, channel(film.mean(axis=2)))


def test_values_that_are_no_numbers_are_not_marked(film, specks_and_hair):
    samples = scan(film, specks_and_hair).astype(np.float32)
    samples[60:64, 30:34], samples[5, 180] = np.nan, np.inf
    assert not find(samples)[55:70, 25:40].any()
    assert find(samples)[specks_and_hair].all()


@given(st.floats(0, 1), st.floats(0, 1), st.floats(0.75, 1))
def test_more_sensitivity_only_adds_marks(film, specks_and_hair, one, other, passed):
    samples = scan(film, specks_and_hair, passed=passed)
    assert not (find(samples, min(one, other)) & ~find(samples, max(one, other))).any()


def write(path, samples, layout):
    if layout == "sample":
        tifffile.imwrite(path, samples, photometric="rgb", extrasamples=["unspecified"])
    else:
        tifffile.imwrite(path, samples[..., :3], photometric="rgb")
        tifffile.imwrite(path, samples[..., 3], append=True, subfiletype=0)


@pytest.mark.parametrize("layout", ["sample", "page"])
def test_the_commands_mark_and_repair_a_scan(layout, cli, get, film, specks_and_hair, psnr):
    samples = scan(film, specks_and_hair)
    write("scan.tif", samples, layout)
    assert cli("mask --like scan.tif --detect infrared -o m.png").code == 0
    found = get("m.png", "L") > 0
    assert_marks(found, specks_and_hair)
    assert cli("inpaint scan.tif --detect infrared -o out.tif").code == 0
    result = tifffile.imread("out.tif", key=0)[..., :3]
    assert np.array_equal(result[~found], samples[~found, :3])
    assert psnr(result, 60000 * film, 60000) > psnr(samples[..., :3], 60000 * film, 60000) + 6


def test_the_command_says_why_infrared_cannot_be_used(cli, files, film):
    colour = (60000 * film).astype(np.uint16)
    tifffile.imwrite("plain.tif", colour, photometric="rgb")
    write("silver.tif", colour[..., [1, 1, 1, 1]], "sample")
    for name, reason in (("plain.tif", "no infrared channel"), ("silver.tif", "blocks infrared")):
        result = cli(f"inpaint {name} --detect infrared")
        (error,) = result.errors
        assert result.code
        assert name in error
        assert reason in error
    assert files() == {"plain.tif", "silver.tif"}


@pytest.mark.parametrize("name", ["ir-offset.tif", "ir-pair.tif"])
def test_a_channel_that_lies_off_or_in_its_own_file(cli, case, get, gone, files, name):
    truth = get(case("ir.truth.png").rename(".truth.png"))
    case(name, *(["ir-pair_IR.tif"] if "pair" in name else []))
    assert cli("inpaint . --detect infrared -o out").code == 0
    assert [file for file in files() if file.startswith("out/")] == [f"out/{name}"]
    assert gone(*(tifffile.imread(path)[..., :3] for path in (name, f"out/{name}")), truth) > 0.95


@pytest.mark.parametrize("shift", [(0, 0), (4, -7)])
def test_a_weak_soft_channel(film, specks_and_hair, shift):
    samples = scan(film, specks_and_hair, leak=0.02, passed=1)
    shadow = ndimage.gaussian_filter(1.0 * ndimage.binary_dilation(specks_and_hair, iterations=2), 1)
    samples[..., 3] = np.roll(samples[..., 3] * (1 - 0.08 * shadow), shift, (0, 1))
    samples[specks_and_hair, :3] //= 4
    found = find(samples)
    assert found[specks_and_hair].all() and ndimage.distance_transform_edt(~specks_and_hair)[found].max() < 7


def test_a_mottle_that_the_colours_do_not_show_is_not_marked(cli, case, get):
    infrared = tifffile.imread(case("mottled-infrared.tif"))[..., 3]
    assert cli("mask --like mottled-infrared.tif --detect infrared -o m.png").code == 0
    assert get("m.png")[infrared < 35000].all() and np.mean(get("m.png") > 0) < 0.03
    assert (
        "--sensitivity"
        in cli("mask --like mottled-infrared.tif --detect infrared --sensitivity 1 -o n.png").warnings
    )


@pytest.mark.parametrize("orientation", [3, 6])
@pytest.mark.parametrize("name", ["scan_IR.tif", "scan_infrared.tif", "scan.tif"])
def test_untagged_infrared_is_stored_as_its_scan_is(cli, film, specks_and_hair, orientation, name):
    samples = scan(film, specks_and_hair)
    tifffile.imwrite("scan.tif", samples[..., :3], extratags=[(274, "H", 1, orientation)])
    tifffile.imwrite(name, samples[..., 3], append=True)
    assert cli("inpaint scan.tif --detect infrared -o out.tif").code == 0
    assert_marks((tifffile.imread("out.tif", key=0) != samples[..., :3]).any(axis=2), specks_and_hair)
    if name == "scan.tif":
        assert_marks(tifffile.imread("out.tif", key=1) != samples[..., 3], specks_and_hair)


@pytest.mark.parametrize("is_stated", [True, False])
def test_a_fourth_sample_does_not_sway_the_colours_nor_become_alpha(
    cli, tmp_path, film, specks_and_hair, is_stated
):
    samples = scan(film, specks_and_hair)
    write("four.tif", samples, "sample")
    write("pages.tif", samples, "page")
    if not is_stated:  # as VueScan writes it: ExtraSamples becomes a tag of no meaning
        with tifffile.TiffFile("four.tif") as file:
            place = file.pages[0].tags[338].offset
        data = (tmp_path / "four.tif").read_bytes()
        (tmp_path / "four.tif").write_bytes(data[:place] + (65000).to_bytes(2, "little") + data[place + 2 :])
    assert cli("inpaint four.tif pages.tif --detect infrared").code == 0
    with tifffile.TiffFile("four_restored.tif") as file:
        assert file.pages[0].extrasamples == (0,)
        restored = file.asarray()
    assert np.array_equal(restored[..., :3], tifffile.imread("pages_restored.tif", key=0))
    assert restored[specks_and_hair, 3].min() > 35000


def test_nearly_white_infrared_that_is_tagged_as_alpha_is_used(cli, get, film, specks_and_hair):
    samples = scan(film, specks_and_hair)
    samples[..., 3] = (samples[..., 3] * 1.7).clip(max=65535)
    tifffile.imwrite("scan.tif", samples, photometric="rgb", extrasamples=["unassalpha"])
    assert cli("mask --like scan.tif --detect infrared -o m.png").code == 0
    assert_marks(get("m.png") > 0, specks_and_hair)
    assert cli("inpaint scan.tif --detect infrared -o out.png").code == 0 and get("out.png").shape[2] == 3
    samples[..., 3] = np.where(specks_and_hair, 0, 65535)
    tifffile.imwrite("erased.tif", samples, photometric="rgb", extrasamples=["unassalpha"])
    assert "no infrared" in cli("mask --like erased.tif --detect infrared -o n.png").err
